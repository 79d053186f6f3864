"""Questions about a scenario's roads that need no plan: where, how far, and how fast."""

from copy import copy
from datetime import datetime, time

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, raise_unless_usable, refuse, suggest
from planfront.engine.model.plans import tidy
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import ids_with_copies, validate
from planfront.engine.network.addresses.locating import matches_of, place_addresses
from planfront.engine.network.addresses.matches import Match
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.fleet import VEHICLE_COLUMNS
from planfront.engine.network.graph.access_rules import week_hours
from planfront.engine.network.graph.roads import Mode, Profile, map_of
from planfront.engine.network.graph.speeds import Speeds
from planfront.engine.network.travel import calibration
from planfront.engine.network.travel.geography import Geography, places_of, position_faults
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.rush_hours import WORKING_DAY, RushHours
from planfront.engine.network.travel.travel import Places, Travel
from planfront.engine.network.travel.vehicles import profiles_of
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.time.clock import since_midnight_s

_ROAD_PARTS = ("travel", "speeds", "traffic", "closures", "rush_hours", ADDRESSES.name)
_FARTHEST_FROM_A_ROAD_M = 3000.0
_HOUR_S = 3600


class RoadQuestions:
    """Answers questions about the roads alone, passing over faults in the other tables."""

    def __init__(self, scenario: Scenario) -> None:
        self._job = scenario.job
        (self._inputs, self._faults) = validate(scenario)
        if not scenario.job.travels:
            raise refuse(f"The {scenario.job.name} job has no roads.", "Use another scenario.")
        self._require(*_ROAD_PARTS)
        tables = self._inputs.tables
        mode = self._inputs.settings.get("mode") or ("drive" if "speeds" in tables else "walk")
        self._mode = Mode[mode.upper()]
        has_rush = "rush_hours" in tables and self._mode is Mode.DRIVE
        self._rush_hours = RushHours(tables["rush_hours"], is_dated=True) if has_rush else None

    def locate(self, table: str) -> Sheet:
        records = self._places(table)
        rows = list[tuple[Cell, ...]]()
        matches = matches_of(self._job, self._inputs)
        for row, (key, lonlat) in enumerate(
            zip(records["id"], records.lonlat.tolist(), strict=True)
        ):
            given = Match("house", "", tuple(lonlat)) if np.isfinite(lonlat[0]) else Match("none")
            match = matches.get((table, row), ("", given))[1]
            rows.append((key, *(match.lonlat or (None, None)), match.quality, match.matched))
        return _sheet("located", "id lon lat quality matched", rows)

    def matrix(self, table: str, at: time | datetime | None, vehicle: str | None) -> Sheet:
        records = self._places(table)
        faults = [each for each in place_addresses(self._job, self._inputs) if each.table == table]
        raise_unless_usable([*faults, *position_faults(records, self._inputs.travel)])
        travel = self._geography(vehicle, at).travel(self._mode, places_of(records))
        every = range(len(records))
        metres, _ = travel.matrix(every, every, workers=2)
        rows: list[tuple[Cell, ...]] = [
            (
                records["id"][origin],
                records["id"][target],
                *self._trip(travel, (origin, target), at),
            )
            for origin, target in np.argwhere(np.isfinite(metres)).tolist()
        ]
        return _sheet("matrix", "from to distance_m time_s", rows)

    def trips(
        self, ends: Floats, departures: list[time | datetime | None], vehicle: str | None
    ) -> list[tuple[float | None, float | None]]:
        """Measure trips in metres and seconds. One that leaves the map gets neither."""
        # Trips that find the same roads open are measured together.
        in_order = sorted(set(departures), key=_in_week)
        geographies = {at: self._geography(vehicle, at) for at in in_order}
        networks = [geographies[at].network for at in departures]
        found: dict[int, tuple[float | None, float | None]] = {}
        for network in dict.fromkeys(networks):
            rows = [row for row, own in enumerate(networks) if own is network]
            times = [departures[row] for row in rows]
            found.update(
                zip(rows, self._trips(geographies[times[0]], ends[rows], times), strict=True)
            )
        return [found[row] for row in range(len(departures))]

    def _trips(
        self, geography: Geography, ends: Floats, departures: list[time | datetime | None]
    ) -> list[tuple[float | None, float | None]]:
        travel = self._between(geography, ends.reshape(-1, 2))
        moved_m = np.zeros(ends.size // 2)
        if isinstance(travel, RoadTravel) and travel.snaps is not None:
            moved_m = travel.snaps.moved_m
        return [
            self._trip(travel, (2 * trip, 2 * trip + 1), at)
            if moved_m[2 * trip : 2 * trip + 2].max() < _FARTHEST_FROM_A_ROAD_M
            else (None, None)
            for trip, at in enumerate(departures)
        ]

    def calibrate(self, trips: calibration.Trips, vehicle: str | None = None) -> calibration.Fit:
        geography = self._geography(vehicle)
        if map_of(geography.network) is None or self._mode is not Mode.DRIVE:
            raise refuse("Speeds can be fitted only to driving on a map.", "Add roads, and drive.")
        moved_m = geography.roads(Mode.DRIVE).snap(trips.ends.reshape(-1, 2)).moved_m
        is_on_map = (moved_m.reshape(-1, 2) <= self._inputs.settings["max_snap_m"]).all(axis=1)

        def router(speeds: Speeds, lonlat: Floats) -> RoadTravel:
            other = copy(geography)
            other.speeds = speeds
            travel = self._between(other, lonlat)
            assert isinstance(travel, RoadTravel)
            return travel

        return calibration.calibrate(router, geography.speeds, trips.among(is_on_map))

    def _between(self, geography: Geography, lonlat: Floats) -> Travel:
        if self._inputs.travel is not None and map_of(self._inputs.travel) is None:
            raise refuse("Trips between positions need a map.", "Use a scenario with one.")
        count = len(lonlat)
        return geography.travel(
            self._mode, Places([""] * count, [None] * count, lonlat, np.zeros(count, bool))
        )

    def _trip(
        self, travel: Travel, ends: tuple[int, int], at: time | datetime | None
    ) -> tuple[float | None, float | None]:
        metres, seconds = travel.leg(*ends)
        if self._rush_hours and at is not None:
            day = at.date() if isinstance(at, datetime) else WORKING_DAY
            seconds = round(self._rush_hours.driving_s(day, travel, ends, since_midnight_s(at)), 1)
        return tidy(metres), tidy(seconds)

    def _geography(self, vehicle: str | None, at: time | datetime | None = None) -> Geography:
        """Prepare the roads.

        A trip `at` a known time uses those that stay open for the next hour.
        """
        spans = [] if at is None else [(since_midnight_s(at), since_midnight_s(at) + _HOUR_S)]
        hours = week_hours(spans, [at.date() if isinstance(at, datetime) else None])
        if vehicle is None:
            return Geography(self._inputs, Profile(), hours)
        specs = [each for each in self._job.tables if set(VEHICLE_COLUMNS) <= set(each.columns)]
        records = self._inputs.tables[specs[0].name] if specs else None
        rows = ids_with_copies(records, specs[0].copied_by) if records else {}
        if records is None or vehicle not in rows:
            raise refuse(f"There is no vehicle '{vehicle}'.", suggest(vehicle, rows))
        self._require(records.name)
        return Geography(self._inputs, profiles_of(records)[rows[vehicle]], hours)

    def _places(self, table: str) -> TableValues:
        names = [each.name for each in self._job.tables if each.places and each != ADDRESSES]
        if table not in names:
            raise refuse(f"There is no table of places called '{table}'.", suggest(table, names))
        self._require(table)
        return self._inputs.tables[table]

    def _require(self, *parts: str) -> None:
        def matters(fault: Fault) -> bool:
            return fault.table in parts and fault.topic != "missing column"

        raise_unless_usable(filter(matters, self._faults))


def _in_week(at: time | datetime | None) -> tuple[int, int]:
    return (
        at.weekday() if isinstance(at, datetime) else -1,
        -1 if at is None else since_midnight_s(at),
    )


def _sheet(name: str, columns: str, rows: list[tuple[Cell, ...]]) -> Sheet:
    return Sheet(
        name, name.capitalize(), tuple(Heading(each, each) for each in columns.split()), rows
    )
