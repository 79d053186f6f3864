"""A scenario of rounds as items to serve and vehicles to serve them."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, cast

from planfront.engine.model.faults import InputError, refuse
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.roads import map_of
from planfront.engine.network.travel.geography import places_of
from planfront.engine.network.travel.rush_hours import RushHours
from planfront.engine.rounds.days import Pattern, site_patterns
from planfront.engine.rounds.fleet import Fleet, VehicleKind, skills_in
from planfront.engine.rounds.loads import Amounts
from planfront.engine.rounds.repeating import hours_of_round, round_gap_s
from planfront.engine.rounds.settings import Settings
from planfront.engine.rounds.windows import ALWAYS, Windows
from planfront.engine.time.clock import DAY_S, HOUR_S
from planfront.engine.time.spans import Spans, overlap

NO_LINK = -1
_WORKING_DAY_S = 8 * HOUR_S


class Item(NamedTuple):
    """A site, one link of a street, or a further round of a site that has several in a period."""

    table: str
    row: int
    id: str
    """Of the site, or of the link."""
    first: int
    """The number of its site's first round, which for most items is its own."""
    demand: Amounts
    collect: Amounts
    service_s: float = 0.0
    link: int = NO_LINK
    skills: frozenset[str] = frozenset()
    depot: int | None = None
    prize: float | None = None
    priority: float = math.inf

    def __str__(self) -> str:
        return f"{'Site' if self.link == NO_LINK else 'Street'} '{self.id}'"

    def allows(self, kind: VehicleKind) -> bool:
        return self.skills <= kind.skills and self.depot in (None, kind.depot)


class UnderWay(NamedTuple):
    """A vehicle that has left already, and goes on from its last stop or from its depot."""

    kind: VehicleKind
    """Its limits are what is left of them, and its start is when it is free."""
    item: int | None
    """Where it stands, or None at its depot."""
    facing: int
    """The job's own number for the way in which it faces there."""
    aboard: frozenset[int] | None
    """The items whose goods it has. With None it stands at its depot, and can load any."""
    collected: Amounts
    max_wait_s: float
    heading_for: int | None
    """The place that it has set off for. It can turn to any other only from `turns_s` on."""
    turns_s: float


