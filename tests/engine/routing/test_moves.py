"""What must hold of every move, on problems that are too large for brute force."""

import numpy as np
import pytest

from planfront.engine.routing.measuring import measure, measure_afresh, measure_all
from planfront.engine.routing.model import NO_VEHICLE
from planfront.engine.routing.rules.listing import (
    MISPLACED,
    OVERLOAD,
    OVERTIME,
    RULE_COUNT,
)
from planfront.engine.routing.score import WHOLE_PLAN, price_of
from planfront.engine.routing.search.anneal import Annealer, disturb, draw_seed, settle
from planfront.engine.routing.search.insertion import insert
from planfront.engine.routing.search.recreate import best_insertion, recreate
from planfront.engine.routing.slots import UNSERVED
from planfront.engine.routing.solution import keep_move, touched_routes, undo_move
from planfront.engine.search.kernels import kernel, new_halt, new_rng
from tests.cases.routes import RULES, plain_score, random_problem

TOGETHER = {"poses", "windows", "no waiting", "profiles", "fixed visits", "usual vehicles"}
COMBINATIONS = [
    set(),
    *({rule} for rule in RULES),
    {"trips", "rides"},
    {"trips", "driving"},
    {"trips", "trip limit", "large fleet"},
    {*TOGETHER, "slow legs", "trip limit", "periods"},
    {*TOGETHER, "slow legs", "rides"},
    {*TOGETHER, "slow legs", "rides", "trips"},
    {*TOGETHER, "skills", "sizes", "reloads", "breaks", "ready", "paid waiting", "prizes"},
    {"windows", "slow legs", "cargo", "breaks", "skills", "periods"},
]
MOVES = 40


@pytest.fixture(params=COMBINATIONS, ids=lambda rules: ", ".join(sorted(rules)) or "load")
def search(request):
    """A problem with an annealer whose routes break some rules, since its penalties are mild."""
    seed = COMBINATIONS.index(request.param)
    data = random_problem(seed, request.param)
    annealer = Annealer(data, np.zeros(RULE_COUNT), new_rng(seed))
    prices = np.random.default_rng(seed).uniform(0.5, 8, RULE_COUNT)
    annealer.prices[:] = prices
    annealer.run(data, 30, 50.0, 50.0, new_halt())
    return data, annealer


@kernel
def _reinsert(data, routes, scratch, prices_found):
    """Disturb the routes and put each visit back. Notes the estimated and the measured rise."""
    count, _ = disturb(data, routes, scratch, draw_seed(data, routes.slots, scratch.rng), 12.0)
    for route in touched_routes(routes):
        measure(data, routes, route)
    prices_found[0] = 0.0
    prices_found[1] = -price_of(routes.scores[WHOLE_PLAN], routes.prices)
    for visit in scratch.removed[:count]:
        best = best_insertion(data, routes, scratch, visit, NO_VEHICLE, np.inf)
        prices_found[0] += best.added_price
        insert(data, routes, visit, best)
    for route in touched_routes(routes):
        measure_afresh(data, routes, route)
    prices_found[1] += price_of(routes.scores[WHOLE_PLAN], routes.prices)


@kernel
def _move(data, routes, scratch):
    seed = draw_seed(data, routes.slots, scratch.rng)
    count, offered = disturb(data, routes, scratch, seed, 12.0)
    recreate(data, routes, scratch, count, offered)
    settle(data, routes, scratch)


@kernel
def _end(data, routes, kept, is_kept):
    if is_kept:
        keep_move(data, routes, kept)
    else:
        undo_move(data, routes, kept)


@kernel
def _measure_all(data, routes):
    measure_all(data, routes)


def state_of(data, routes):
    """All that a later move reads. What is left in slots that are on no route does not count."""
    served = np.flatnonzero(routes.slots.route != UNSERVED)
    members = routes.pools.members[data.visits :]
    return {
        "served": served.tolist(),
        "slots": routes.slots[served][
            ["next", "previous", "route", "trip", "pose", "window", "halts"]
        ].tolist(),
        "trips": routes.trips[served[served >= data.visits]].tolist(),
        "totals": routes.totals.tolist(),
        "scores": routes.scores[WHOLE_PLAN:].tobytes(),
        "pools": members[["is_busy", "busy_count"]].tolist(),
        "trip_count": routes.pools.trip_count[0],
    }


def measured_afresh(data, annealer):
    fresh = Annealer(data, annealer.prices, new_rng(0))
    fresh.routes.slots[:] = annealer.routes.slots
    _measure_all(data, fresh.routes)
    return fresh.routes


def test_the_estimated_price_of_insertions_is_what_measuring_finds(search):
    data, annealer = search
    if data.has_pattern_choice:  # The visits then go back into the periods that they came from.
        data = data._replace(has_pattern_choice=False)
    prices_found = np.zeros(2)
    for move in range(MOVES):
        _reinsert(data, annealer.routes, annealer.scratch, prices_found)
        estimated, measured = prices_found
        assert estimated == pytest.approx(measured, abs=0.01)
        _end(data, annealer.routes, annealer.kept, move % 3 == 0)


def test_undoing_a_move_restores_the_state(search):
    data, annealer = search
    changed = 0
    for move in range(MOVES):
        before = state_of(data, annealer.routes)
        _move(data, annealer.routes, annealer.scratch)
        changed += state_of(data, annealer.routes) != before
        is_kept = move % 4 == 0
        _end(data, annealer.routes, annealer.kept, is_kept)
        assert is_kept or state_of(data, annealer.routes) == before
    assert changed > MOVES / 2


def test_what_moves_keep_up_to_date_is_what_the_slots_alone_give(search):
    data, annealer = search
    for move in range(MOVES):
        _move(data, annealer.routes, annealer.scratch)
        _end(data, annealer.routes, annealer.kept, move % 2 == 0)
        assert state_of(data, annealer.routes) == state_of(data, measured_afresh(data, annealer))


def test_the_score_is_that_of_the_definitions(search):
    data, annealer = search
    if data.vehicles.reloads.any() or data.vehicles.cost_per_wait_s.any():
        data = data._replace(vehicles=data.vehicles.copy())
        data.vehicles.reloads = data.vehicles.cost_per_wait_s = 0
        _measure_all(data, annealer.routes)
    score = annealer.routes.scores[WHOLE_PLAN]
    found = score.cost, *score.breaches[[OVERLOAD, MISPLACED, OVERTIME]]
    assert found == pytest.approx(plain_score(data, annealer.routes.slots), abs=1e-3)


def test_every_site_is_visited_on_one_of_its_patterns(search):
    data, annealer = search
    is_served = (annealer.routes.slots.route[: data.visits] != UNSERVED).reshape(-1, data.sites)
    for site, periods in zip(data.nodes[: data.sites], is_served.T, strict=True):
        patterns = data.patterns[site.first_pattern : site.first_pattern + site.pattern_count]
        assert site.may_skip or periods.tolist() in patterns.tolist()
