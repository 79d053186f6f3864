"""The changes that the app can make to a scenario. Each returns a new one, and needs no Qt."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import count

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.fields import as_text
from planfront.engine.model.scenario import WGS84, Scenario, Table
from planfront.engine.model.values.coordinates import reproject, wrapped
from planfront.engine.network.declaration import (
    ADDRESSES,
    DRIVING_KPH,
    TYPICAL_WEEKDAY,
    UNKNOWN_CLASS_KPH,
)
from planfront.engine.network.graph.roads import Mode, RoadNetwork, landmark_columns
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.positions import positions_of


def table_of(scenario: Scenario, name: str) -> Table:
    """Give the scenario's table of this name, or an empty one if it has none."""
    return scenario.tables[name] if name in scenario.tables else Table.of({}, scenario.crs)


def add_row(scenario: Scenario, name: str, lonlat: Floats | None = None) -> Scenario:
    """Add a row with an unused id."""
    spec = scenario.job.table(name)
    table = table_of(scenario, name)
    values = {spec.columns[0].name: ""}
    if lonlat is not None:
        x, y = np.round(reproject(lonlat[None], WGS84, table.crs)[0], 6).tolist()
        values |= {"x": as_text(x), "y": as_text(y)}
    if "id" in values:
        taken = set(table.column("id"))
        ids = (f"{name[0].upper()}{number}" for number in count(len(table) + 1))
        values["id"] = next(key for key in ids if key not in taken)
    return scenario.with_table(name, table.with_row(values))


def move_places(scenario: Scenario, keys: Collection[Key], by_lonlat: Floats) -> Scenario:
    for name, rows in _rows_of(scenario, keys).items():
        table = scenario.tables[name]
        moved = reproject(wrapped(positions_of(table)[rows] + by_lonlat), WGS84, table.crs).round(7)
        for axis, values in zip("xy", moved.T.tolist(), strict=True):
            table = table.with_cells(axis, dict(zip(rows, map(as_text, values), strict=True)))
        scenario = scenario.with_table(name, table)
    return scenario


def without_places(scenario: Scenario, keys: Collection[Key]) -> Scenario:
    for name, rows in _rows_of(scenario, keys).items():
        scenario = scenario.with_table(name, scenario.tables[name].without_rows(rows))
    return scenario


def existing(scenario: Scenario, keys: Collection[Key]) -> list[Key]:
    """Keep the keys that are rows of a table. A stop that was only proposed is not one."""
    return [
        Key(name, scenario.tables[name].cells["id"][row])
        for name, rows in _rows_of(scenario, keys).items()
        for row in rows
    ]


def _rows_of(scenario: Scenario, keys: Collection[Key]) -> dict[str, list[int]]:
    found = {}
    for name in {key.table for key in keys} & scenario.tables.keys():
        ids = {key.id for key in keys if key.table == name}
        found[name] = [
            row for row, key in enumerate(scenario.tables[name].column("id")) if key in ids
        ]
    return {name: rows for name, rows in found.items() if rows}


def replace_rows(
    scenario: Scenario,
    name: str,
    column: str,
    old: Collection[str],
    new: Iterable[Mapping[str, object]] = (),
) -> Scenario:
    """Take out the rows that have one of the `old` values in this column, and add others."""
    table = table_of(scenario, name)
    rows = list(new)
    table = table.without_rows(row for row, text in enumerate(table.column(column)) if text in old)
    names = dict.fromkeys(each for row in rows for each in row)
    added = {each: [as_text(row.get(each)) for row in rows] for each in names}
    return scenario.with_table(name, table.with_rows(added))


def toggle_link(scenario: Scenario, name: str, link: str) -> Scenario:
    is_listed = link in table_of(scenario, name).column("link")
    return replace_rows(scenario, name, "link", [link], [] if is_listed else [{"link": link}])


