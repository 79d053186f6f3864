"""Small days of a shuttle operation, and brute force written from the definition alone."""

import math
from itertools import pairwise, permutations, product

import numpy as np

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.roads.tabular import travel_matrix
from tests.cases.shuttles import non_dominated

HOUR = 3600


def clock(seconds):
    return None if seconds is None else f"{seconds // HOUR}:{seconds // 60 % 60:02}"


def of_rows(rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return Table.of({name: [row.get(name) for row in rows] for name in names})


def on_plane(at, **tables):
    """`at` gives each id's position in kilometres. A kilometre takes 100 s to drive."""
    settings = {name: each for name, each in tables.items() if not isinstance(each, list)}
    pairs = list(permutations(at, 2))
    metres = [round(1000 * math.dist(at[a], at[b])) for a, b in pairs]
    starts, ends = zip(*pairs, strict=True)
    columns = {"from": starts, "to": ends, "distance_m": metres, "time_s": [m / 10 for m in metres]}
    given = {name: of_rows(rows) for name, rows in tables.items() if name not in settings}
    scenario = Scenario(JOBS["shuttle"], given, travel=travel_matrix(Table.of(columns))).bare()
    return scenario.with_settings(**{"stops_chosen": "with_routes", **settings})


class Case:
    """With shifts, each home is at its own stop. Without, it has several to choose from."""

    def __init__(self, seed, has_shifts, **settings):
        random = np.random.default_rng(seed)
        count = 4 if has_shifts else 5
        self.at = {f"S{n}": random.uniform(0, 4, 2) for n in range(count)}
        self.stops = list(self.at)
        self.at |= {key: random.uniform(0, 6, 2) for key in ("V0", "V1", "W0", "W1")}
        self.homes = {f"H{n}": int(random.integers(1, 4)) for n in range(count)}
        for home, stop in zip(self.homes, self.stops, strict=True):
            self.at[home] = self.at[stop] + (0 if has_shifts else random.uniform(-0.5, 0.5, 2))
        self.vehicles = [
            {"id": f"V{n}", "seats": int(random.integers(5, 9)),
             "fixed_cost": int(random.integers(15)), "cost_per_km": float(random.choice([1, 1.5])),
             "cost_per_h": int(random.integers(40))}
            for n in range(2)
        ]  # fmt: skip
        # Walking to the nearest stop must not move minutes to a dearer vehicle.
        if not has_shifts:
            self.vehicles[0]["cost_per_h"] = self.vehicles[1]["cost_per_h"]
        self.settings = {
            "max_walk_m": 0 if has_shifts else 1800, "min_stop_gap_m": 0 if has_shifts else 700,
            "halt_s": 30, "board_s": 10, "unload_s": 60, "longest": "ride", "walk_cost_per_km": 0,
            "return_to_parking": False, "max_ride_s": 10 * HOUR,
        } | settings  # fmt: skip
        self.flows = [("", "in", "W0", 0, 0, list(self.homes))]
        if has_shifts:
            late_s = 7 * HOUR + 60 * int(random.integers(5, 30))
            out_s = 7 * HOUR + 60 * int(random.integers(2, 20))
            self.flows = [
                ("A", "in", "W0", 7 * HOUR - 600, 7 * HOUR, ["H0", "H1"]),
                ("B", "in", "W1", late_s, late_s, ["H2", "H3"]),
                ("B", "out", "W1", out_s, out_s, ["H2", "H3"]),
            ]
            self.vehicles[0]["max_duty_s"] = 60 * int(random.integers(25, 60))

    def scenario(self):
        tables = {
            "homes": [{"id": key, "people": people} for key, people in self.homes.items()],
            "stops": [{"id": key} for key in self.stops],
            "vehicles": self.vehicles,
            "destination": [{"id": "W0"}],
        }
        if len(self.flows) > 1:
            early, late, out = self.flows
            tables["destination"].append({"id": "W1"})
            tables["shifts"] = [
                {
                    "id": "A",
                    "destination": "W0",
                    "arrive_from": clock(early[3]),
                    "arrive_by": clock(early[4]),
                },
                {
                    "id": "B",
                    "destination": "W1",
                    "arrive_by": clock(late[4]),
                    "leave_at": f"{clock(out[4])} am",
                },
            ]
            for row in tables["homes"]:
                row["shift"] = "A" if row["id"] in early[5] else "B"
        return on_plane(self.at, **tables, **self.settings)

    def metres(self, one, other):
        return round(1000 * math.dist(self.at[one], self.at[other]))

    def front(self):
        limit_m, gap_m, found = self.settings["max_walk_m"], self.settings["min_stop_gap_m"], []
        ranges = [[s for s in self.stops if self.metres(home, s) <= limit_m] for home in self.homes]
        for chosen in product(*ranges):
            stop_of, used = dict(zip(self.homes, chosen, strict=True)), set(chosen)
            if len(used) <= self.settings.get("max_stops", 9) and all(
                self.metres(*pair) >= gap_m for pair in permutations(used, 2)
            ):
                found += self._plans(stop_of)
        return non_dominated(found)

    def _plans(self, stop_of):
        visits = sorted({(n, stop_of[h]) for n, flow in enumerate(self.flows) for h in flow[5]})
        walks_m = (self.homes[h] * self.metres(h, stop_of[h]) for f in self.flows for h in f[5])
        walking, days = self.settings["walk_cost_per_km"] * sum(walks_m) / 1000, {}
        for owners in product(range(2), repeat=len(visits)):
            own = [
                tuple(v for v, o in zip(visits, owners, strict=True) if o == n) for n in range(2)
            ]
            for key in enumerate(own):
                if key not in days:
                    days[key] = non_dominated(self._days(self.vehicles[key[0]], key[1], stop_of))
            for one, other in product(days[0, own[0]], days[1, own[1]]):
                yield walking + one[0] + other[0], max(one[1], other[1])

    def _days(self, vehicle, visits, stop_of):
        if not visits:
            yield 0, 0
        for order in permutations(visits) if visits else ():
            may_cut = [
                (True,) if a[0] != b[0] else (False, True)[: len(self.flows)]
                for a, b in pairwise(order)
            ]
            for cuts in product(*may_cut):
                trips = []
                for (flow, stop), is_new in zip(order, (True, *cuts), strict=True):
                    trips += [(flow, [])] * is_new
                    trips[-1][1].append(stop)
                if score := self._score(vehicle, trips, stop_of):
                    yield score

    def _score(self, vehicle, trips, stop_of):
        """The starts that keep every window form a range, and the last of them waits least."""
        settings, at, metres, paid_s, longest_s, steps = self.settings, vehicle["id"], 0, 0, 0, []
        for flow, stops in trips:
            _, direction, site, first_s, last_s, homes = self.flows[flow]
            riders = [[h for h in homes if stop_of[h] == stop] for stop in stops]
            halts_s = [settings["halt_s"] + 10 * sum(map(self.homes.get, own)) for own in riders]
            if sum(self.homes[h] for own in riders for h in own) > vehicle["seats"]:
                return None
            path = [at, *stops, site] if direction == "in" else [at, site, *stops]
            legs_s = [self.metres(*ends) / 10 for ends in pairwise(path)]
            busy_s, at = sum(legs_s) + sum(halts_s), path[-1]
            metres, paid_s = metres + 10 * sum(legs_s), paid_s + busy_s
            before_s = (busy_s if direction == "in" else legs_s[0]) + settings["unload_s"]
            steps.append((before_s, first_s, last_s, busy_s + settings["unload_s"] - before_s))
            outward = slice(None, None, -1 if direction == "in" else 1)
            rides_s = np.cumsum(np.add(legs_s[1:][outward], halts_s[outward]))
            walks_s = [max(self.metres(h, stop_of[h]) for h in own) * 0.75 for own in riders]
            measures = {
                "ride": rides_s[-1],
                "aboard": rides_s[-1] - halts_s[outward][-1],
                "drive": sum(legs_s),
                "journey": max(rides_s + walks_s[outward]),
            }
            longest_s = max(longest_s, measures[settings["longest"]])
        back_m = self.metres(at, vehicle["id"]) * settings["return_to_parking"]
        start_s = math.inf
        for before_s, _, last_s, after_s in reversed(steps):
            start_s = min(last_s, start_s - after_s) - before_s
        now_s = start_s
        for before_s, first_s, last_s, after_s in steps:
            if now_s + before_s > last_s + 1e-6:
                return None
            now_s = max(now_s + before_s, first_s) + after_s
        if now_s + back_m / 10 - start_s > vehicle.get("max_duty_s", math.inf) + 1e-6:
            return None
        cost = vehicle["fixed_cost"] + vehicle["cost_per_km"] * (metres + back_m) / 1000
        cost += vehicle["cost_per_h"] * (paid_s + back_m / 10) / HOUR
        return (cost, longest_s) if longest_s <= settings["max_ride_s"] else None
