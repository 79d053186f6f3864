"""Tiny rounds with any set of the rules, and their best plans by brute force. Times are minutes."""

import math
import random
from functools import cache
from itertools import combinations, pairwise, permutations, product

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario, Table
from planfront.io.read.roads.tabular import travel_matrix
from tests.cases.maps import lonlat
from tests.cases.timed_patrols import clock

RULES = (
    "collect",
    "kinds",
    "skills",
    "own depot",
    "windows",
    "ready",
    "prizes",
    "reloads",
    "breaks",
    "ends",
    "sizes",
    "money",
    "no waiting",
)
SITES = "abcd"
START = 8 * 60


def on_a_matrix(job, minutes, km, tables, **settings):
    """`minutes` and `km` have each trip by its ends."""
    origins, targets = zip(*minutes, strict=True)
    matrix = {
        "from": origins,
        "to": targets,
        "distance_m": [1000 * km[trip] for trip in minutes],
        "time_s": [60 * value for value in minutes.values()],
    }
    tables = {name: Table.of(columns) for name, columns in tables.items()}
    scenario = Scenario(JOBS[job], tables, travel=travel_matrix(Table.of(matrix)))
    return scenario.bare().with_settings(**{"periods": 1, "start": "08:00", **settings})


def on_a_line(job, sites, **settings):
    """The depot D, and then a site every ten minutes and kilometres. Tables count as settings."""
    at = {key: 10 * number for number, key in enumerate(["D", *sites["id"]])}
    apart = {(one, other): abs(at[one] - at[other]) for one, other in permutations(at, 2)}
    names = [spec.name for spec in JOBS[job].tables if spec.name in settings]
    tables = {"depot": {"id": ["D"]}, "sites": sites} | {name: settings.pop(name) for name in names}
    return on_a_matrix(job, apart, apart, tables, **settings)


def columns_of(rows):
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [_cell(name, row.get(name)) for row in rows] for name in names}


def _cell(name, value):
    if value is None:
        return ""
    if name in ("opens", "closes", "ready", "start", "end", "break_from", "break_until"):
        return clock(value)
    return 60 * value if name.endswith("_s") else value


