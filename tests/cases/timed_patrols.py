"""Small patrols on the clock, and their least cost by brute force over every whole minute."""

import math
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.roads.tabular import travel_matrix

SITES, START, END = ("a", "b", "c"), 8 * 60, 8 * 60 + 50
PATTERNS = {"": [(0, 1)], "1|2": [(0,), (1,)], "2": [(1,)]}


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def on_a_matrix(minutes, tables, **settings):
    """`minutes` has each trip by its ends. A minute of driving is a kilometre."""
    origins, targets = zip(*minutes, strict=True)
    values = np.array(list(minutes.values()))
    matrix = {"from": origins, "to": targets, "distance_m": 1000 * values, "time_s": 60 * values}
    tables = {name: Table.of(columns) for name, columns in tables.items()}
    travel = travel_matrix(Table.of(matrix))
    return Scenario(JOBS["patrol"], tables, travel=travel).bare().with_settings(**settings)


def on_a_line(sites, **settings):
    """The depot D, and then a site every ten minutes. Tables may be given among the settings."""
    at = {key: 10 * number for number, key in enumerate(["D", *sites["id"]])}
    minutes = {(one, other): abs(at[one] - at[other]) for one, other in permutations(at, 2)}
    names = [spec.name for spec in JOBS["patrol"].tables if spec.name in settings]
    tables = {"depot": {"id": ["D"]}, "sites": sites} | {name: settings.pop(name) for name in names}
    return on_a_matrix(minutes, tables, **settings)


class Case:
    """Three sites, two periods, and a vehicle at each of two depots. All times are minutes."""

    def __init__(self, seed, spread, most_wait):
        random, places = np.random.default_rng(seed), ("D", "E", *SITES)
        self.spread, self.most_wait = spread, most_wait
        # No detour is shorter than the direct trip.
        self.minutes = {pair: int(random.integers(4, 8)) for pair in permutations(places, 2)}
        opens = (START + random.integers(0, 25, 3)).tolist()
        self.window = {
            site: (at, at + int(random.integers(8, 22)))
            for site, at in zip(SITES, opens, strict=True)
        }
        self.days = dict(zip(SITES, random.choice(["", "", "1|2", "2"], 3).tolist(), strict=True))
        self.capacity = dict(zip("DE", random.integers(1, 4, 2).tolist(), strict=True))
        self.longest = dict(zip("DE", random.integers(20, 45, 2).tolist(), strict=True))

    def scenario(self):
        opens, closes = ([clock(own[side]) for own in self.window.values()] for side in range(2))
        sites = {"id": SITES, "opens": opens, "closes": closes, "periods": self.days.values()}
        fleet = {"id": "DE", "depot": "DE", "capacity": self.capacity.values()}
        tables = {
            "depot": {"id": "DE", "closes": [clock(END)] * 2},
            "sites": sites | {"demand": [1] * 3, "service_s": [120] * 3},
            "fleet": fleet | {"max_route_s": [60 * each for each in self.longest.values()]},
        }
        settings = {"periods": 2, "start": clock(START), "min_spread_s": 60 * self.spread}
        if 0 < self.most_wait < math.inf:
            settings["max_wait_s"] = 60 * self.most_wait
        return on_a_matrix(self.minutes, tables, may_wait=self.most_wait > 0, **settings)

    def least_cost(self):
        least, day = math.inf, cache(self._day)
        for patterns in product(*(PATTERNS[self.days[site]] for site in SITES)):
            first, second = (
                day(tuple(site for site, own in zip(SITES, patterns, strict=True) if period in own))
                for period in range(2)
            )
            for cost, *times in first:
                is_apart = ~(abs(second[:, 1:] - times) < self.spread).any(axis=1)
                least = min(least, cost + second[is_apart, 0].min(initial=math.inf))
        return 1000 * least

    def _day(self, sites):
        """A row for each way to serve these sites: its cost, and the time of each site or NaN."""
        rows = {}
        for count in range(len(sites) + 1):
            for own in combinations(sites, count):
                others = tuple(site for site in sites if site not in own)
                for one, other in product(self._routes("D", own), self._routes("E", others)):
                    times = tuple((one[1] | other[1]).get(site) for site in SITES)
                    rows[times] = min(rows.get(times, math.inf), one[0] + other[0])
        return np.array([(cost, *times) for times, cost in rows.items()], float).reshape(-1, 4)

    def _routes(self, depot, sites):
        if not sites:
            return [(0, {})]
        found = []
        for order in permutations(sites) if len(sites) <= self.capacity[depot] else ():
            legs = [self.minutes[leg] for leg in pairwise([depot, *order, depot])]
            for times in product(*(range(self.window[s][0], self.window[s][1] + 1) for s in order)):
                waits = [
                    b - a - 2 - leg for (a, b), leg in zip(pairwise(times), legs[1:], strict=False)
                ]
                leaves, back = times[0] - legs[0], times[-1] + 2 + legs[-1]
                if (
                    min(waits, default=0) >= 0
                    and sum(waits) <= self.most_wait
                    and (leaves >= START and back <= min(END, leaves + self.longest[depot]))
                ):
                    found.append((sum(legs), dict(zip(order, times, strict=True))))
        return found
