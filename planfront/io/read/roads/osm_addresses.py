"""The houses, named places and towns of an OpenStreetMap file."""

import re
from itertools import pairwise
from typing import Any

import numpy as np
import osmium
import shapely

from planfront.engine.network.graph.roads import AddressPoints, PointKind

ADDRESS_KEYS = (
    "addr:housenumber", "addr:housename", "addr:conscriptionnumber", "addr:interpolation", "name",
)  # fmt: skip
STREET_RELATIONS = ("associatedStreet", "street")

_DISTRICTS = ("borough", "suburb", "quarter", "neighbourhood", "hamlet", "locality")
_SETTLEMENTS = {
    **dict.fromkeys(("city", "town", "municipality"), PointKind.TOWN),
    **dict.fromkeys(_DISTRICTS, PointKind.DISTRICT),
    "village": PointKind.VILLAGE,
}
_OTHER_NAME = re.compile(r"((alt|official|short|loc|old)_)?name(:[a-z]{2,3})?")
# These are too long for their middle to be an address.
_NO_PLACES = ("waterway", "boundary", "route", "power", "place", "natural")
_LONGEST_INTERPOLATION = 1000
# Where houses have no street, their numbers count within the first of these that is given.
_AREA_KEYS = ("addr:place", "addr:hamlet", "addr:neighbourhood", "addr:quarter")
_STREET = 2
"""The place of the street in a row."""


class AddressHarvest:
    def __init__(self) -> None:
        self._rows: list[tuple[Any, ...]] = []
        self._spots: list[str] = []
        """For each row: its point or its outline, as WKB."""
        self._houses: dict[int, int] = {}
        """The row of each node that has a number."""
        self._streetless: dict[tuple[str, int], int] = {}
        """The row of each object that has a number and leaves its street to a relation."""
        self._street_of: dict[tuple[str, int], tuple[str, str, str]] = {}
        """For the members of such relations: the street, the postcode and the town."""
        self._street_names: dict[int, str] = {}
        self._between: list[tuple[Any, ...]] = []
        self._aliases: set[tuple[str, str]] = set()
        self._shapes = osmium.geom.WKBFactory()

    def add(self, item: Any, tags: dict[str, str], relation_id: int = 0) -> None:
        """Collect an object's address.

        A node or a way. For a building with a courtyard, `tags` are those of its relation,
        whose id is given too.
        """
        if "addr:interpolation" in tags and item.is_way():
            self._add_interpolation(item, tags)
        elif "highway" in tags and item.is_way() and "name" in tags:
            self._street_names[item.id] = tags["name"]
            self._aliases.update((name, tags["name"]) for name in _names(tags)[1:])
        elif rows := _rows_of(tags, item.is_node()):
            try:
                shape = (
                    self._shapes.create_point if item.is_node() else self._shapes.create_linestring
                )
                spot = shape(item)
            except (RuntimeError, osmium.InvalidLocationError):  # The map's edge has cut it.
                return
            if item.is_node() and rows[0][0] == PointKind.HOUSE:
                self._houses[item.id] = len(self._rows)
            if rows[0][0] == PointKind.HOUSE and not rows[0][_STREET]:
                member = ("r", relation_id) if relation_id else (item.type_str(), item.id)
                self._streetless[member] = len(self._rows)
            self._rows += rows
            self._spots += [spot] * len(rows)

    def add_street(self, relation: Any) -> None:
        """Note the street that a relation gives to its houses."""
        members = [(member.type, member.ref, member.role) for member in relation.members]
        ways = (ref for kind, ref, role in members if kind == "w" and role in ("street", ""))
        tags = relation.tags
        name = tags.get("name") or tags.get("addr:street")
        name = name or next(filter(None, map(self._street_names.get, ways)), "")
        about = name, tags.get("addr:postcode", ""), tags.get("addr:city", "")
        self._street_of |= {(kind, ref): about for kind, ref, _ in members}

    def _add_interpolation(self, way: Any, tags: dict[str, str]) -> None:
        step = 1 if tags["addr:interpolation"] == "all" else 2
        nodes = [(node.ref, node.lon, node.lat) for node in way.nodes if node.location.valid()]
        known = [at for at, node in enumerate(nodes) if node[0] in self._houses]
        for start, end in pairwise(known):
            one, other = (self._rows[self._houses[nodes[at][0]]] for at in (start, end))
            if not (one[3].isdecimal() and other[3].isdecimal()):
                continue
            first = int(one[3][:7])
            last = int(other[3][:7])
            line = shapely.LineString([node[1:] for node in nodes[start : end + 1]])
            numbers = range(first, last, step if last > first else -step)[1:_LONGEST_INTERPOLATION]
            street = one[_STREET] or tags.get("addr:street", "")
            for number in numbers:
                at = line.interpolate((number - first) / (last - first), normalized=True)
                self._between.append(
                    (PointKind.INTERPOLATED, "", street, str(number), *one[4:], at.x, at.y)
                )

    def points(self) -> AddressPoints:
        for member in self._streetless.keys() & self._street_of.keys():
            kind, name, _, number, postcode, town = self._rows[self._streetless[member]]
            street, its_postcode, its_town = self._street_of[member]
            row = kind, name, street, number, postcode or its_postcode, town or its_town
            self._rows[self._streetless[member]] = row
        middles = shapely.centroid(shapely.from_wkb(np.array(self._spots, dtype=object)))
        lonlat = np.column_stack([shapely.get_x(middles), shapely.get_y(middles)]).round(7).tolist()
        rows = [(*row, *spot) for row, spot in zip(self._rows, lonlat, strict=True)] + self._between
        rows = [row for row in rows if row[1] or row[_STREET] or row[4]]
        spot = rows[0][6:] if rows else (0.0, 0.0)
        rows += [
            (PointKind.STREET_ALIAS, *names, "", "", "", *spot) for names in sorted(self._aliases)
        ]
        return AddressPoints.of([(int(kind), *rest) for kind, *rest in rows])