class Case:
    """Four sites, and a vehicle at each of two depots."""

    def __init__(self, seed, rules):
        self._random = random.Random(seed)
        self.rules = rules
        draw = self._random.randint
        # No detour is shorter than the direct trip.
        self.minutes = {trip: draw(3, 6) for trip in permutations("DE" + SITES, 2)}
        self.km = {trip: draw(4, 8) for trip in self.minutes}
        self.sites = {key: self._site(key) for key in SITES}
        self.fleet = list(map(self._vehicle, "DE"))

    def _has(self, rule, chance=1.0):
        return rule in self.rules and self._random.random() < chance

    def _site(self, key):
        draw = self._random.randint
        site = {"id": key, "demand": draw(0, 3), "service_s": draw(0, 3), "priority": draw(1, 2)}
        if self._has("collect"):
            site["collect"] = draw(0, 3)
        if self._has("kinds"):
            site["demand_crates"] = draw(0, 2)
        if self._has("skills", 0.3):
            site["skills"] = "key"
        if self._has("own depot", 0.3):
            site["depot"] = self._random.choice("DE")
        if self._has("windows", 0.7):
            site["opens"] = START + draw(0, 30)
            site["closes"] = site["opens"] + draw(4, 15)
        if self._has("ready", 0.4):
            site["ready"] = START + draw(1, 20)
        if self._has("prizes", 0.5):
            site["prize"] = draw(2, 14) * (1 if "money" in self.rules else 1000)
        return site

    def _vehicle(self, depot):
        draw = self._random.randint
        van = {"id": f"van {depot}", "depot": depot, "capacity": draw(3, 6)}
        van |= {"start": START, "end": START + draw(40, 55), "max_route_s": draw(25, 50)}
        if self._has("kinds"):
            van["capacity_crates"] = draw(2, 4)
        if self._has("skills") and depot == "D":
            van["skills"] = "key"
        if self._has("reloads"):
            van |= {"reloads": draw(1, 2), "reload_s": draw(0, 3)}
        if self._has("breaks"):
            van |= {"break_s": 4, "break_from": START + draw(8, 25)}
            van["break_until"] = van["break_from"] + draw(2, 8)
            if self._has("reloads", 0.4):
                van["break_at"] = "depot"
        if self._has("ends"):
            van["end_depot"] = self._random.choice(["D", "E", "none"])
        if self._has("sizes"):
            van |= {"max_stops": draw(2, 4), "max_km": draw(16, 32)}
        if self._has("money"):
            van |= {
                "fixed_cost": draw(0, 9),
                "cost_per_km": draw(1, 2),
                "cost_per_h": 60 * draw(0, 2),
            }
        return van

    def scenario(self, job):
        tables = {
            "depot": {"id": "DE"},
            "sites": columns_of(self.sites.values()),
            "fleet": columns_of(self.fleet),
        }
        may_wait = "no" if "no waiting" in self.rules else "yes"
        return on_a_matrix(job, self.minutes, self.km, tables, may_wait=may_wait)

    def plans(self):
        """List each plan's required sites left out by priority, its cost, and its longest route."""
        routes = cache(self._routes)
        found = set()
        for drivers in product((0, 1, None), repeat=len(SITES)):
            of = {
                at: tuple(k for k, d in zip(SITES, drivers, strict=True) if d == at)
                for at in (0, 1, None)
            }
            left_out = [self.sites[key] for key in of[None]]
            lacking = [site["priority"] for site in left_out if "prize" not in site]
            prizes = sum(site.get("prize", 0) for site in left_out)
            for one, other in product(routes(0, of[0]), routes(1, of[1])):
                cost = round(prizes + one[0] + other[0], 6)
                found.add(((lacking.count(1), lacking.count(2)), cost, 60 * max(one[1], other[1])))
        return sorted(found)

    def _routes(self, number, keys):
        """Give the cost and the duration of each way in which a vehicle can serve these sites."""
        van = self.fleet[number]
        sites = [self.sites[key] for key in keys]
        if not sites:
            return {(0, 0)}
        if len(sites) > van.get("max_stops", math.inf) or not all(
            site.get("skills") in (None, van.get("skills"))
            and site.get("depot") in (None, van["depot"])
            for site in sites
        ):
            return set()
        found = set()
        for order in permutations(sites):
            for count in range(1 + van.get("reloads", 0)):
                for cuts in combinations(range(1, len(order)), count):
                    trips = [order[a:b] for a, b in zip((0, *cuts), (*cuts, None), strict=True)]
                    if all(_fits(van, trip) for trip in trips):
                        found.update(self._timed(van, trips))
        return found

    def _timed(self, van, trips):
        stops = []
        for trip in trips:
            ready = max(site.get("ready", 0) for site in trip)
            stops += [
                {"id": van["depot"], "service_s": van.get("reload_s", 0), "leaves": ready},
                *trip,
            ]
        end = van.get("end_depot", van["depot"])
        places = [stop["id"] for stop in stops] + ([] if end == "none" else [end])
        legs = list(pairwise(places))
        km = sum(self.km[leg] for leg in legs)
        if km > van.get("max_km", math.inf):
            return
        rests = [
            at
            for at, stop in enumerate(stops)
            if at and ("leaves" in stop or "break_at" not in van)
        ]
        for rest in [None, *(rests if "break_s" in van else ())]:
            departures = range(max(van["start"], stops[0]["leaves"]), van["end"])
            duration = min(self._duration(van, stops, legs, rest, at) for at in departures)
            if duration <= van["max_route_s"]:
                paid = duration - (0 if rest is None else van["break_s"])
                if "money" in self.rules:
                    yield (
                        van["fixed_cost"] + van["cost_per_km"] * km + van["cost_per_h"] / 60 * paid,
                        duration,
                    )
                else:
                    yield 1000 * km, duration

    def _duration(self, van, stops, legs, rest, leaves):
        now = busy = leaves
        for at, (stop, leg) in enumerate(zip(stops[1:], legs, strict=False), start=1):
            now = max(now + self.minutes[leg], stop.get("opens", 0))
            if now > stop.get("closes", math.inf):
                return math.inf
            now += stop["service_s"]
            busy += self.minutes[leg] + stop["service_s"]
            if at == rest:
                now = max(now, van["break_from"])
                if now > van["break_until"]:
                    return math.inf
                now += van["break_s"]
                busy += van["break_s"]
            now = max(now, stop.get("leaves", 0))
        if len(legs) == len(stops):
            now += self.minutes[legs[-1]]
            busy += self.minutes[legs[-1]]
        is_due = "break_s" in van and leaves < van["break_from"] and now > van["break_until"]
        has_waited = "no waiting" in self.rules and now > busy
        return (
            math.inf
            if now > van["end"] or (is_due and rest is None) or has_waited
            else now - leaves
        )


