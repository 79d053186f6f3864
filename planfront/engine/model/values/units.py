"""Convert what a planner writes, such as "20 min" or "85%", into the unit that a field stores."""

import re
import unicodedata
from typing import NamedTuple

SHARE = "share"
"""The unit of a plain ratio, which may be written as a percentage."""

MONEY = "¤"
"""The unit of an amount in the scenario's currency."""

ANY_AMOUNT = "amount"
"""Stands for the unit of a load or a volume, which is whichever the planner's files use."""

MILE_M = 1609.344
FOOT_M = 0.3048


class Dimension(NamedTuple):
    name: str
    sizes: dict[str, float]
    """The size of each unit, by each of its spellings."""


class Amount(NamedTuple):
    number: float
    unit: str = ""


_CENTS_PER_KWH = "ctkwh ckwh centkwh centskwh pkwh pencekwh rpkwh ctperkwh centsperkwh penceperkwh"


def _dimension(name: str, sizes: dict[str, float]) -> Dimension:
    return Dimension(name, {each: size for names, size in sizes.items() for each in names.split()})


DURATION = _dimension(
    "duration",
    {
        "s sec secs second seconds sek sekunden secondes segundos": 1,
        "min mins minute minutes minuten minutos minuti mn m": 60,
        "h hr hrs hour hours std stunde stunden heure heures hora horas": 3600,
        "d day days tag tage jour jours dia dias": 86_400,
    },
)
LENGTH = _dimension(
    "length",
    {
        "m metre metres meter meters metros": 1,
        "km kms kilometre kilometres kilometer kilometers": 1000,
        "cm": 0.01,
        "mi mile miles": MILE_M,
        "ft foot feet": FOOT_M,
        "yd yds yard yards": 0.9144,
    },
)
PRICE_PER_LENGTH = _dimension(
    "price per kilometre",
    {
        "perkm km perkilometre perkilometer prokm": 1,
        "permile mile permi mi": 1000 / MILE_M,
        "per100km 100km": 0.01,
    },
)
_SPEED = _dimension(
    "speed", {"kmh kph kmph kmperh kmperhour": 1, "mph milesperhour": MILE_M / 1000, "ms mps": 3.6}
)
_RATIO = _dimension(
    "percentage", {"% pct percent prozent": 0.01, "‰ permille permil promille mmm mkm": 0.001}
)
_POWER = _dimension("power", {"w": 0.001, "kw": 1, "mw": 1000, "hp": 0.7457, "ps": 0.7355})
_MASS = _dimension(
    "mass",
    {
        "t tonne tonnes tonnen": 1,
        "kg kgs kilo kilos kilograms": 0.001,
        "g": 1e-6,
        "lb lbs": 0.00045359237,
    },
)
_AMOUNTS = (
    _MASS,
    _dimension(
        "volume",
        {
            "l litre litres liter liters dm3": 1,
            "ml cm3": 0.001,
            "hl": 100,
            "m3 cbm": 1000,
            "ft3 cuft": 28.316846592,
        },
    ),
    _dimension("number of pallets", {"pallet pallets pal paletten": 1}),
    _dimension("number of pieces", {"pcs pieces stk stück": 1}),
    _dimension("number of parcels", {"parcels boxes cartons": 1}),
    _dimension("number of cages", {"cages rollcages": 1}),
    _dimension("loading length", {"ldm": 1}),
)
_STORED: dict[str, tuple[Dimension, float]] = {
    ANY_AMOUNT: (Dimension("load", {unit: 1 for each in _AMOUNTS for unit in each.sizes}), 1),
    "s": (DURATION, 1),
    "h": (DURATION, 3600),
    "m": (LENGTH, 1),
    "km/h": (_SPEED, 1),
    "m/s²": (_dimension("acceleration", {"ms2 mps2": 1, "kmhs": 1 / 3.6}), 1),
    "m/s": (_SPEED, 3.6),
    "t": (_MASS, 1),
    "kg": (_MASS, 0.001),
    "kW": (_POWER, 1),
    "kN": (_dimension("force", {"n": 0.001, "kn": 1, "lbf": 0.004448222}), 1),
    "kWh": (_dimension("amount of energy", {"wh": 0.001, "kwh": 1, "mwh": 1e3, "gwh": 1e6}), 1),
    "‰": (_RATIO, 0.001),
    SHARE: (_RATIO, 1),
    "/km": (PRICE_PER_LENGTH, 1),
    "/kW": (_dimension("price per kW", {"perkw kw": 1, "permw mw": 0.001}), 1),
    "/kWh": (
        _dimension("price per kWh", {"perkwh kwh": 1, _CENTS_PER_KWH: 0.01, "permwh mwh": 0.001}),
        1,
    ),
}
_CHOICES = {
    "s": ("s", "min", "h"),
    "m": ("m", "km", "cm", "ft", "mi"),
    "km/h": ("km/h", "mph", "m/s"),
    "t": ("t", "kg", "lb"),
    "kg": ("kg", "g", "lb"),
    "kW": ("kW", "MW", "hp"),
    "‰": ("‰", "%"),
    "/km": ("per km", "per mile"),
}

