"""Both jobs of rounds against brute force, with each rule alone and with many together."""

import random

import pytest

from tests.cases.rounds import RULES, Case, best_of

ALL = set(RULES) - {"no waiting"}
CASES = [
    *({rule} for rule in RULES),
    *(set(random.Random(seed).sample(RULES, 6)) for seed in range(10)),
    ALL,
    ALL,
    set(RULES),
]


def check_cheapest(job, seed, rules):
    case = Case(seed, rules)
    lacking, cost, _ = case.plans()[0]
    (plan,) = best_of(case.scenario(job), 3000, only="cost")
    left_out = [case.sites[entry["id"]] for entry in plan["unserved"]]
    priorities = [site["priority"] for site in left_out if "prize" not in site]
    assert (priorities.count(1), priorities.count(2)) == lacking
    assert plan["objectives"]["cost"] == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(len(CASES)))
@pytest.mark.parametrize("job", ["delivery", "patrol"])
def test_the_cheapest_plan_is_that_of_brute_force(job, seed):
    check_cheapest(job, seed, CASES[seed])


def check_front(seed, rules):
    case = Case(seed, rules)
    front = []
    for lacking, cost, longest_s in case.plans():
        if lacking == (0, 0) and (not front or longest_s < front[-1][1]):
            front.append((cost, longest_s))
    if front:
        found = [
            tuple(plan["objectives"].values())
            for plan in best_of(case.scenario("delivery"), 20_000)
        ]
        assert sorted(found) == front
    return len(front)


def test_the_front_of_deliveries_is_that_of_brute_force():
    sizes = [check_front(seed, rules - {"breaks", "prizes"}) for seed, rules in enumerate(CASES)]
    assert sum(sizes) > len(CASES)
