"""A patrol scenario as links and items. An item is a site, or one link of a street."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from itertools import groupby, pairwise
from typing import Self

import numpy as np

from planfront.engine.jobs.patrol.roads import service_graph
from planfront.engine.jobs.patrol.roads.links import (
    Links,
    closed_links,
    direct_links,
    map_links,
    table_links,
)
from planfront.engine.jobs.patrol.roads.service_graph import Costing, ServiceGraph
from planfront.engine.jobs.patrol.settings import Settings
from planfront.engine.jobs.patrol.streets import source_links
from planfront.engine.model.arrays import Flags
from planfront.engine.model.faults import InputError
from planfront.engine.model.fields import AUTO
from planfront.engine.model.validation import Inputs
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.travel.geography import Geography, places_of
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import Places
from planfront.engine.rounds import problem
from planfront.engine.rounds.fleet import Fleet, VehicleKind
from planfront.engine.rounds.problem import NO_LINK, Item
from planfront.engine.rounds.repeating import open_s
from planfront.engine.rounds.roads import RoadVariants
from planfront.engine.rounds.route import Route
from planfront.engine.rounds.settings import TIME

# A route of fewer items is often the only one that there is.
_LEAST_ITEMS_OF_A_COPY = 3
_COMFORTABLE = 0.6
_WORKING_DAY_S = 8 * 3600
_MOST_COMFORTABLE_S = 3600
_SPREAD_STEP_S = 300


class Problem(problem.Problem):
    """`travel` numbers its places the depots first, then the sites.

    They lie on roads that every vehicle may always use. The links are those that any may use.
    """

    # Memory grows with the square of the items.
    max_items = 5000
    usual_wait_s = 1800.0
    settings: Settings

    def __init__(self, inputs: Inputs) -> None:
        self.tables = inputs.tables
        sites = self.tables["sites"]
        if not len(sites) + len(self.tables["streets"]):
            cause = "There is nothing to serve."
            raise InputError(sites.fault(None, "", cause, "Import or add sites or streets."))
        self.require_size(len(sites))
        fleet = Fleet(inputs)
        self.variants = RoadVariants(inputs, fleet, must_turn_alike=True)
        self.geography = self.variants.bounding(is_strict=True)
        self.sites = places_of(sites, True)
        self.places = Places.joined(places_of(self.tables["depot"]), self.sites)
        self.travel = self.geography.travel(Mode.DRIVE, self.places)
        self._roads = None
        if isinstance(self.travel, RoadTravel):
            widest = self.variants.bounding(is_strict=False)
            self._roads = (
                self.travel.roads if widest is self.geography else widest.roads(Mode.DRIVE)
            )
        self.links, self.links_of_street = self._links(self.places)
        self.is_closed: Flags = np.array(list(map(self._closed, self.variants.geographies)))
        """By variant of the roads and link. The last link stands for none."""
        super().__init__(inputs, fleet, self._street_items(fleet))
        self.by_time = self.cost == TIME
        nodes = self.links.node_of_place.tolist()
        self.depots: list[int] = nodes[: len(self.depot_ids)]
        self.site_nodes: list[int] = nodes[len(self.depot_ids) :]
        self.item_of_link = {
            item.link: number for number, item in enumerate(self.items) if item.link != NO_LINK
        }
        self.past_links: set[int] = set()
        self.past_pairs: set[tuple[int, int]] = set()
        self.past_routes: set[tuple[tuple[int, ...], frozenset[int]]] = set()
        """Each as the items that it served, and the other links that it drove."""
        self.unknown_history_rows: list[int] = []
        self._read_history()
        self.past_times = [self.past_times[item.first] for item in self.items]
        self._skip_closed_streets()
        self.spreads_s = [self._spread_s(item.first) for item in self.items]
        self.layout = self.new_layout()

    def new_layout(self) -> ServiceGraph:
        items = [
            service_graph.Item(
                self.site_nodes[item.row] if item.link == NO_LINK else -1,
                item.link,
                item.service_s,
                item.first,
            )
            for item in self.items
        ]
        costing = Costing(self.by_time)
        _, per_m, _, per_s = np.mean([kind.rates for kind in self.fleet], axis=0)
        if per_s:
            costing = Costing(False, per_m / self.cost_unit, per_s / self.cost_unit)
        has_open_end = any(kind.end_depot is None for kind in self.fleet)
        return ServiceGraph(self.links, self.depots, items, costing, has_open_end)

    def closed_to(self, period: int, kind: VehicleKind, is_past: bool = False) -> Flags:
        """Say which links a vehicle may not drive in a period."""
        return self.is_closed[self.variants.number(min(period, self.periods - 1), kind, is_past)]

    def _closed(self, geography: Geography) -> Flags:
        if self._roads is None or len(self.variants.geographies) == 1:
            return np.zeros(len(self.links.ids) + 1, dtype=np.bool_)
        return closed_links(self.links, self._roads, geography.roads(Mode.DRIVE))

    def _skip_closed_streets(self) -> None:
        """A street is not due while it is closed to every vehicle."""
        for period in range(self.periods if self.is_closed.any() else 0):
            is_shut = np.all([self.closed_to(period, kind) for kind in self.fleet], axis=0)
            for link, item in self.item_of_link.items():
                if is_shut[link]:
                    self.patterns[item] = [tuple(sorted(self.due_in(item) - {period}))]

    def _spread_s(self, item: int) -> float:
        if self.items[item].link != NO_LINK:
            return 0.0
        asked = self.tables["sites"]["min_spread_s"][item]
        asked = self.settings["min_spread_s"] if asked is None else asked
        return self._comfortable_spread_s(item) if asked == AUTO else asked

    def _comfortable_spread_s(self, item: int) -> float:
        """Give a share of the time that a site's hours have for each of its visits."""
        rounds = len(self.rounds_of.get(item, [item]))
        periods = max(map(len, self.patterns[item]))
        visits = periods + len(self.past_times[item]) / rounds
        if not periods or visits <= 1:
            return 0.0
        hours = (self.within_shifts(self.hours_to_plan(item, day)) for day in self.due_in(item))
        spread_s = _COMFORTABLE * min(_WORKING_DAY_S, max(map(open_s, hours))) / visits
        return min(spread_s, _MOST_COMFORTABLE_S) // _SPREAD_STEP_S * _SPREAD_STEP_S

    def _links(self, places: Places) -> tuple[Links, list[list[int]]]:
        travel = self.travel
        roads = self._roads
        rows = source_links(self.tables["streets"], roads)
        # A link between two junctions can bear the name of the street that it runs on into.
        names = [{roads.network.name[link] for link in row} for row in rows] if roads else []
        self._street_names = [min(own) if len(own) == 1 else "" for own in names]
        if roads is None or not isinstance(travel, RoadTravel):
            return direct_links(travel, places, len(self.tables["depot"])), rows
        if travel.snaps is None:
            return table_links(roads, places), rows
        links = map_links(roads, travel, [link for row in rows for link in row])
        redrawn = links.links_of or {}
        return links, [
            [links.number[name]]
            if "/" in (name or "") and name in links.number
            else sorted({new for link in row for new in redrawn.get(link, ())})
            for name, row in zip(self.tables["streets"]["link"], rows, strict=True)
        ]

    def _street_items(self, fleet: Fleet) -> list[Item]:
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
            Item(
                table="streets",
                row=row,
                id=self.links.ids[link],
                first=number,
                demand=fleet.loads.only_plain(demand[link], 0.0),
                collect=fleet.loads.only_plain(None, 0.0),
                link=link,
            )
            for number, (link, row) in enumerate(first_row.items(), start=len(self.sites))
        ]

    def named(self, item: int) -> str:
        if self.items[item].link == NO_LINK:
            return super().named(item)
        street = self.street_of(item)
        return f"{self.items[item]}{street and f' ({street})'}"

    def street_of(self, item: int) -> str:
        """The name of the street that an item is part of. A site has none."""
        own = self.items[item]
        return "" if own.link < 0 else self._street_names[own.row] or self.links.names[own.link]

    def with_history(self, routes: Sequence[Route]) -> Self:
        """Make a copy in which the links and the pairs of these routes have been used."""
        later = copy(self)
        later.past_links = self.past_links.union(*(route.passed for route in routes))
        later.past_pairs = self.past_pairs.union(*(pairwise(route.served) for route in routes))
        return later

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
