"""What every job's map shows besides its own layers: closures, locks and recent moves."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np
import shapely

from planfront.engine.model.arrays import Floats
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.model.values.coordinates import to_lonlat
from planfront.engine.model.values.shapes import shapes_of
from planfront.engine.network.declaration import ADDRESSES
from planfront.engine.network.graph.roads import RoadNetwork, map_of
from planfront.engine.network.graph.speeds import links_by_name
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.memo import remembered
from planfront.qtapp.state.positions import positions_of
from planfront.qtapp.style.theme import Theme


def link_shapes(network: RoadNetwork, names: Iterable[str]) -> list[Floats]:
    return [
        network.arc_shape(2 * link)
        for name in names
        for link in links_by_name(network).get(name, ())
    ]


def road_layers(scenario: Scenario, theme: Theme) -> list[Layer]:
    if (network := map_of(scenario.travel)) is None:
        return []
    kinds = (("traffic", "Traffic set", theme.heat[1]), ("closures", "Closed", theme.alert))
    return [
        _road_layer(network, scenario.tables[name], title, colour)
        for name, title, colour in kinds
        if name in scenario.tables
    ]


@remembered
def _road_layer(network: RoadNetwork, table: Table, title: str, colour: str) -> Layer:
    areas = shapely.get_parts([each for each in shapes_of(table.column("area")) if each] or [None])
    outlines = (to_lonlat(shapely.get_coordinates(area), table.crs) for area in areas)
    lines = [*link_shapes(network, filter(None, table.column("link"))), *outlines]
    drawn = [
        Feature(line, colour, title) for line in lines if len(line) > 1 and np.isfinite(line).all()
    ]
    return Layer(title, "line", 4, drawn)


def locked_layer(layers: Sequence[Layer], locked: Collection[Key], theme: Theme) -> Layer:
    marks = (each for layer in layers if locked and not layer.is_line for each in layer.features)
    rings = {each.key: each._replace(colour=theme.ink) for each in marks if each.key in locked}
    return Layer("Locked", "frame", 9, list(rings.values()))


def moved_layer(scenario: Scenario, solved: Scenario, theme: Theme) -> Layer:
    """Mark where places have moved to, since a plan is drawn where they were."""
    features = [
        feature
        for spec in scenario.job.tables
        if spec.places and spec != ADDRESSES
        if spec.name in scenario.tables and spec.name in solved.tables
        for feature in _moved(
            spec.name, scenario.tables[spec.name], solved.tables[spec.name], theme.alert
        )
    ]
    return Layer("Moved since solving", "ring", 5, features)


@remembered
def _moved(name: str, now: Table, then: Table, colour: str) -> list[Feature]:
    if now is then:
        return []
    before = dict(zip(then.column("id"), range(len(then)), strict=True))
    ids = now.column("id")
    rows = np.array([before.get(key, -1) for key in ids], dtype=int)
    lonlat = positions_of(now)
    old = np.vstack([positions_of(then), [np.nan] * 2])[rows]
    moved = np.flatnonzero(np.abs(lonlat - old).max(axis=1, initial=0) > 1e-7)
    return [Feature(lonlat[[row]], colour, ids[row], Key(name, ids[row])) for row in moved]
