"""The rail job's input tables."""

from typing import Any

from planfront.engine.jobs.rail.typical import TYPICAL
from planfront.engine.model.fields import Field
from planfront.engine.model.job import (
    LAT_NAMES,
    LON_NAMES,
    TableSpec,
)
from planfront.engine.model.values.units import SHARE
from planfront.engine.network.declaration import id_column, name_column


def number_field(name: str, label: str, help: str, unit: str = "", **more: Any) -> Field:
    return Field(name, "number", label, help, unit, **{"minimum": 0, **more})


_POST_NAMES = ("km", "chainage_m", "km_post", "milepost_m", "position_m")
_DEPARTURE_NAMES = ("departure_time", "dep", "departs", "abfahrt")
_ARRIVAL_NAMES = ("arrival_time", "arr", "arrives", "ankunft")

TRACKS = TableSpec(
    "tracks",
    "Tracks",
    "The sections of each track, in driving order.",
    (
        Field(
            "track",
            "text",
            "Track",
            "The name of the track, which is the same for all its sections.",
            required=True,
            aliases=("track_id", "route", "line", "line_id", "strecke"),
        ),
        number_field(
            "length_m",
            "Length",
            "The length of the section. An import works it out from the posts.",
            "m",
            required=True,
            minimum=0.001,
        ),
        number_field(
            "gradient_permille",
            "Gradient",
            "Uphill is positive.",
            "‰",
            required=True,
            aliases=("slope_permille", "gradient_permil", "grade_permille"),
            minimum=-500,
            maximum=500,
        ),
        number_field(
            "limit_kmh",
            "Limit",
            "The highest speed allowed.",
            "km/h",
            required=True,
            aliases=("limit_kph", "speed_limit_kmh", "maxspeed"),
            minimum=1,
        ),
        number_field(
            "from_m",
            "From post",
            "The kilometre post where the section begins.",
            "m",
            aliases=("start_m", "begin_m", *_POST_NAMES),
            minimum=None,
        ),
        number_field(
            "to_m",
            "To post",
            "The post where it ends. The default is the next section's.",
            "m",
            aliases=("end_m",),
            minimum=None,
        ),
        Field(
            "single",
            "flag",
            "Single",
            "Trains that run opposite ways cannot pass each other here. Say no for a loop.",
            aliases=("single_track", "single_line", "eingleisig"),
        ),
        Field("line", "shape", "Line", "Where the section runs, for the map."),
    ),
)

NEEDED = (
    number_field(
        "locomotive_t",
        "Locomotive",
        "The mass of the locomotive.",
        "t",
        minimum=0.001,
        aliases=("loco_t",),
    ),
    number_field(
        "cargo_t",
        "Cargo",
        "The mass of wagons and load.",
        "t",
        aliases=("load_t", "trailing_load_t"),
    ),
    number_field(
        "max_kmh",
        "Top speed",
        "The highest speed of the train.",
        "km/h",
        minimum=1,
        aliases=("vmax_kmh", "max_speed_kmh"),
    ),
    number_field("accel_mps2", "Acceleration", "The highest acceleration.", "m/s²", minimum=0.001),
    number_field(
        "brake_mps2", "Braking", "The hardest braking, as a positive number.", "m/s²", minimum=0.001
    ),
)
"""Every train needs these, in its own row or in that of its stock."""
OPTIONAL = (
    number_field("max_power_kw", "Power", "The most power at the wheels.", "kW", minimum=0.001),
    number_field("max_force_kn", "Force", "The most tractive force.", "kN", minimum=0.001),
    number_field("length_m", "Length", "A limit holds until the whole train has left it.", "m"),
    Field(
        "effort",
        "list",
        "Tractive effort",
        "Its curve as km/h:kN, such as 0:300|60:300|120:160.",
        aliases=("tractive_effort",),
    ),
    number_field(
        "min_kmh",
        "Lowest speed",
        "The train keeps at least this speed, except near a stop.",
        "km/h",
    ),
    number_field("drag_n_per_mps", "Linear drag", "Times the speed in m/s, in newtons."),
    number_field(
        "drag_n_per_mps2", "Air drag", "Times the square of the speed in m/s, in newtons."
    ),
    number_field(
        "efficiency",
        "Efficiency",
        "The share of the power drawn, or of the fuel's, that reaches the wheels.",
        minimum=0.01,
        maximum=1,
        implied_unit=SHARE,
    ),
    number_field(
        "regeneration",
        "Regeneration",
        "The share of braking power that is fed back.",
        maximum=1,
        implied_unit=SHARE,
    ),
    number_field(
        "max_regen_kw", "Electric brake", "The most braking power that regenerates.", "kW"
    ),
    number_field("mass_factor", "Mass factor", "In place of the setting.", minimum=1),
    number_field("rolling", "Rolling", "In place of the setting.", maximum=1, implied_unit=SHARE),
    Field(
        "electric",
        "flag",
        "Electric",
        "Blank is yes. Other trains draw nothing from the meter, and their fuel is reported.",
        aliases=("traction", "power_type", "power_source"),
        choices=("electric", "diesel"),
    ),
    Field(
        "typical",
        "choice",
        "Typical",
        "The kind of train whose rough figures fill the blanks.",
        choices=tuple(TYPICAL),
    ),
)

