"""Tiny shuttles for a few dates, and brute force written from the definition alone."""

import math
from datetime import date, timedelta
from itertools import pairwise, permutations, product

import numpy as np

from tests.cases.shuttle_days import on_plane
from tests.cases.shuttles import non_dominated

MONDAY = date(2027, 3, 1)
WEEKDAYS = ("Mo", "Tu", "We")


class DatedCase:
    """Four homes ride to work on some of three dates, and one changes its shift on the last."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.at = {f"S{n}": random.uniform(0, 3, 2) for n in range(3)}
        self.stops = list(self.at)
        self.at |= {key: random.uniform(0, 6, 2) for key in ("V0", "V1", "W")}
        self.homes = []
        for number in range(4):
            self.at[f"H{number}"] = self.at[f"S{number % 3}"] + random.uniform(-0.6, 0.6, 2)
            days = random.permutation(WEEKDAYS)[: random.integers(1, 4)]
            people = 1 if number == 3 else int(random.integers(1, 4))
            home = {"id": f"H{number}", "people": people, "shift": "A", "days": ",".join(days)}
            self.homes.append(home | {"wheelchair": number == 3 and seed % 2 == 1})
        self.homes[0]["days"] = "Mo,Tu,We"
        self.vehicles = [
            {"id": "V0", "seats": 9, "fixed_cost": 12, "cost_per_km": 1.5, "wheelchair_places": 1},
            {"id": "V1", "seats": 4, "fixed_cost": int(random.integers(6)), "cost_per_km": 1},
        ]
        self.vehicles[1]["days"] = "Mo,We"

    def scenario(self):
        return on_plane(
            self.at,
            homes=self.homes,
            stops=[{"id": key} for key in self.stops],
            vehicles=self.vehicles,
            destination=[{"id": "W"}],
            shifts=[{"id": "A", "arrive_by": "07:00"}, {"id": "B", "arrive_by": "15:00"}],
            roster=[{"home": "H0", "from": MONDAY + timedelta(2), "shift": "B"}],
            first_day=MONDAY,
            last_day=MONDAY + timedelta(2),
            max_walk_m=1500,
            min_stop_gap_m=0,
            wheelchair_s=100,
        )

    def metres(self, one, other):
        return round(1000 * math.dist(self.at[one], self.at[other]))

    def front(self):
        days = [
            [
                (home, "B" if (home["id"], weekday) == ("H0", "We") else "A")
                for home in self.homes
                if weekday in home["days"]
            ]
            for weekday in WEEKDAYS
        ]
        riders = sorted({(home["id"], shift) for day in days for home, shift in day})
        ranges = [[s for s in self.stops if self.metres(home, s) <= 1500] for home, _ in riders]
        found = []
        for chosen in product(*ranges):
            stop_of = dict(zip(riders, chosen, strict=True))
            fronts = [
                non_dominated(self._day(day, weekday, stop_of))
                for day, weekday in zip(days, WEEKDAYS, strict=True)
            ]
            for points in product(*fronts):
                found.append((sum(cost for cost, _ in points), max(ride for _, ride in points)))
        return non_dominated(found)

    def _day(self, riders, weekday, stop_of):
        waiting = {}
        for home, shift in riders:
            waiting.setdefault((shift, stop_of[home["id"], shift]), []).append(home)
        fleet = [vehicle for vehicle in self.vehicles if weekday in vehicle.get("days", weekday)]
        for owners in product(fleet, repeat=len(waiting)):
            options = [
                list(
                    self._runs(
                        vehicle,
                        [v for v, o in zip(waiting, owners, strict=True) if o is vehicle],
                        waiting,
                    )
                )
                for vehicle in fleet
            ]
            for points in product(*options):
                yield sum(cost for cost, _ in points), max(ride for _, ride in points)

    def _runs(self, vehicle, visits, waiting):
        if not visits:
            yield 0, 0
            return
        shifts = [own for key in "AB" if (own := [visit for visit in visits if visit[0] == key])]
        for trips in product(*map(permutations, shifts)):
            at = vehicle["id"]
            metres = longest_s = 0
            for trip in trips:
                homes = [home for visit in trip for home in waiting[visit]]
                wheelchairs = sum(home["wheelchair"] for home in homes)
                seated = sum(home["people"] for home in homes) - wheelchairs
                if seated > vehicle["seats"] or wheelchairs > vehicle.get("wheelchair_places", 0):
                    return
                legs = [self.metres(*ends) for ends in pairwise([at, *(s for _, s in trip), "W"])]
                metres += sum(legs)
                longest_s = max(longest_s, sum(legs[1:]) / 10 + 10 * seated + 100 * wheelchairs)
                at = "W"
            yield vehicle["fixed_cost"] + vehicle["cost_per_km"] * metres / 1000, longest_s
