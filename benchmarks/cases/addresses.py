"""A map's own addresses, typed as people in its country might type them."""

import random
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from anyascii import anyascii

from planfront.engine.network.addresses.locating import address_text
from planfront.engine.network.graph.roads import AddressPoints, PointKind, RoadNetwork

MAPS = {
    "Newport": "osm-newport/newport-2023-06-13.osm.pbf",
    "Baltimore": "osm-baltimore/baltimore.osm.pbf",
    "Moscow": "osm-moscow/moscow.osm.gz",
    "Aachen": "osm-aachen/aachen.osm.pbf",
}
_SLIP_SHARE = 0.4
_KEYBOARD = ("qwertyuiop", "asdfghjkl", "zxcvbnm", "йцукенгшщзхъ", "фывапролджэ", "ячсмитьбю")
_SHORT = {
    "Street": ("St.", "Str"), "Road": ("Rd.",), "Avenue": ("Av", "Ave."), "Drive": ("Dr.", "Drv"),
    "Close": ("Cls", "Cl."), "Crescent": ("Cresc", "Cr"), "Place": ("Pl.",), "Court": ("Crt",),
    "Terrace": ("Tce",), "North": ("N.",), "South": ("S.", "So."), "East": ("E.",), "West": ("W.",),
    "traße": ("trasse", "tr"), "улица": ("ул",), "проезд": ("пр.",), "бульвар": ("б-р",),
    "шоссе": ("ш.",), "Академика": ("Акад.",),
}  # fmt: skip
_ENGLISH = (
    "{number} {street}, {town}, {postcode}",
    "{number} {street}.  {town}  {postcode}",
    "Flat B, {number} {street}, {town}",
    "{number} {street} Unit #14, {town} {postcode}",
    "Attn: Dr Patel, {number} {street}, {town}, {postcode}, {country}",
    "{number} {street} / {town}",
    "{postcode}, {number} {street}",
    "3rd Fl., {number} {street}, {postcode}",
    "{number} {street}, {town} [rear entrance]",
    "{street}, {number}, {town}",
    "{number} {street},\r\n{town},\r\n{postcode}.",
)
_LAYOUTS = {
    "Newport": (*_ENGLISH, "The Old Bakery, {number} {street}, {town}, Monmouthshire {postcode}"),
    "Baltimore": (*_ENGLISH, "{number} {street} Apt. 2R, {town} MD, {postcode} US"),
    "Aachen": (
        "{street} {number} | {postcode} {town}",
        "z. Hd. Frau Özdemir, {street} {number}, {town}",
        "{street} {number}, 1. Stock Mitte, {postcode} {town}",
        "{street} {number}, Zimmer 204",
        "{street} {number} {town}",
        "{street} Nr {number}, {postcode} {town} ({country})",
        "{postcode}, {street} {number}",
        "{street} {number}, {postcode} {town}, bitte hinten klingeln",
        "{street} {number}, {town} {postcode}",
    ),
    "Moscow": (
        "{town} г, {street}, д. {number}, кв. 9",
        "{street} {number} оф.12",
        "{postcode}, {country}, {town}, {street}, {number}",
        "Иванову И.И., {street}, дом {number}, {town}",
        "{street}, {number}, 3 этаж",
        "гор. {town} {street} д {number}",
    ),
}
_COUNTRIES = {
    "Newport": "United Kingdom", "Baltimore": "U.S.A.", "Aachen": "Germany", "Moscow": "РФ",
}  # fmt: skip


class Question(NamedTuple):
    text: str
    lon: float
    lat: float
    within_m: float = 100


def houses_of(points: AddressPoints) -> list[int]:
    return [
        point
        for point, kind in enumerate(points.kind)
        if kind == PointKind.HOUSE
        and points.street[point]
        and re.search(r"\d", points.number[point])
    ]


def typed(name: str, points: AddressPoints, houses: list[int], count: int) -> list[Question]:
    draw = random.Random(0)
    return [
        Question(_typed(name, points, house, draw), *points.lonlat[house])
        for house in draw.choices(houses, k=count)
    ]


def without_a_fifth(network: RoadNetwork) -> tuple[RoadNetwork, list[int]]:
    """Take a fifth of the streets off a map. Also list the houses that stood in them."""
    points = network.addresses
    houses = houses_of(points)
    streets = sorted({points.street[house] for house in houses})
    gone = set(random.Random(0).sample(streets, len(streets) // 5))
    kept = np.flatnonzero([street not in gone for street in points.street])
    columns = (points.kind, points.name, points.street, points.number, points.postcode, points.town)
    rows = [(*(column[point] for column in columns), *points.lonlat[point]) for point in kept]
    names = ["" if name in gone else name for name in network.name]
    smaller = replace(network, name=names, addresses=AddressPoints.of(rows))
    return smaller, [house for house in houses if points.street[house] in gone]


def _typed(name: str, points: AddressPoints, house: int, draw: random.Random) -> str:
    street = points.street[house]
    number = points.number[house]
    if name != "Moscow":
        number = draw.choice(re.split("[;,]", number)).strip()
    if draw.random() < 0.3:
        number = re.sub(r"(?<=\d)(?=[^\W\d]$)", " ", number).replace(" к", "к")
    if draw.random() < 0.5:
        for word, shorts in _SHORT.items():
            street = re.sub(rf"{word}\b", draw.choice(shorts), street)
    elif draw.random() < 0.1:
        street = re.sub(r" (Street|Road|Avenue)$|^улица | улица$", "", street)
    if draw.random() < _SLIP_SHARE:
        street = _with_slip(street, draw)
    postcode = points.postcode[house]
    town = points.town[house] or {"Moscow": "Москва"}.get(name, name)
    if draw.random() < 0.25:
        text = address_text("", street, number, postcode, town)
    else:
        text = draw.choice(_LAYOUTS[name]).format(
            street=street, number=number, postcode=postcode, town=town, country=_COUNTRIES[name]
        )
    return draw.choice((str, str, str, str.upper, str.lower, str.title, anyascii))(text)


def _with_slip(street: str, draw: random.Random) -> str:
    """Hit the next key, double a letter, drop one, or swap two."""
    letters = [position for position, letter in enumerate(street[:-1]) if letter.isalpha()]
    position = draw.choice(letters)
    letter = street[position].lower()
    row = next((row for row in _KEYBOARD if letter in row), letter)
    neighbour = row[row.index(letter) - 1] if row.index(letter) else row[1:2] or letter
    before = street[:position]
    after = street[position + 1 :]
    swapped = after[0] + letter + after[1:]
    return before + draw.choice((neighbour + after, 2 * letter + after, after, swapped))