TRAINS = TableSpec(
    "trains",
    "Trains",
    "The timetable. What a row leaves blank comes from its stock.",
    (
        id_column("train", "train_id", "train"),
        Field(
            "track",
            "text",
            "Track",
            "The track that it runs on.",
            required=True,
            aliases=("track_id", "route", "line", "line_id", "strecke"),
        ),
        Field(
            "departure",
            "time",
            "Departure",
            "The earliest time at which the train may leave.",
            required=True,
            aliases=_DEPARTURE_NAMES,
            is_dated=True,
        ),
        Field(
            "arrival",
            "time",
            "Arrival",
            "The latest time at which the train may arrive.",
            required=True,
            aliases=_ARRIVAL_NAMES,
            is_dated=True,
            follows="departure",
            may_be_instant=True,
        ),
        number_field(
            "from_m",
            "From",
            "How far along the track it starts. Blank is the start of the track.",
            "m",
        ),
        number_field(
            "to_m",
            "To",
            "Where it ends. If that is less, it runs backwards. Blank is the end.",
            "m",
        ),
        number_field(
            "from_post_m",
            "From post",
            "In place of From: the kilometre post where it starts.",
            "m",
            minimum=None,
        ),
        number_field(
            "to_post_m",
            "To post",
            "In place of To: the kilometre post where it ends.",
            "m",
            minimum=None,
        ),
        *NEEDED,
        *OPTIONAL,
        Field(
            "service",
            "text",
            "Service",
            "Its days in the table of services. Blank is every day.",
            aliases=("service_id",),
        ),
        Field("stock", "text", "Stock", "The id of its rolling stock.", refers_to="stock"),
        number_field(
            "now_m",
            "Now at",
            "For re-planning: how far from the track's start it is at the setting now.",
            "m",
        ),
        number_field("now_kmh", "Speed now", "With now_m.", "km/h", default=0.0),
    ),
)

STOCK = TableSpec(
    "stock",
    "Rolling stock",
    "Kinds of train that several rows of the timetable share.",
    (id_column("kind of train", "stock"), name_column(), *NEEDED, *OPTIONAL),
    required=False,
)

STOPS = TableSpec(
    "stops",
    "Stops",
    "Halts and timing points on the way, of one train or of all on a track.",
    (
        Field("train", "text", "Train", "The train that stops.", refers_to="trains"),
        Field("track", "text", "Track", "In place of a train: all on this track stop."),
        number_field("at_m", "At", "How far the stop lies from the start of the track.", "m"),
        number_field(
            "post_m",
            "Post",
            "In place of that: the kilometre post.",
            "m",
            aliases=_POST_NAMES[:4],
            minimum=None,
        ),
        name_column("station"),
        number_field(
            "dwell_s", "Dwell", "The least time at rest.", "s", default=0.0, aliases=("halt_s",)
        ),
        Field(
            "arrival",
            "time",
            "Arrival",
            "The latest time at which the train may arrive.",
            aliases=_ARRIVAL_NAMES,
        ),
        Field(
            "departure",
            "time",
            "Departure",
            "The earliest time at which the train may leave.",
            aliases=_DEPARTURE_NAMES,
        ),
        Field(
            "passes",
            "flag",
            "Passes",
            "It is a timing point: the train keeps the times without stopping.",
            default=False,
        ),
    ),
    required=False,
)

SERVICES = TableSpec(
    "services",
    "Days of service",
    "On which days the trains run, in a timetable for many days.",
    (
        Field(
            "service",
            "text",
            "Service",
            "As the trains name it.",
            required=True,
            aliases=("service_id",),
        ),
        Field("from", "date", "From", "The first day.", aliases=("start_date",)),
        Field("until", "date", "Until", "The last day.", aliases=("end_date",)),
        Field("days", "weekdays", "Weekdays", "Such as Mo-Fr or Sa|Su. Blank is all."),
        Field("runs", "flag", "Runs", "With no, the row takes these days out.", default=True),
    ),
    required=False,
)

PRICES = TableSpec(
    "prices",
    "Prices",
    "The price of energy by the time of day. Where rows overlap, the shortest holds.",
    (
        Field("from", "time", "From", "A clock time.", required=True, aliases=("start", "von")),
        Field(
            "to",
            "time",
            "To",
            "If it is earlier, the row runs over midnight.",
            required=True,
            aliases=("until", "end", "bis"),
        ),
        number_field(
            "energy_price",
            "Energy price",
            "For each kWh.",
            "/kWh",
            required=True,
            aliases=("price", "rate", "unit_rate", "price_per_kwh", "arbeitspreis"),
            minimum=None,
        ),
        Field("days", "weekdays", "Weekdays", "Such as Mo-Fr. Blank is all."),
    ),
    required=False,
)

METER = TableSpec(
    "meter",
    "Meter readings",
    "What the fleet really drew. Plans are then compared with this.",
    (
        Field(
            "time",
            "time",
            "Time",
            "When the reading's interval begins.",
            required=True,
            aliases=("timestamp", "from", "start"),
            is_dated=True,
        ),
        number_field(
            "kw",
            "Power",
            "The mean until the next reading. What is fed in is negative.",
            "kW",
            required=True,
            aliases=("power_kw", "load_kw", "demand_kw", "leistung_kw"),
            minimum=None,
        ),
    ),
    required=False,
)

RECORDING = TableSpec(
    "recording",
    "Recorded run",
    "The GPS fixes of one run, to estimate its energy.",
    (
        Field(
            "time",
            "time",
            "Time",
            "When the fix was taken. It may name its time zone.",
            any_zone=True,
            required=True,
            aliases=("timestamp",),
        ),
        number_field(
            "lon",
            "Longitude",
            "On WGS 84.",
            required=True,
            aliases=LON_NAMES[1:],
            implied_unit="°E",
            minimum=-180,
            maximum=180,
        ),
        number_field(
            "lat",
            "Latitude",
            "On WGS 84.",
            required=True,
            aliases=LAT_NAMES[1:],
            implied_unit="°N",
            minimum=-90,
            maximum=90,
        ),
        number_field(
            "elevation_m",
            "Elevation",
            "Above the sea.",
            "m",
            aliases=("ele", "altitude"),
            minimum=None,
        ),
    ),
    required=False,
)
