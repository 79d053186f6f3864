"""Where a scenario's places are, and how one travels between them."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import SWAPPED, Fault, counted, listing, suggest
from planfront.engine.model.job import TableSpec
from planfront.engine.model.records import TableValues
from planfront.engine.model.scenario import WGS84, TravelData
from planfront.engine.model.validation import Inputs
from planfront.engine.model.values.coordinates import metres_between, to_lonlat, wrapped
from planfront.engine.network.addresses.locating import addresses_of
from planfront.engine.network.declaration import ADDRESSES, DRIVING_KPH, WALKING_KPH
from planfront.engine.network.graph.access_rules import (
    WHOLE_WEEK,
    as_used,
    ferry_links,
    land_masses,
)
from planfront.engine.network.graph.closures import areas_of, closed_links, with_closures
from planfront.engine.network.graph.plane import Plane
from planfront.engine.network.graph.road_classes import standard_class
from planfront.engine.network.graph.roads import (
    Mode,
    Profile,
    RoadNetwork,
    TravelMatrix,
    WeekHours,
    either_way,
    map_of,
)
from planfront.engine.network.graph.snapping import Roads
from planfront.engine.network.graph.speeds import Speeds, links_by_name
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import (
    MatrixTravel,
    Places,
    PlaneTravel,
    StraightTravel,
    Travel,
)
from planfront.engine.report.sheets import Heading, Sheet, mapped_sheet

CAR = Profile()

# Farther than this from the map's extent, a place is a mistake rather than a long driveway.
_OFF_MAP_M = 3000.0
_STRAY_M = 500_000.0
_NOTABLE_MOVE_M = 25.0
_STRAIGHT_LINES = Fault(
    "There are no roads and no matrix, so trips are measured as straight lines.",
    "Add roads for real distances and times.",
    level="warning",
)
# A city takes seconds to prepare, and most edits to a scenario leave its roads alone.
_roads = lru_cache(maxsize=len(Mode) + 9)(Roads)


def places_of(records: TableValues, passing: bool = False) -> Places:
    return Places(records["id"], records["node"], records.lonlat, np.full(len(records), passing))


class Geography:
    """The travel data of a scenario, with its speeds and traffic.

    A road that closes at certain times is used only if it is open throughout the `hours`.
    """

    def __init__(
        self, inputs: Inputs, vehicle: Profile = CAR, hours: WeekHours = WHOLE_WEEK
    ) -> None:
        self.speeds = Speeds(
            walk_kph=inputs.settings.get("walk_kph", WALKING_KPH),
            ferry_wait_s=inputs.settings.get("ferry_wait_s", 0.0),
        )
        if "speeds" in inputs.tables:
            speeds = inputs.tables["speeds"]
            traffic = inputs.tables["traffic"]
            self.speeds = replace(
                self.speeds,
                class_kph=tuple(zip(speeds["road_class"], speeds["speed_kph"], strict=True)),
                link_factor=tuple(zip(traffic["link"], traffic["factor"], strict=True)),
                traffic_factor=inputs.settings["traffic_factor"],
            )
        self.network = inputs.travel if isinstance(inputs.travel, RoadNetwork) else None
        if self.network is not None:
            allowed = (bool(inputs.settings.get(name)) for name in ("bus_lanes", "ferries"))
            self.network = as_used(self.network, hours, vehicle, *allowed)
        self._unclosed = self.network
        self._vehicle = vehicle
        if self.network is not None:
            self.network = with_closures(self.network, inputs.tables["closures"], vehicle.size)
        self._matrix = inputs.travel if isinstance(inputs.travel, TravelMatrix) else None
        self._plane = inputs.travel if isinstance(inputs.travel, Plane) else None
        tables = (records for name, records in inputs.tables.items() if name != ADDRESSES.name)
        places = np.vstack([records.lonlat for records in tables])
        self._places = places[np.isfinite(places[:, 0])]
        self._max_snap_m = inputs.settings["max_snap_m"]

    def every_trip_possible(self, mode: Mode) -> bool:
        """Whether every place can be reached from every other.

        That holds on a map, where places snap to a part that can be both entered and left.
        """
        return self._matrix is None and (self.network is None or self.roads(mode).is_connected)

    @property
    def driving(self) -> Hashable:
        """A value that is equal for vehicles which drive every trip alike."""
        if self.network is None:
            return None
        avoids_turning = self._vehicle.is_unwieldy and self.network.is_map
        access = self.network.access[:, Mode.DRIVE].tobytes()
        return access, self.network.banned, self._vehicle.turns_round, avoids_turning

    def roads(self, mode: Mode) -> Roads:
        assert self.network is not None
        vehicle = self._vehicle if mode is Mode.DRIVE else CAR
        roads = _roads(
            self.network,
            mode,
            self.speeds,
            vehicle.turns_round,
            self._unclosed,
            vehicle.is_unwieldy,
        )
        return roads.around(self._places)

    def travel(self, mode: Mode, places: Places) -> Travel:
        if self.network is not None:
            return RoadTravel(places, self.roads(mode))
        if self._matrix is not None:
            return MatrixTravel(places, self._matrix)
        if self._plane is not None:
            return PlaneTravel(places, self._plane)
        return StraightTravel(places, self.speeds.level_kph(mode))

    def snap_warnings(self, records: TableValues, travel: Travel, first: int) -> Iterator[Fault]:
        """Name the places that were moved far. They are those of `travel` from `first` on."""
        if not isinstance(travel, RoadTravel) or travel.snaps is None or not len(records):
            return
        roads = travel.roads
        moved_m = travel.snaps.moved_m[first : first + len(records)]
        for place in travel.across_the_road:
            if first <= place < first + len(records):
                cause = (
                    f"'{records['id'][place - first]}' lies on the far side of a one-way street."
                )
                remedy = "Riders must cross it. Move the stop, or set its kerb side to either."
                yield records.fault(place - first, "", cause, remedy, "warning")
        yield from _ferry_warning(records, travel, first)
        cut_off = either_way(roads.usable) & ~either_way(roads.core)
        cut_off_m = np.full(len(records), np.inf)
        if cut_off.any():
            points = shapely.points(roads.plane.project(records.lonlat))
            cut_off_m = roads.nearest_link(points, cut_off)[1]
        for index, key in enumerate(records["id"]):
            moved = f"'{key}' is served {moved_m[index]:,.0f} m from where it lies"
            if cut_off_m[index] + _NOTABLE_MOVE_M < moved_m[index]:
                cause = f"{moved}, because a nearer road cannot be both entered and left."
                remedy = "Use a larger map, or move the place."
            elif moved_m[index] > self._max_snap_m:
                cause = f"{moved}, at the nearest road where one can stop."
                remedy = "Check its position, or raise max_snap_m."
            else:
                continue
            yield records.fault(index, "", cause, remedy, "warning")


def _ferry_warning(records: TableValues, travel: RoadTravel, first: int) -> Iterator[Fault]:
    network = travel.roads.network
    access = travel.roads.network.access[:, travel.roads.mode]
    if travel.snaps is None or not access[ferry_links(network)].any():
        return
    land = land_masses(network, access)[network.tail[travel.snaps.link]]
    across = np.flatnonzero(land[first : first + len(records)] != np.bincount(land).argmax())
    if len(across):
        names = listing(f"'{records['id'][index]}'" for index in across)
        wait_min = travel.roads.speeds.ferry_wait_s / 60
        cause = f"Only a ferry leads to {names}. Plans count a wait of {wait_min:.0f} min for it."
        remedy = "Check the ferry's timetable, and set ferry_wait_s to suit."
        yield records.fault(int(across[0]), "", cause, remedy, "warning")


def snap_sheet(*parts: tuple[str, Places, Floats]) -> Sheet:
    """The move of each place onto the road. A part is a table, its places and where they went."""
    moves = [
        ((table, key, round(metres)), np.array([given, end]))
        for table, places, served in parts
        for key, given, end, metres in zip(
            places.ids, places.lonlat, served, metres_between(places.lonlat, served), strict=True
        )
        if metres >= 1
    ]
    headings = (
        Heading("table", "Table"),
        Heading("id", "Id"),
        Heading("moved_m", "Moved", int, "m"),
    )
    return mapped_sheet("snaps", "Moves onto the road", headings, "line", moves)


def travel_faults(inputs: Inputs, place_tables: list[TableValues]) -> Iterator[Fault]:
    """Whether places, speeds and traffic fit the travel data. Bad cells are passed over."""
    travel = inputs.travel
    if travel is None:
        yield _STRAIGHT_LINES
        yield from _strays(place_tables)
    for records in place_tables:
        yield from position_faults(records, travel)
    yield from _closure_faults(inputs.tables["closures"], travel)
    if "speeds" in inputs.tables:
        yield from _speed_faults(inputs.tables["speeds"], inputs.tables["traffic"], travel)


def position_faults(records: TableValues, travel: TravelData | None) -> Iterator[Fault]:
    """Whether each place has the kind of position that the travel data goes by."""
    if isinstance(travel, TravelMatrix):
        yield from _not_in_matrix(records, travel)
    elif isinstance(travel, RoadNetwork) and not travel.is_map:
        yield from _unknown_names(records, "node", set(travel.node_id), travel.source)
        yield from _missing(records, "node", "a link table needs the node of every place")
    else:
        yield from _missing(records, "x", "every place needs one, or an address on the map", travel)
        if isinstance(travel, RoadNetwork):
            yield from _off_map(records, travel)


def placed_rows(records: TableValues) -> list[int]:
    """List the rows that give a position of any kind."""
    cells = (records.table.column(name) for name in ("x", "y", "node"))
    rows = zip(addresses_of(records), *cells, strict=True)
    return [row for row, texts in enumerate(rows) if "".join(texts).strip()]


def places_among(spec: TableSpec, records: TableValues) -> TableValues:
    """Keep the rows of a table that are meant as places."""
    if not spec.may_lack_position:
        return records
    return records.without_rows(set(range(len(records))) - set(placed_rows(records)))


def candidates_on_map(
    spec: TableSpec, records: TableValues, travel: TravelData | None
) -> tuple[TableValues, list[Fault]]:
    """Leave out the candidates beyond the map, as when a city's list meets a district's roads."""
    if not spec.candidates or (network := map_of(travel)) is None:
        return records, []
    far = np.flatnonzero(_outside_m(records.lonlat, network) > _OFF_MAP_M).tolist()
    if not 0 < len(far) < len(records):
        return records, []
    names = listing(str(records["id"][index]) for index in far)
    cause = f"Left out, as they lie beyond {network.source}: {counted(len(far), 'row')} ({names})."
    remedy = "If one is needed, correct its position or use a larger map."
    return records.without_rows(far), [records.fault(far[0], "", cause, remedy, "warning")]


def _speed_faults(
    speeds: TableValues, traffic: TableValues, travel: TravelData | None
) -> Iterator[Fault]:
    if isinstance(travel, RoadNetwork):
        known = {*DRIVING_KPH, *travel.road_class}
        known |= {name for name in speeds["road_class"] if name and standard_class(name) in known}
        yield from _unknown_names(speeds, "road_class", known, travel.source)
        if len(traffic):
            yield from _unknown_names(traffic, "link", set(links_by_name(travel)), travel.source)
        return
    for records in (speeds, traffic):
        if len(records):
            cause = f"The {records.name} table has no effect without roads."
            yield records.fault(None, "", cause, "Add roads, or remove it.", "warning")


def _closure_faults(closures: TableValues, travel: TravelData | None) -> Iterator[Fault]:
    network = travel if isinstance(travel, RoadNetwork) else None
    if network is not None and len(closures):
        yield from _unknown_names(closures, "link", set(links_by_name(network)), network.source)
    for row, (name, area) in enumerate(zip(closures["link"], areas_of(closures), strict=True)):
        if network is None or not (name or len(closed_links(network, None, area))):
            yield closures.fault(
                row, "", "This closes no road.", "Correct or remove it.", "warning"
            )


def _missing(
    records: TableValues, column: str, reason: str, travel: TravelData | None = None
) -> Iterator[Fault]:
    table = records.table
    partner = table.column("y" if column == "x" else column)
    blank = [
        index
        for index, texts in enumerate(zip(table.column(column), partner, strict=True))
        if not "".join(texts).strip()
    ]
    if blank and column == "x":  # An address that cannot be found has a fault of its own.
        addresses = addresses_of(records)
        blank = [index for index in blank if np.isnan(records.lonlat[index, 0])]
        if not travel and any(addresses[index] for index in blank):
            cause = "There is no map yet, on which the addresses could be looked up."
            remedy = "Import or download roads from OpenStreetMap, or give positions."
            yield records.fault(None, "", cause, remedy)
        blank = [index for index in blank if not addresses[index]]
    if blank and len(blank) == len(records):
        remedy = (
            "Add a node column." if column == "node" else "Add lon and lat, x and y, or an address."
        )
        if others := [name for name in table.cells if name not in records.values]:
            remedy = f"{remedy[:-1]}, or say which of these hold them: {listing(others)}."
        yield records.fault(None, "", f"No row has a position: {reason}.", remedy)
        return
    for index in blank:
        yield records.fault(index, column, f"The position is missing: {reason}.", "Fill it in.")


def _unknown_names(
    records: TableValues, column: str, known: set[str], source: str
) -> Iterator[Fault]:
    for index, name in enumerate(records[column]):
        if name is not None and name not in known:
            cause = f"There is no {column.replace('_', ' ')} '{name}' in {source}."
            yield records.fault(index, column, cause, suggest(name, sorted(known)))


def _not_in_matrix(records: TableValues, matrix: TravelMatrix) -> Iterator[Fault]:
    """Warn of places that the matrix lacks. An absent pair is one that cannot be travelled."""
    known = set(matrix.place_id)
    folded = {key.casefold().lstrip("0"): key for key in known}
    for index, key in enumerate(records["id"]):
        if key is not None and key not in known:
            alike = folded.get(key.casefold().lstrip("0"))
            remedy = f"Did you mean '{alike}'?" if alike else "Add its trips to the matrix."
            cause = f"'{key}' has no trip in {matrix.source}."
            yield records.fault(index, "id", cause, remedy, "warning")


def _strays(place_tables: list[TableValues]) -> Iterator[Fault]:
    """Find places that lie far from all the others, where there is no map to check them on."""
    everywhere = np.vstack([records.lonlat for records in place_tables])
    if np.isnan(everywhere).all():
        return
    middle = np.nanmedian(everywhere, axis=0)
    for records in place_tables:
        away_m = metres_between(records.lonlat, middle)
        swapped_m = metres_between(to_lonlat(records.lonlat[:, ::-1], WGS84), middle)
        for index in np.flatnonzero(away_m > _STRAY_M).tolist():
            cause = f"'{records['id'][index]}' lies {away_m[index] / 1000:,.0f} km from the others."
            if swapped_m[index] >= _STRAY_M or records.table.is_confirmed("x"):
                yield records.fault(index, "", cause, "Check its position.", "warning")
            else:
                question = records.fault(index, "", cause, SWAPPED)
                yield question.asking(records.table.confirming("x", "It really lies there"))


def _outside_m(lonlat: Floats, network: RoadNetwork) -> Floats:
    """How far each position lies from the map's extent, which may span longitude 180."""
    origin, low, high = _extent(network)
    return metres_between(lonlat, origin + np.clip(wrapped(lonlat - origin), low, high))