_NUMBER = r"(?:\d+(?:\.\d*|,\d\d?(?!\d))?|\.\d+)"
_WITH_UNIT = re.compile(rf"([+-]?{_NUMBER})\s*([^\d\s.,:+-].*)")
_NUMBER_AND_WORD = re.compile(r"(.*?\d)\s*([^\W\d].*)")
_PART = re.compile(rf"({_NUMBER})\s*([^\W\d]*)\.?[\s,]*")
_STOPWATCH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")
_ISO_DURATION = re.compile(r"P(\d+D)?(?:T(.+))?")
_KILOMETRE_POST = re.compile(r"(\d+)\s*\+\s*(\d{3}(?:\.\d+)?)")
_DEGREES = re.compile(
    r"(?P<before>[NSEW])?\s*(?P<sign>[+-])?(?P<degrees>\d{1,3}(?:[.,]\d+)?)(?:\s*[°º˚d]|(?![\d.,]))"
    r"(?:[\s:]*(?P<minutes>\d\d?(?:[.,]\d+)?)(?![\d.,])\s*['′’´]?"
    r"(?:[\s:]*(?P<seconds>\d\d?(?:[.,]\d+)?)\s*(?:[\"″”]|['′’´]{2})?)?)?\s*(?P<after>[NSEW])?",
    re.IGNORECASE,
)
HEMISPHERES = {"°E": "EW", "°N": "NS"}
"""For the units of longitude and latitude: the letters of the positive and the negative side."""


def dimension_of(stored: str) -> Dimension | None:
    return _STORED[stored][0] if stored in _STORED else None


def choices(stored: str) -> tuple[str, ...]:
    """The units to offer for a column, with the stored one first."""
    return _CHOICES.get(stored, ())


def factor(unit: str, stored: str) -> float | None:
    """How many of the `stored` unit make one `unit`, or None if it measures something else."""
    if stored not in _STORED:
        return None
    dimension, size = _STORED[stored]
    spelling = _spelling(unit)
    return dimension.sizes[spelling] / size if spelling in dimension.sizes else None


def split_amount(text: str) -> tuple[str, str]:
    """Split text such as "0.6 t" into its number and its unit, which is empty if it has none."""
    parts = _NUMBER_AND_WORD.fullmatch(text)
    return (parts[1], _spelling(parts[2])) if parts and factor(parts[2], ANY_AMOUNT) else (text, "")


def amount_factor(unit: str, target: str) -> float | None:
    """How many of `target` make one `unit`, or None if the two measure different things."""
    unit = _spelling(unit)
    target = _spelling(target)
    for _, sizes in _AMOUNTS:
        if unit in sizes and target in sizes:
            return sizes[unit] / sizes[target]
    return None


def _spelling(unit: str) -> str:
    return re.sub(r"[^\w%‰]|_", "", unicodedata.normalize("NFKC", unit).casefold())


def quantity(text: str, stored: str) -> float | None:
    """The value of text that names its own unit, or None if it is no such quantity."""
    if stored in HEMISPHERES:
        return degrees(text, HEMISPHERES[stored])
    if (parts := _WITH_UNIT.fullmatch(text)) and (size := factor(parts[2], stored)):
        return without_noise(_float(parts[1]) * size)
    if dimension_of(stored) is DURATION and (seconds := _seconds(text)) is not None:
        return without_noise(seconds / _STORED[stored][1])
    if stored == "m" and (post := _KILOMETRE_POST.fullmatch(text)):
        return 1000 * int(post[1]) + float(post[2])
    return None


def degrees(text: str, hemispheres: str) -> float | None:
    """Read a coordinate such as 50°46'31"N or N 50 46.5, unless its letter is of the other axis."""
    parts = _DEGREES.fullmatch(text)
    if parts is None or (parts["before"] and parts["after"]):
        return None
    letter = (parts["before"] or parts["after"] or "").upper()
    whole, minutes, seconds = (
        _float(parts[name] or "0") for name in ("degrees", "minutes", "seconds")
    )
    is_marked = letter or parts["seconds"] or re.search(r"[°º˚]", text)
    is_malformed = max(minutes, seconds) > 60 or (parts["minutes"] and not whole.is_integer())
    if not is_marked or is_malformed or letter not in hemispheres:
        return None
    sign = -1 if parts["sign"] == "-" or letter == hemispheres[1] else 1
    return round(sign * (whole + minutes / 60 + seconds / 3600), 8)


def _seconds(text: str) -> float | None:
    """Read 1:30, 1:30:00, 1 h 30 min, 1h30 or PT1H30M, all of which are an hour and a half."""
    if clock := _STOPWATCH.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return 86_400 * days + 3600 * hours + 60 * minutes + seconds
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(filter(None, iso.groups()))
    total = 0.0
    size = 0.0
    position = 0
    while part := _PART.match(text, position):
        # A last number with no unit is in the next smaller one.
        smaller = size / 60 if size in (60, 3600) else 0
        size = factor(part[2], "s") or 0 if part[2] else smaller
        if not size:
            return None
        total = total + _float(part[1]) * size
        position = part.end()
    return total if 0 < position == len(text) else None


def _float(text: str) -> float:
    return float(text.replace(",", "."))


def without_noise(value: float) -> float:
    """Round off the noise of multiplying, so that 1.1 h is exactly 3960 s."""
    return float(f"{value:.12g}")
