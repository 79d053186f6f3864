"""The changes that the app can make to a scenario. Each returns a new one, and needs no Qt."""

from collections.abc import Collection
from itertools import count

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.fields import as_text
from planfront.engine.model.scenario import WGS84, Scenario, Table
from planfront.engine.network.declaration import DRIVING_KPH, UNKNOWN_CLASS_KPH
from planfront.engine.network.roads import Mode, RoadNetwork, landmark_columns


def table_of(scenario: Scenario, name: str) -> Table:
    """An empty one where the scenario has none."""
    return scenario.tables[name] if name in scenario.tables else Table.of({}, scenario.crs)


def add_row(scenario: Scenario, name: str, lonlat: Floats | None = None) -> Scenario:
    """With a free id. A table of one row has its row moved instead."""
    spec, table = scenario.job.table(name), table_of(scenario, name)
    values = {spec.columns[0].name: ""}
    if lonlat is not None:
        from planfront.engine.model.coordinates import reproject  # pyproj would delay the window.

        x, y = np.round(reproject(lonlat[None], WGS84, table.crs)[0], 6).tolist()
        values |= {"x": as_text(x), "y": as_text(y)}
    if spec.single_row and len(table):
        for column in values.keys() & {"x", "y"}:
            table = table.with_cell(0, column, values[column])
        return scenario.with_table(name, table)
    if "id" in values:
        taken = set(table.column("id"))
        ids = (f"{name[0].upper()}{number}" for number in count(len(table) + 1))
        values["id"] = next(key for key in ids if key not in taken)
    return scenario.with_table(name, table.with_row(values))


def add_landmarks(scenario: Scenario, name: str, categories: Collection[str]) -> Scenario:
    """Those that the table has already are left as they are."""
    from planfront.engine.model.coordinates import reproject

    table, network = table_of(scenario, name), scenario.travel
    assert isinstance(network, RoadNetwork)
    columns = landmark_columns(network, categories)
    lonlat = np.array([columns["x"], columns["y"]], dtype=float).T
    columns["x"], columns["y"] = reproject(lonlat, WGS84, table.crs).round(7).T.tolist()
    declared, taken = (
        {each.name for each in scenario.job.table(name).columns},
        set(table.column("id")),
    )
    added = Table.of({key: values for key, values in columns.items() if key in declared})
    known = (row for row, key in enumerate(added.column("id")) if key in taken)
    return scenario.with_table(name, table.with_rows(added.without_rows(known).cells))


def with_values(scenario: Scenario, name: str, key: str, **values: object) -> Scenario:
    """Set cells in the row of this id, which is added if there is none."""
    table, texts = table_of(scenario, name), {each: as_text(values[each]) for each in values}
    if key not in table.column("id"):
        return scenario.with_table(name, table.with_row({"id": key, **texts}))
    for column, text in texts.items():
        table = table.with_cell(table.column("id").index(key), column, text)
    return scenario.with_table(name, table)


def set_traffic(scenario: Scenario, link: str, factor: float) -> Scenario:
    table = table_of(scenario, "traffic")
    table = table.without_rows(row for row, name in enumerate(table.column("link")) if name == link)
    return scenario.with_table("traffic", table.with_row({"link": link, "factor": as_text(factor)}))


def list_road_classes(scenario: Scenario) -> Scenario:
    """Give the speeds table a row, at the default speed, for each class that the roads have."""
    network, table = scenario.travel, table_of(scenario, "speeds")
    assert isinstance(network, RoadNetwork)
    driven = {network.road_class[link] for link in np.flatnonzero(network.access[:, Mode.DRIVE])}
    for name in dict.fromkeys([*DRIVING_KPH, *sorted(driven)]):
        if name and name in driven and name not in table.column("road_class"):
            speed_kph = DRIVING_KPH.get(name, UNKNOWN_CLASS_KPH)
            table = table.with_row({"road_class": name, "speed_kph": as_text(speed_kph)})
    return scenario.with_table("speeds", table)