def _rows_of(tags: dict[str, str], is_node: bool) -> list[tuple[Any, ...]]:
    number = tags.get("addr:housenumber", "")
    about = tags.get("addr:postcode", ""), tags.get("addr:city", "")
    rows: list[tuple[Any, ...]] = [
        (PointKind.HOUSE, "", *house, *about) for house in _streets_and_numbers(tags)
    ]
    if (house_name := tags.get("addr:housename")) and house_name != tags.get("name"):
        rows.append((PointKind.PLACE, house_name, "", number, *about))
    if "name" not in tags:
        return rows
    if kind := _SETTLEMENTS.get(tags.get("place", "")):
        return rows + [(kind, name, "", "", "", tags["name"]) for name in _names(tags)]
    if is_node or "railway" not in tags or "building" in tags:
        is_place = tags.get("place") == "square" or tags.keys().isdisjoint(_NO_PLACES)
        rows += [(PointKind.PLACE, name, "", number, *about) for name in _names(tags) if is_place]
    return rows


def _streets_and_numbers(tags: dict[str, str]) -> list[tuple[str, str]]:
    """List the ways to address a house: by its street, and by its hamlet, estate or block."""
    number = tags.get("addr:housenumber", "")
    in_hamlet = tags.get("addr:conscriptionnumber", "")
    if not (number or in_hamlet):
        return []
    street = tags.get("addr:street", "")
    area = next(filter(None, map(tags.get, _AREA_KEYS)), "")
    if number and (block := tags.get("addr:block_number")) and not street:
        number = f"{block}-{number}"
    elif number and (block := tags.get("addr:block")):
        number = f"{number} block {block}"
    if not street:
        return [(area, number or in_hamlet)]
    found = [(street, number or in_hamlet)]
    found += [(street, own) for own in [tags.get("addr:streetnumber")] if own and own != number]
    if hamlet := tags.get("addr:place"):
        found.append((hamlet, in_hamlet or number))
    return found


def _names(tags: dict[str, str]) -> list[str]:
    """List an object's names, with the main one first."""
    others = (value for key, value in tags.items() if "name" in key and _OTHER_NAME.fullmatch(key))
    return list(
        dict.fromkeys([tags["name"], *(each for value in others for each in value.split(";"))])
    )
