"""Patrol scenarios, and brute force written from the job's definition alone."""

from collections import Counter
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import moocore
import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.roads.tabular import link_network
from tests.cases.maps import lonlat


def on_links(links, sites, streets=(), **settings):
    """Links are {id: (from, to, metres, one-way, seconds)}, sites {node: demand}. Depot: 0."""
    names = ("from", "to", "length_m", "oneway", "time_s")
    columns = dict(zip(names, zip(*links.values(), strict=True), strict=False))
    tables = {
        "depot": Table.of({"id": ["depot"], "node": [0]}),
        "sites": Table.of(
            {"id": [f"s{n}" for n in sites], "node": sites, "demand": sites.values()}
        ),
        "streets": Table.of({"link": streets, "demand": [1] * len(streets)}),
    }
    network = link_network(Table.of({"id": links, **columns}))
    return Scenario(JOBS["patrol"], tables, travel=network).bare().with_settings(**settings)


def on_map(network, depot, sites, **settings):
    def places(ids, points):
        x, y = np.reshape([lonlat(*point) for point in points], (-1, 2)).T.tolist()
        return Table.of({"id": ids, "x": x, "y": y})

    tables = {
        "depot": places(["depot"], [depot]),
        "sites": places([f"s{n}" for n in range(len(sites))], sites),
    }
    return Scenario(JOBS["patrol"], tables, travel=network).bare().with_settings(**settings)


def random_case(seed):
    """A ring of four with two chords, which may be one-way or lie beside a link of the ring."""
    random = np.random.default_rng(seed)
    ends = [(n, (n + 1) % 4, False) for n in range(4)]
    ends += [(*random.choice(4, 2, replace=False).tolist(), oneway) for oneway in (True, False)]
    links = {
        f"L{n}": (one, other, int(random.integers(10, 40)), oneway, int(random.integers(10, 40)))
        for n, (one, other, oneway) in enumerate(ends)
    }
    sites = dict.fromkeys(random.choice([1, 2, 3], 2, replace=False).tolist(), 1)
    return links, sites, [f"L{random.integers(6)}"]


def brute_front(links, sites, streets, periods, capacity=99, vehicles=99, max_route_s=1e9):
    arcs = [(key, one, other) for key, (one, other, *_) in links.items()]
    arcs += [(key, other, one) for key, one, other in arcs if not links[key][3]]

    def paths(node, target, seen=()):
        if node == target:
            return [()]
        onward = [(key, to) for key, at, to in arcs if at == node and to not in seen]
        return [(key, *rest) for key, to in onward for rest in paths(to, target, (*seen, node))]

    ways = {node: [(node, node)] for node in sites}
    ways |= {street: [arc[1:] for arc in arcs if arc[0] == street] for street in streets}

    def routes(order):
        if sum(sites.get(item, 1) for item in order) > capacity:
            return set()
        found = set()
        for facing in product(*map(ways.get, order)):
            gaps = pairwise([(0, 0), *facing, (0, 0)])
            for legs in product(*(paths(one[1], other[0]) for one, other in gaps)):
                passes = sum(legs, ())
                driven = [*passes, *(item for item in order if item in links)]
                if sum(links[key][4] for key in driven) <= max_route_s:
                    uses = frozenset(Counter([*passes, *pairwise(order)]).items())
                    found.add((sum(links[key][2] for key in driven), uses))
        return found

    days = set()
    for order, count in product(permutations(ways), range(min(vehicles, len(ways)))):
        for cuts in combinations(range(1, len(order)), count):
            for chosen in product(*(routes(order[a:b]) for a, b in pairwise([0, *cuts, None]))):
                uses = sum((Counter(dict(each)) for _, each in chosen), Counter())
                days.add((sum(cost for cost, _ in chosen), frozenset(uses.items())))
    keys = list({key for _, uses in days for key, _ in uses})
    table = moocore.filter_dominated(
        np.array([[cost, *(dict(uses).get(key, 0) for key in keys)] for cost, uses in days])
    )
    sums = table[list(combinations_with_replacement(range(len(table)), periods))].sum(axis=1)
    points = np.column_stack([sums[:, 0], np.maximum(sums[:, 1:] - 1, 0).sum(axis=1)])
    return sorted(map(tuple, moocore.filter_dominated(points).tolist()))
