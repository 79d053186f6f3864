"""The table of vehicles, as every job that has a fleet declares it."""

from planfront.engine.model.fields import Field
from planfront.engine.model.job import TableSpec
from planfront.engine.network.declaration import id_column

_IDS = ("vehicle_id", "vehicle", "bus", "van", "plate", "registration", "kennzeichen")


def _size_column(name: str, label: str, unit: str, usual: tuple[float, float]) -> Field:
    help = "It keeps off roads with a lower limit. Blank is the usual one, and 0 passes any limit."
    return Field(name, "number", label, help, unit, minimum=0, usual=usual)


_COUNT = Field(
    "count",
    "integer",
    "Count",
    "How many there are like it. Further ones are called id#2, id#3 and so on.",
    default=1,
    aliases=("quantity", "qty", "how_many", "number_of_vehicles", "number_available", "anzahl"),
    doubtful_aliases=("number", "no", "available", "units"),
    doubt="Such a column may hold a fleet number instead.",
    minimum=0,
    maximum=2000,
)
VEHICLE_COLUMNS = (
    Field(
        "vehicle_class",
        "choice",
        "Vehicle class",
        "Which signs bind it. Only a bus may use bus lanes. Blank goes by its seats or weight.",
        choices=("car", "van", "lorry", "bus", "coach"),
    ),
    _size_column("height_m", "Height", "m", (1.3, 5)),
    _size_column("width_m", "Width", "m", (1.3, 3.2)),
    _size_column("length_m", "Length", "m", (3.8, 26)),
    _size_column("weight_t", "Weight", "t", (0.8, 60)),
    Field(
        "turns_round",
        "flag",
        "Turns round",
        "Switch it off for a vehicle that must never reverse.",
        default=True,
    ),
    Field(
        "avoids_turning",
        "flag",
        "Avoids turning",
        "It shuns turning round, yards and dead ends. Blank is yes if it is over 8 m long.",
    ),
)


def fleet_table(
    name: str,
    label: str,
    help: str,
    columns: tuple[Field, ...],
    *,
    other_rules: tuple[str, ...],
    places: bool = False,
    required: bool = True,
) -> TableSpec:
    """Put a job's own columns between the id and those for a vehicle's number and build."""
    return TableSpec(
        name,
        label,
        help,
        (id_column("vehicle", *_IDS), *columns, _COUNT, *VEHICLE_COLUMNS),
        places=places,
        required=required,
        copied_by=_COUNT.name,
        other_rules=other_rules,
    )