class Problem:
    """The items are the sites, then any streets, and then the sites' further rounds."""

    max_items = 50_000
    usual_wait_s = math.inf
    """What the setting `max_wait_s` stands for if it is left on auto."""

    def __init__(self, inputs: Inputs, fleet: Fleet, streets: Sequence[Item] = ()) -> None:
        self.tables = inputs.tables
        self.settings = cast(Settings, inputs.settings)
        self.days = fleet.days
        self.periods = fleet.days.periods
        self.loads = fleet.loads
        self.cost = fleet.cost
        self.cost_unit = fleet.cost_unit()
        """What one unit of a search's cost is in the plan's."""
        self.has_fleet = len(self.tables["fleet"]) > 0
        self.vehicles: float = self.settings["vehicles"] or math.inf
        """The most routes in one period."""
        if self.has_fleet:
            self.vehicles = sum(len(kind.ids) for kind in fleet.kinds)
        sites = self.tables["sites"]
        self.depot_place = places_of(self.tables["depot"])
        self.depot_ids: list[str] = self.depot_place.ids
        self.items = [*self._site_items(), *streets]
        self.items += [
            self.items[row] for row, times in enumerate(sites["times"]) for _ in range(1, times)
        ]
        if not self.items:
            raise InputError(
                sites.fault(None, "", "There is nothing to serve.", "Import or add sites.")
            )
        self.require_size(len(self.items))
        self.item_of_site = {key: number for number, key in enumerate(sites["id"])}
        self.rounds_of: dict[int, list[int]] = {}
        """For each site that has several rounds in a period: all their items."""
        for number in range(len(sites) + len(streets), len(self.items)):
            first = self.items[number].first
            self.rounds_of.setdefault(first, [first]).append(number)
        self._read_clock(inputs, fleet)
        self.rush_hours = RushHours(self.tables["rush_hours"], self.days.first is not None)
        self.max_wait_s = self._most_wait_s()
        self.may_wait = self.max_wait_s > 0
        self.now_s = self._now_s()
        """For each period: before this time, all that a plan starts is done already."""
        self.spreads_s = [0.0] * len(self.items)
        """By item: how far apart on the clock any two of its site's visits start."""
        self.round_gaps_s = [0.0] * len(self.items)
        """By item: how far apart its site's rounds of one period start."""
        for first, rounds in self.rounds_of.items():
            hours = filter(None, (self.working_hours(first, day) for day in self.due_in(first)))
            gap_s = min((round_gap_s(spans, len(rounds)) for spans in hours), default=0.0)
            for number in rounds:
                self.round_gaps_s[number] = gap_s
        self.past_times: list[list[float]] = [[] for _ in self.items]
        self.taken: set[tuple[int, str]] = set()
        """The periods and vehicles of routes that are settled already."""
        self.under_way: Mapping[tuple[int, str], UnderWay] = {}
        """By period and vehicle."""
        self.fixed: Mapping[tuple[int, int], str] = {}
        """By period and item: the vehicle that must serve it."""
        self.retry_s: Mapping[tuple[int, int], float] = {}
        """By period and site: when a stop that has failed may be tried again."""
        self._kind_of = {key: kind for kind in self.fleet for key in kind.ids}

    @classmethod
    def require_size(cls, items: int) -> None:
        if items > cls.max_items:
            cause = f"There are {items:,} stops to serve in a period."
            raise refuse(cause, f"Split them into districts of at most {cls.max_items:,}.")

    def _site_items(self) -> list[Item]:
        sites = self.tables["sites"]
        demands = self.loads.amounts(sites, "demand", 0.0)
        collects = self.loads.amounts(sites, "collect", 0.0)
        skills = {texts: skills_in(texts) for texts in set(sites["skills"])}
        depots = {key: number for number, key in enumerate(self.depot_ids)}
        return [
            Item(
                table="sites",
                row=row,
                id=key,
                first=row,
                demand=demands[row],
                collect=collects[row],
                service_s=sites["service_s"][row],
                skills=skills[sites["skills"][row]],
                depot=depots.get(sites["depot"][row]),
                prize=sites["prize"][row],
                priority=math.inf if sites["priority"][row] is None else sites["priority"][row],
            )
            for row, key in enumerate(sites["id"])
        ]

    def _read_clock(self, inputs: Inputs, fleet: Fleet) -> None:
        sites = self.tables["sites"]
        map_file = network.source if (network := map_of(inputs.travel)) else None
        home = self.depot_place.lonlat[0]
        self.day_s = fleet.day_s
        self.opening = Windows(sites, self.days, home, self.settings, fleet.day_s, map_file)
        # A vehicle has the same hours in all periods, so the shortest night sets them.
        self.fleet = [
            kind._replace(end_s=min(clock.passed_s(kind.end_s) for clock in self.opening.clocks))
            for kind in fleet.kinds
        ]
        try:
            patterns = site_patterns(sites, self.days, fleet.day_s[1] - DAY_S)
        except InputError as error:
            raise InputError(*error.faults, *self.opening.faults) from None
        if self.opening.faults:
            raise InputError(*self.opening.faults)
        self.asked_patterns = patterns
        """By site: the patterns that its visits and visit days allow, holidays or not."""
        patterns = [self._round_holidays(row, asked) for row, asked in enumerate(patterns)]
        every = [tuple(range(self.periods))]
        is_site = [item.link == NO_LINK for item in self.items]
        self.patterns: list[list[Pattern]] = [
            patterns[item.row] if is_site[number] else every
            for number, item in enumerate(self.items)
        ]
        if all(asked == [()] for asked in self.patterns):
            cause = "No site has a visit in this plan."
            raise InputError(sites.fault(None, "visits", cause, "Check the visits and their days."))
        always = [ALWAYS] * self.periods
        self.windows: list[list[Spans]] = [
            self.opening.of_site[item.row] if is_site[number] else always
            for number, item in enumerate(self.items)
        ]
        """By item and period."""
        for row, ready in enumerate(sites["ready"]):
            if isinstance(ready, datetime) and self.days.first is None:
                cause = "This time has a date, and the plan has none."
                raise InputError(sites.fault(row, "ready", cause, "Set the first day."))

    def _round_holidays(self, row: int, patterns: list[Pattern]) -> list[Pattern]:
        """Keep the patterns that lose fewest visits to a site's holidays, without those visits."""
        closed = self.opening.holidays_of(row)
        # An order for the holiday itself is not dropped in silence.
        is_only_then = all(closed.issuperset(pattern) for pattern in patterns)
        if not closed or (is_only_then and self.tables["sites"]["periods"][row]):
            return patterns
        least = min(len(closed.intersection(pattern)) for pattern in patterns)
        kept = (pattern for pattern in patterns if len(closed.intersection(pattern)) == least)
        return list(dict.fromkeys(tuple(sorted(set(pattern) - closed)) for pattern in kept))

    def _most_wait_s(self) -> float:
        may_wait = self.settings["may_wait"]
        limit_s = self.settings["max_wait_s"]
        if not may_wait:
            return 0.0
        if limit_s != AUTO:
            return math.inf if limit_s is None else limit_s
        is_loaded = any(any(item.demand) or any(item.collect) for item in self.items)
        is_exposed = may_wait == AUTO and is_loaded and self.usual_wait_s < math.inf
        if is_exposed:
            return 0.0
        # A guard who has few sites stands between the rounds.
        return math.inf if self.rounds_of else self.usual_wait_s

    def _now_s(self) -> list[float]:
        now = self.settings["now"]
        if now is None:
            return [-math.inf] * self.periods
        if isinstance(now, datetime) and self.days.first is None:
            raise refuse("Setting now: it has a date, and the plan has none.", "Set first_day.")
        if not isinstance(now, datetime) and self.periods > 1:
            remedy = "Add the date, as in 2027-03-01 11:00, and set first_day."
            raise refuse("Setting now: it does not say in which period it lies.", remedy)
        return [self.opening.seconds_in(period, now) for period in range(self.periods)]

    def ready_s(self, item: int, period: int) -> float:
        """Give the time from which a trip with this item may leave."""
        site = self.items[item]
        ready = self.tables["sites"]["ready"][site.row] if site.link == NO_LINK else None
        return -math.inf if ready is None else self.opening.seconds_in(period, ready)

    def is_over(self, period: int) -> bool:
        """Whether all the shifts of a period have ended by now."""
        ends_s = (kind.end_s if kind.end_s < math.inf else self.day_s[1] for kind in self.fleet)
        return self.now_s[period] > -math.inf and self.now_s[period] >= max(ends_s)

    def kind_of(self, depot: str, vehicle: str) -> VehicleKind | None:
        """Find the kind of a route's vehicle. Without a fleet table, its depot tells."""
        if self.has_fleet:
            return self._kind_of.get(vehicle)
        return self.fleet[self.depot_ids.index(depot)] if depot in self.depot_ids else None

    def within_shifts(self, spans: Spans) -> Spans:
        """The part of these times at which some vehicle may be out."""
        start_s = min(kind.start_s for kind in self.fleet)
        return overlap(spans, ((start_s, max(kind.end_s for kind in self.fleet)),))

    def due_in(self, item: int) -> set[int]:
        """Give the periods in which an item may be served."""
        return {period for pattern in self.patterns[item] for period in pattern}

    def working_hours(self, item: int, period: int) -> Spans:
        """Give an item's hours within the shifts. Shifts with no end last a working day."""
        hours = self.within_shifts(self.windows[item][period])
        if not hours:
            return hours
        length_s = math.inf
        if len({kind.start_s for kind in self.fleet}) == 1:
            length_s = max(kind.max_route_s for kind in self.fleet)
        if hours[-1][1] == math.inf:
            length_s = min(length_s, _WORKING_DAY_S)
        return overlap(hours, ((-math.inf, hours[0][0] + length_s),))

    def hours_to_plan(self, item: int, period: int) -> Spans:
        """Give the times at which a search may start an item. Each round has its own."""
        of_site = self.rounds_of.get(self.items[item].first, ())
        rounds = [number for number in of_site if period in self.due_in(number)]
        if item not in rounds or len(rounds) == 1:
            return self.windows[item][period]
        gap_s = max(self.round_gaps_s[item], self.spreads_s[item])
        hours = self.working_hours(item, period)
        return hours_of_round(hours, rounds.index(item), len(rounds), gap_s)

    def title(self, site: int) -> str:
        """A site's id in quotes, and its name if it has one."""
        name = self.tables["sites"]["name"][self.items[site].row]
        return f"'{self.items[site].id}'{f' ({name})' if name else ''}"

    def named(self, item: int) -> str:
        """Name an item as the planner knows it."""
        return f"Site {self.title(item)}"

    def route_name(self, period: int, vehicle: str) -> str:
        if self.periods == 1 and period == 0 and self.days.first is None:
            return vehicle if self.has_fleet else f"Vehicle {vehicle}"
        has_own_name = self.has_fleet or len(self.depot_ids) > 1
        return f"{self.days.name(period)}, {vehicle if has_own_name else f'vehicle {vehicle}'}"

    def vehicle_ids(self, kind: VehicleKind, count: int) -> list[str]:
        """Name the vehicles of a kind, or without a fleet table the first `count`."""
        depot = f"{self.depot_ids[kind.depot]} " if len(self.depot_ids) > 1 else ""
        return list(kind.ids) or [f"{depot}{number + 1}" for number in range(count)]
