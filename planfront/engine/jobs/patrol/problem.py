"""A patrol scenario as links and items. An item is a site, or one link of a street."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple, cast

from planfront.engine.rounds.days import Days, site_patterns
from planfront.engine.rounds.fleet import vehicle_kinds
from planfront.engine.jobs.patrol.roads.links import Links, direct_links, map_links, table_links
from planfront.engine.jobs.patrol.roads.service_graph import ServiceGraph
from planfront.engine.jobs.patrol.settings import Settings
from planfront.engine.jobs.patrol.streets import source_links
from planfront.engine.rounds.windows import ALWAYS, Windows
from planfront.engine.model.faults import InputError, refuse
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.access_rules import week_hours
from planfront.engine.network.graph.roads import Mode, Profile, map_of
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.rush_hours import RushHours
from planfront.engine.network.travel.travel import Places
from planfront.engine.network.travel.vehicles import USUAL_SIZES, bounding_profile, profiles_of
from planfront.engine.time.clock import DAY_S
from planfront.engine.time.spans import Spans, overlap

# Memory grows with the square of the items, and with the items times the periods.
_MOST_ITEMS = 5000
_MOST_PERIODS = 366
# A route of fewer items is often the only one that there is.
_LEAST_ITEMS_OF_A_COPY = 3
_OPEN_SHIFT_S = 12 * 3600
_COMFORTABLE = 0.6
_WORKING_DAY_S = 8 * 3600
_MOST_COMFORTABLE_S = 3600
_SPREAD_STEP_S = 300


class Item(NamedTuple):
    table: str
    row: int
    id: str
    """Of the site, or of the link."""
    demand: float
    service_s: float = 0.0
    node: int = -1
    link: int = -1

    def __str__(self) -> str:
        return f"{'Site' if self.link < 0 else 'Street'} '{self.id}'"


class Problem:
    """A patrol scenario as arrays. `travel` numbers its places the depots first, then the sites."""

    def __init__(self, inputs: Inputs) -> None:
        self.tables = inputs.tables
        self.settings = cast(Settings, inputs.settings)
        self.periods: int = self.settings["periods"]
        self.by_time: bool = self.settings["cost"] == "time"
        self.days = Days(self.periods, self.settings["first_day"])
        self.fleet = vehicle_kinds(inputs)
        self.has_fleet = len(self.tables["fleet"]) > 0
        self.vehicles: float = self.settings["vehicles"] or math.inf
        """The most routes in one period."""
        if self.has_fleet:
            self.vehicles = sum(len(kind.ids) for kind in self.fleet)
        self.capacity = max(kind.capacity for kind in self.fleet)
        self.max_route_s = max(kind.max_route_s for kind in self.fleet)
        sites = self.tables["sites"]
        if not len(sites) + len(self.tables["streets"]):
            cause = "There is nothing to serve."
            raise InputError(sites.fault(None, "", cause, "Import or add sites or streets."))
        if self.periods > _MOST_PERIODS:
            raise refuse(f"Setting periods is {self.periods:,}.", f"Use at most {_MOST_PERIODS}.")
        self._require_size(len(sites))
        shifts = [(kind.start_s, kind.end_s) for kind in self.fleet]
        size = USUAL_SIZES[self.settings["vehicle_size"]]
        self.geography = Geography(
            inputs,
            bounding_profile(profiles_of(self.tables["fleet"], size) or [Profile(size)], True),
            week_hours(shifts, map(self.days.date_of, range(self.periods))),
        )
        self.depot_place = places_of(self.tables["depot"])
        self.sites = places_of(sites, True)
        places = Places.joined(self.depot_place, self.sites)
        self.travel = self.geography.travel(Mode.DRIVE, places)
        self.links, self.links_of_street = self._links(places)
        nodes = self.links.node_of_place.tolist()
        count = len(self.depot_place)
        self.depots: list[int] = nodes[:count]
        self.items = [
            Item("sites", row, key, sites["demand"][row], sites["service_s"][row], node)
            for row, (key, node) in enumerate(zip(sites["id"], nodes[count:], strict=True))
        ]
        self.items += self._street_items()
        self._require_size(len(self.items))
        self.item_of_site = {key: number for number, key in enumerate(sites["id"])}
        self.item_of_link = {
            item.link: number for number, item in enumerate(self.items) if item.link >= 0
        }
        self.past_links: set[int] = set()
        self.past_pairs: set[tuple[int, int]] = set()
        self.past_times: list[list[float]] = [[] for _ in self.items]
        self.past_routes: set[tuple[tuple[int, ...], frozenset[int]]] = set()
        """Each as the items that it served, and the other links that it drove."""
        self.unknown_history_rows: list[int] = []
        self._read_history()
        self.layout = ServiceGraph(self.links, self.depots, self.items, self.by_time)
        self._read_clock(inputs)

    def _read_clock(self, inputs: Inputs) -> None:
        sites = self.tables["sites"]
        settings = self.settings
        streets = len(self.items) - len(sites)
        # A shift with no end lasts until midnight, and one that starts late well into the night.
        ends_s = (
            kind.end_s if kind.end_s < math.inf else kind.start_s + _OPEN_SHIFT_S
            for kind in self.fleet
        )
        day_end_s = max(DAY_S, *ends_s)
        day_s = min(kind.start_s for kind in self.fleet), day_end_s
        map_file = network.source if (network := map_of(inputs.travel)) else None
        home = self.depot_place.lonlat[0]
        self.opening = Windows(sites, self.days, home, settings, day_s, map_file)
        # A vehicle has the same hours in all periods, so the shortest night sets them.
        self.fleet = [
            kind._replace(end_s=min(clock.passed_s(kind.end_s) for clock in self.opening.clocks))
            for kind in self.fleet
        ]
        try:
            patterns = site_patterns(sites, self.days, day_end_s - DAY_S)
        except InputError as error:
            raise InputError(*error.faults, *self.opening.faults) from None
        if self.opening.faults:
            raise InputError(*self.opening.faults)
        self.patterns = patterns + [[tuple(range(self.periods))]] * streets
        if all(own == [()] for own in self.patterns):
            cause = "No site has a visit in this plan."
            remedy = "Check the visits and their days."
            raise InputError(sites.fault(None, "visits", cause, remedy))
        self.windows = self.opening.of_site + [[ALWAYS] * self.periods] * streets
        """By item and period."""
        self.rush_hours = RushHours(self.tables["rush_hours"], self.days.first is not None)
        limit_s = settings["max_wait_s"] if settings["may_wait"] else 0.0
        self.max_wait_s: float = math.inf if limit_s is None else limit_s
        self.may_wait = self.max_wait_s > 0
        self.taken: set[tuple[int, str]] = set()
        """The periods and vehicles of routes that are settled already."""
        spread = settings["min_spread_s"]
        self.min_spread_s: float = self._comfortable_spread_s() if spread == AUTO else spread

    def within_shifts(self, spans: Spans) -> Spans:
        """The part of these times at which some vehicle may be out."""
        start_s = min(kind.start_s for kind in self.fleet)
        return overlap(spans, ((start_s, max(kind.end_s for kind in self.fleet)),))

    def _comfortable_spread_s(self) -> float:
        """A share of the time that the site with the shortest hours has for each of its visits."""
        spreads = []
        for item in range(len(self.tables["sites"])):
            visits = max(map(len, self.patterns[item]))
            periods = {period for pattern in self.patterns[item] for period in pattern}
            open_s = [
                sum(closes - opens for opens, closes in self.within_shifts(spans))
                for spans in (self.windows[item][period] for period in periods)
            ]
            if visits and (count := visits + len(self.past_times[item])) > 1:
                spreads.append(_COMFORTABLE * min(_WORKING_DAY_S, max(open_s)) / count)
        if not spreads:
            return 0.0
        return min(*spreads, _MOST_COMFORTABLE_S) // _SPREAD_STEP_S * _SPREAD_STEP_S

    @staticmethod
    def _require_size(items: int) -> None:
        if items > _MOST_ITEMS:
            cause = f"There are {items:,} sites and links to serve."
            raise refuse(cause, f"Split them into districts of at most {_MOST_ITEMS:,}.")

    def _links(self, places: Places) -> tuple[Links, list[list[int]]]:
        travel = self.travel
        roads = travel.roads if isinstance(travel, RoadTravel) else None
        rows = source_links(self.tables["streets"], roads)
        # A link between two junctions can bear the name of the street that it runs on into.
        names = [{roads.network.name[link] for link in row} for row in rows] if roads else []
        self._street_names = [min(own) if len(own) == 1 else "" for own in names]
        if not isinstance(travel, RoadTravel):
            return direct_links(travel, places, len(self.depot_place)), rows
        if travel.snaps is None:
            return table_links(travel, places), rows
        links = map_links(travel, [link for row in rows for link in row])
        redrawn = links.links_of or {}
        return links, [
            [links.number[name]]
            if "/" in (name or "") and name in links.number
            else sorted({new for link in row for new in redrawn.get(link, ())})
            for name, row in zip(self.tables["streets"]["link"], rows, strict=True)
        ]

    def _street_items(self) -> list[Item]:
        """Turn the required streets into items.

        A row's demand is shared by length. A link in several rows is served once, for all.
        """
        demand = defaultdict[int, float](float)
        first_row = dict[int, int]()
        for row, links in enumerate(self.links_of_street):
            lengths = [min(max(self.links.length_m(link), 1e-9), 1e9) for link in links]
            for link, length in zip(links, lengths, strict=True):
                demand[link] += self.tables["streets"]["demand"][row] * (length / sum(lengths))
                first_row.setdefault(link, row)
        return [
            Item("streets", row, self.links.ids[link], demand[link], link=link)
            for link, row in first_row.items()
        ]

    def title(self, site: int) -> str:
        """A site's id in quotes, and its name if it has one."""
        name = self.tables["sites"]["name"][site]
        return f"'{self.items[site].id}'{name and f' ({name})'}"

    def street_of(self, item: int) -> str:
        """The name of the street that an item is part of. A site has none."""
        own = self.items[item]
        return "" if own.link < 0 else self._street_names[own.row] or self.links.names[own.link]

    def is_past_route(self, served: Sequence[int], passed: Collection[int]) -> bool:
        """Whether the history has a route with these items in this order, and these other links."""
        is_long = len(served) >= _LEAST_ITEMS_OF_A_COPY
        return is_long and (tuple(served), frozenset(passed)) in self.past_routes

    def links_named(self, key: str) -> list[int]:
        """The links that stand for one of an earlier plan."""
        known = self._links_by_any_name
        return known.get(key) or known.get(key.rpartition("/")[0], [])

    @cached_property
    def _links_by_any_name(self) -> dict[str, list[int]]:
        known = {key: [link] for key, link in self.links.number.items()}
        network = self.geography.network
        if network is None or self.links.links_of is None:
            return known
        # Other sites cut the links of a map in other places.
        return {network.link_id[old]: new for old, new in self.links.links_of.items()} | known

    def _read_history(self) -> None:
        history = self.tables["history"]
        for _, rows in groupby(range(len(history)), key=history["route"].__getitem__):
            served = list[int | None]()
            passed = set[int]()
            for row in rows:
                key = history["link"][row] or ""
                site = history["site"][row]
                links = self.links_named(key)
                if site is not None:
                    served.append(item := self.item_of_site.get(site))
                    if item is not None and history["at_s"][row] is not None:
                        self.past_times[item].append(history["at_s"][row])
                elif history["serve"][row]:
                    served += [self.item_of_link.get(link) for link in links] or [None]
                else:
                    passed.update(links)
                if not (links or site in self.item_of_site):
                    self.unknown_history_rows.append(row)
            self.past_links |= passed
            self.past_routes.add(
                (tuple(each for each in served if each is not None), frozenset(passed))
            )
            self.past_pairs.update(
                (one, other)
                for one, other in pairwise(served)
                if one is not None and other is not None
            )