@lru_cache(maxsize=1)
def _extent(network: RoadNetwork) -> tuple[Floats, Floats, Floats]:
    offsets = wrapped(network.shape - network.shape[0])
    return network.shape[0], offsets.min(axis=0), offsets.max(axis=0)


def _off_map(records: TableValues, network: RoadNetwork) -> Iterator[Fault]:
    away_m = _outside_m(records.lonlat, network)
    far = np.flatnonzero(away_m > _OFF_MAP_M).tolist()
    if not far:
        return
    swapped_xy = np.array([records["y"], records["x"]], dtype=float).T
    fits_swapped = _outside_m(to_lonlat(swapped_xy, records.table.crs), network) <= _OFF_MAP_M
    if len(far) > 1 and len(far) == np.isfinite(away_m).sum():
        least_km = np.nanmin(away_m) / 1000
        cause = f"Every place lies outside {network.source}, the nearest by {least_km:,.0f} km."
        remedy = SWAPPED if fits_swapped.any() else "Check the coordinate system, and the map."
        yield records.fault(None, "", cause, remedy)
        return
    for index in far:
        key = records["id"][index]
        away_km = away_m[index] / 1000
        cause = f"'{key}' lies {away_km:,.0f} km outside {network.source}."
        remedy = SWAPPED if fits_swapped[index] else "Correct its position, or use a larger map."
        yield records.fault(index, "", cause, remedy)
