"""OpenStreetMap's tags as they hold for one class of vehicle, rewritten as tags for a car."""

from planfront.engine.network.graph.roads import Traveller
from planfront.io.read.roads.osm_access import Tags, conditions_of
from planfront.io.read.roads.osm_limits import DIMENSIONS

CONDITIONAL = ":conditional"
ALSO = "also"
"""In the key of a limit: it can only make the general one stricter."""

# The more specific word comes last, and so wins.
_OWN_WORDS = {
    Traveller.CAR: ("motorcar",),
    Traveller.VAN: ("goods",),
    Traveller.LORRY: ("hgv",),
    Traveller.BUS: ("psv", "bus"),
    Traveller.COACH: ("tourist_bus", "coach"),
}
# A sign that bans buses bans coaches too, while one that admits buses means those of a line.
_BANNING_WORDS = {Traveller.LORRY: ("goods",), Traveller.COACH: ("bus",)}
CLASS_WORDS = frozenset(word for words in _OWN_WORDS.values() for word in words)
_BUS_LANE_KEYS = ("busway", "busway:left", "busway:right")
_ADMITTING = ("yes", "designated", "permissive", "official")
_MINOR_ROADS = ("service", "track")


def for_class(tags: Tags, traveller: Traveller) -> Tags:
    words = _OWN_WORDS.get(traveller)
    if words is None:
        return tags
    own = dict(tags)
    is_shut = "no" in (tags.get("motor_vehicle"), tags.get("vehicle"), tags.get("access"))
    if traveller not in (Traveller.CAR, Traveller.VAN) and is_shut and "highway" in tags:
        own.pop("motorcar", None)  # An exception for cars is none for these.
    if not set(tags.get("access", "").split(";")).isdisjoint(words):
        own["motorcar"] = "yes"
    if traveller is Traveller.BUS:
        _open_bus_roads(own, is_shut)
    for word in _BANNING_WORDS.get(traveller, ()):
        _adopt(own, tags, word, only_bans=True)
    for word in words:
        _adopt(own, tags, word, only_bans=False)
    _adopt_exceptions(own, words)
    return own


def _open_bus_roads(own: dict[str, str], is_shut: bool) -> None:
    if own.get("highway") == "busway" or own.get("barrier") == "bus_trap":
        own["motorcar"] = "yes"
    if any(own.get(key) == "opposite_lane" for key in _BUS_LANE_KEYS):
        own["oneway:motorcar"] = "no"
    said = own.get("bus") or own.get("psv")
    is_reserved = own.get("access") in ("bus", "psv") or said == "designated"
    if own.get("highway") in _MINOR_ROADS and (is_reserved or (is_shut and said in _ADMITTING)):
        own["highway"] = "busway"  # It is a through road for buses, and no yard.


def _adopt(own: dict[str, str], tags: Tags, word: str, only_bans: bool) -> None:
    """Make the tags that name this word into those for a car."""
    if word in tags and word != "motorcar" and not only_bans:
        own.pop(f"motorcar{CONDITIONAL}", None)
    for key, value in tags.items():
        parts = key.split(":")
        if word not in parts:
            continue
        if parts[0] in DIMENSIONS:
            general = ":".join(part for part in parts if part != word)
            if only_bans:
                general = key.replace(f":{word}", f":{ALSO}")
            elif not key.endswith(CONDITIONAL):
                own.pop(general + CONDITIONAL, None)
            own[general] = value
        elif parts[0] in (word, "oneway", "restriction") and (not only_bans or _is_ban(value)):
            own[":".join("motorcar" if part == word else part for part in parts)] = value
    if tags.get("type") == f"restriction:{word}":
        own["type"] = "restriction:motorcar"


def _is_ban(value: str) -> bool:
    values = [own for own, _ in conditions_of(value)] or [value]
    return all(own == "no" or own.startswith(("no_", "only_")) for own in values)


def _adopt_exceptions(own: dict[str, str], words: tuple[str, ...]) -> None:
    """Keep the exceptions that name this class. One for cars also serves a van."""
    if "except" in own:
        names = {name.strip() for name in own["except"].split(";")}
        is_excepted = not names.isdisjoint(words) or ("goods" in words and "motorcar" in names)
        names = names | {"motorcar"} if is_excepted else names - {"motorcar"}
        own["except"] = ";".join(sorted(names))
    for name in DIMENSIONS:
        excepted = own.pop(f"{name}:except", "").split(";")
        conditions = conditions_of(own.get(name + CONDITIONAL, ""))
        excepted += [text.strip("() ") for value, text in conditions if value == "none"]
        if not set(excepted).isdisjoint(words):
            own[name] = "none"