def avoid_area(scenario: Scenario, corners: Floats) -> Scenario:
    table = table_of(scenario, "closures")
    area = shapely.make_valid(shapely.Polygon(reproject(corners, WGS84, table.crs)))
    return scenario.with_table("closures", table.with_row({"area": shapely.to_wkt(area, 6)}))


def add_landmarks(scenario: Scenario, name: str, categories: Collection[str]) -> Scenario:
    """Add the map's landmarks of these categories, except those that the table has already."""
    table = table_of(scenario, name)
    network = scenario.travel
    assert isinstance(network, RoadNetwork)
    columns = landmark_columns(network, categories)
    lonlat = np.array([columns["x"], columns["y"]], dtype=float).T
    columns["x"], columns["y"] = reproject(lonlat, WGS84, table.crs).round(7).T.tolist()
    declared = {each.name for each in scenario.job.table(name).columns}
    taken = set(table.column("id"))
    added = Table.of({key: values for key, values in columns.items() if key in declared})
    known = (row for row, key in enumerate(added.column("id")) if key in taken)
    return scenario.with_table(name, table.with_rows(added.without_rows(known).cells))


def with_values(scenario: Scenario, name: str, key: str, **values: object) -> Scenario:
    """Set cells in the row of this id, which is added if there is none."""
    table = table_of(scenario, name)
    texts = {each: as_text(values[each]) for each in values}
    if key not in table.column("id"):
        return scenario.with_table(name, table.with_row({"id": key, **texts}))
    for column, text in texts.items():
        table = table.with_cell(table.column("id").index(key), column, text)
    return scenario.with_table(name, table)


def set_traffic(scenario: Scenario, link: str, factor: float) -> Scenario:
    return replace_rows(scenario, "traffic", "link", [link], [{"link": link, "factor": factor}])


def list_road_classes(scenario: Scenario) -> Scenario:
    """Give the speeds table a row, at the default speed, for each class that the roads have."""
    network = scenario.travel
    table = table_of(scenario, "speeds")
    assert isinstance(network, RoadNetwork)
    driven = {network.road_class[link] for link in np.flatnonzero(network.access[:, Mode.DRIVE])}
    for name in dict.fromkeys([*DRIVING_KPH, *sorted(driven)]):
        if name and name in driven and name not in table.column("road_class"):
            speed_kph = DRIVING_KPH.get(name, UNKNOWN_CLASS_KPH)
            table = table.with_row({"road_class": name, "speed_kph": as_text(speed_kph)})
    return scenario.with_table("speeds", table)


def with_position(scenario: Scenario, key: Key, lonlat: Floats) -> Scenario:
    x, y = reproject(lonlat[None], WGS84, table_of(scenario, key.table).crs)[0].round(7).tolist()
    return with_values(scenario, key.table, key.id, x=x, y=y)


def with_addresses_at(scenario: Scenario, spots: Mapping[str, Floats]) -> Scenario:
    """Add addresses to the planner's own points, so that they hold for every later list too."""
    lonlat = np.array(list(spots.values())).reshape(-1, 2)
    xy = reproject(lonlat, WGS84, table_of(scenario, ADDRESSES.name).crs).round(7).tolist()
    rows = [{"address": address, "x": x, "y": y} for address, (x, y) in zip(spots, xy, strict=True)]
    return replace_rows(scenario, ADDRESSES.name, "address", spots, rows)


def with_typical_weekday(scenario: Scenario) -> Scenario:
    columns = zip(("from", "to", "factor"), zip(*TYPICAL_WEEKDAY, strict=True), strict=True)
    return scenario.with_table("rush_hours", Table.of(dict(columns)))


def without_today(scenario: Scenario) -> Scenario:
    """Forget the plan in use, and all that has been said about how far it has got."""
    names = scenario.job.replanning.about_today if scenario.job.replanning else ()
    tables = {name: table for name, table in scenario.tables.items() if name not in names}
    settings = {name: text for name, text in scenario.settings.items() if name not in names}
    return replace(scenario, near=None, tables=tables, settings=settings)
