"""The tables and settings that every job on roads shares."""

from dataclasses import replace

from planfront.engine.model.fields import Field
from planfront.engine.model.job import TableSpec
from planfront.engine.model.values.units import SHARE

# Averages in town traffic with the waits at junctions, hence well below the usual limits.
DRIVING_KPH = {
    "motorway": 85.0,
    "motorway_link": 45.0,
    "trunk": 60.0,
    "trunk_link": 40.0,
    "primary": 38.0,
    "primary_link": 30.0,
    "secondary": 33.0,
    "secondary_link": 27.0,
    "tertiary": 28.0,
    "tertiary_link": 24.0,
    "unclassified": 25.0,
    "residential": 20.0,
    "living_street": 8.0,
    "service": 12.0,
    "track": 12.0,
}
UNKNOWN_CLASS_KPH = 30.0
WALKING_KPH = 4.8
CYCLING_KPH = 15.0

_LINK = Field(
    "link",
    "text",
    "Link",
    "A link's id, the id of the way that it is part of, or a street name.",
    aliases=("link_id", "way", "street", "road"),
)
CLOSURES = TableSpec(
    "closures",
    "Closures",
    "Roads that are closed, and areas to avoid. Right-click a road, or use Avoid.",
    (
        _LINK,
        Field("on_foot", "flag", "Open on foot", "People may still walk there.", default=False),
        Field("area", "shape", "Area", "Every link that it touches is closed."),
        Field(
            "from",
            "moment",
            "From",
            "The first day, or a date and time. A plan with no dates keeps every closure.",
            aliases=("start", "start_date", "from_date", "closed_from"),
        ),
        Field(
            "until",
            "moment",
            "Until",
            "The last day, or a date and time.",
            aliases=("end", "end_date", "to", "to_date", "closed_until"),
        ),
    ),
    required=False,
    other_rules=("*date",),
)

ADDRESSES = TableSpec(
    "addresses",
    "Address points",
    "Your own addresses with their positions. They count before those of the map.",
    (),
    places=True,
    required=False,
)

ROAD_TABLES = (
    TableSpec(
        "speeds",
        "Road speeds",
        "Your own average driving speed for a class of road.",
        (
            Field(
                "road_class",
                "text",
                "Road class",
                "A class of the roads, such as residential.",
                required=True,
                aliases=("class", "highway", "type"),
            ),
            Field(
                "speed_kph",
                "number",
                "Speed",
                "The average speed. A lower speed limit still applies.",
                "km/h",
                required=True,
                aliases=("speed", "kph", "kmh", "speed_kmh"),
                minimum=0.1,
            ),
        ),
        required=False,
    ),
    TableSpec(
        "traffic",
        "Traffic",
        "Links that are slower or faster than their class.",
        (
            replace(_LINK, required=True),
            Field(
                "factor",
                "number",
                "Factor",
                "Multiplies the driving time: 2 takes twice as long.",
                required=True,
                aliases=("traffic_factor", "traffic"),
                implied_unit=SHARE,
                minimum=0.01,
            ),
        ),
        required=False,
    ),
    CLOSURES,
    ADDRESSES,
)

RUSH_HOURS = TableSpec(
    "rush_hours",
    "Rush hours",
    "Times of day at which driving takes longer.",
    (
        Field("from", "time", "From", "When it begins.", required=True, aliases=("start", "begin")),
        Field(
            "to",
            "time",
            "To",
            "When it ends.",
            required=True,
            aliases=("end", "until"),
            follows="from",
        ),
        Field(
            "factor",
            "number",
            "Factor",
            "Multiplies the driving time: 1.5 takes half as long again.",
            required=True,
            implied_unit=SHARE,
            minimum=0.01,
            maximum=100,
        ),
        Field("days", "weekdays", "Days", "Such as Mo-Fr. Blank is every day."),
        Field(
            "road_class",
            "text",
            "Road class",
            "Such as primary. Blank is every road that has no row of its own then.",
            default="",
            aliases=("class", "highway"),
        ),
    ),
    required=False,
)

TYPICAL_WEEKDAY = (
    ("07:00", "08:00", 1.2),
    ("08:00", "10:00", 1.45),
    ("10:00", "16:00", 1.3),
    ("16:00", "19:00", 1.45),
    ("19:00", "20:00", 1.2),
)
"""Rush hours for a large town. The morning's follow taxis in Porto, and the rest mirror them."""


_WALK_KPH = Field(
    "walk_kph",
    "number",
    "Walking speed",
    "How fast people walk.",
    "km/h",
    default=WALKING_KPH,
    minimum=0.1,
)
_MAX_SNAP = Field(
    "max_snap_m",
    "number",
    "Warn if off road",
    "A place farther than this from a usable road is named in a warning.",
    "m",
    default=150.0,
    minimum=0,
)
_TRAFFIC_FACTOR = Field(
    "traffic_factor",
    "number",
    "Traffic factor",
    "Multiplies every driving time, except those of a matrix.",
    default=1.0,
    minimum=0.01,
    implied_unit=SHARE,
)
_BUS_LANES = Field(
    "bus_lanes",
    "flag",
    "Use bus lanes",
    "Switch it on if your vehicles may use the roads, gates and turns that are for buses.",
    default=False,
)
_FERRIES = Field(
    "ferries",
    "flag",
    "Use ferries",
    "A ferry is taken only where there is no way by road.",
    default=True,
    off=False,
)
_FERRY_WAIT = Field(
    "ferry_wait_s",
    "number",
    "Wait for a ferry",
    "How long it takes to get aboard, each time, besides the crossing.",
    "s",
    default=1200.0,
    off=0.0,
    minimum=0,
)
WALKING_SETTINGS = (_WALK_KPH, _FERRIES, _FERRY_WAIT, _MAX_SNAP)
DRIVING_SETTINGS = (_TRAFFIC_FACTOR, _BUS_LANES, _FERRIES, _FERRY_WAIT, _MAX_SNAP)
ROAD_SETTINGS = (_TRAFFIC_FACTOR, _BUS_LANES, *WALKING_SETTINGS)


def id_column(what: str, *aliases: str) -> Field:
    """The id of a table of places."""
    common = ("code", "no", "nr", "number", "ref", "key")
    return Field(
        "id", "text", "Id", f"A code for the {what}.", required=True, aliases=(*aliases, *common)
    )


def name_column(*aliases: str) -> Field:
    return Field(
        "name", "text", "Name", "Shown in timetables and exports.", default="", aliases=aliases
    )