def _fits(van, trip):
    for kind in ("", "_crates"):
        aboard = most = sum(site.get(f"demand{kind}", 0) for site in trip)
        for site in trip:
            aboard += site.get(f"collect{kind}", 0) - site.get(f"demand{kind}", 0)
            most = max(most, aboard)
        if most > van.get(f"capacity{kind}", math.inf):
            return False
    return True


def working_days(job, seed, roads):
    """A small town's days with a random choice of all rules, on the streets of `grid(6, 5)`."""
    chance = random.Random(f"{job} {seed}")
    draw = chance.randint

    def some(share=0.5):
        return chance.random() < share

    periods = draw(1, 3)
    has_windows, has_rounds, has_goods, has_money = some(), some(0.25), some(0.8), some()
    sites = []
    for number in range(draw(8, 16)):
        x, y = lonlat(200 * draw(0, 4) + draw(30, 170), 200 * draw(0, 4))
        site = {"id": f"s{number}", "x": x, "y": y, "service_s": draw(5, 25)}
        if has_goods:
            site |= {"demand": draw(0, 4), "collect": draw(0, 2)}
        if has_windows and some():
            site["opens"] = START + 30 * draw(0, 8)
            site["closes"] = site["opens"] + 30 * draw(4, 8)
        elif has_rounds and some(0.3):
            site["times"] = draw(2, 3)
        if some(0.15):
            site["skills"] = "key"
        if periods > 1 and some(0.3):
            site["visits"] = 1
        if some(0.1):
            site["prize"] = 20 if has_money else 500
        if some(0.1):
            site["ready"] = START + 20 * draw(1, 4)
        sites.append(site)
    fleet = []
    for number in range(3):
        van = {"id": f"Van {number + 1}", "capacity": draw(12, 20), "start": START, "end": 17 * 60}
        van |= {"skills": "key" if number < 2 else "", "reloads": draw(0, 2), "reload_s": 10}
        if some():
            van |= {"break_s": 30, "break_from": 10 * 60, "break_until": 11 * 60 + 30}
        if some(0.2):
            van["end_depot"] = "none"
        if has_money:
            van |= {"fixed_cost": draw(0, 30), "cost_per_km": 1, "cost_per_h": 20}
        fleet.append(van)
    x, y = lonlat(400, 300)
    tables = {"depot": {"id": ["D"], "x": [x], "y": [y]}, "sites": columns_of(sites)}
    tables["fleet"] = columns_of(fleet)
    if some(0.3):
        tables["rush_hours"] = {"from": ["08:30"], "to": ["10:00"], "factor": [3]}
    if job == "patrol" and some(0.4):
        tables["streets"] = {"link": ["Column 600"]}
    tables = {name: Table.of(columns) for name, columns in tables.items()}
    scenario = Scenario(JOBS[job], tables, travel=roads)
    return scenario.with_settings(periods=periods, first_day="2027-03-01")


def best_of(scenario, moves=600, **options):
    """The result's plans, or else its partial plan."""
    try:
        return planfront.solve(scenario, iterations=moves, seed=1, workers=1, **options).plans
    except planfront.InfeasibleError as error:
        if error.result is None:
            raise
        return [error.result.partial]


def cheapest(scenario, **options):
    return best_of(scenario, only="cost", **options)[0]


def stops_of(plan, period=0):
    """By vehicle: its sites, with R for a reload and B for its break."""
    return {
        steps[0]["vehicle"]: [
            step.get("site") or ("R" if "depot" in step else "B")
            for step in steps[1:]
            if "link" not in step
        ]
        for steps in plan["periods"][period]
    }
