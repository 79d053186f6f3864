"""Write docs/reference.md from the declarations."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.job import PLACE_COLUMNS, TableSpec
from planfront.engine.network.declaration import (
    CYCLING_KPH,
    DRIVING_KPH,
    ROAD_SETTINGS,
    ROAD_TABLES,
    UNKNOWN_CLASS_KPH,
)
from planfront.io.read.roads.declaration import LINE_LAYER, LINK_TABLE, MATRIX

PATH = Path(__file__).parents[1] / "docs" / "reference.md"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def fields(title: str, declared: Sequence[Field]) -> str:
    def row(field: Field) -> list[str]:
        default = (
            "required" if field.required else as_text(getattr(field.default, "text", field.default))
        )
        plain = ", ".join(filter(None, (field.kind, field.unit)))
        kind = " or ".join([plain] * (field.kind != "choice") + list(field.choices))
        aliases = [", ".join(field.aliases)] if title == "Column" else []
        return [f"`{field.name}`", field.label, kind, default, field.help, *aliases]

    header = [
        title,
        "On screen",
        "Type",
        "Default",
        "Meaning",
        *(["Also read as"] if title == "Column" else []),
    ]
    return table(header, map(row, declared))


def describe(spec: TableSpec, heading: str) -> Iterator[str]:
    yield f"### {heading}"
    place = " Each row is a [place](#places)." if spec.places else ""
    yield spec.help + place + ("" if spec.required else " Optional.")
    yield fields("Column", spec.own_columns)


def sections() -> Iterator[str]:
    yield "# Reference"
    yield "Every column and setting, by its name in files and its label in the app."
    for job in JOBS.values():
        yield f"## {job.title}"
        yield f'`job = "{job.name}"`. {job.question}'
        yield table(
            ("Objective", "Meaning"), ((f"`{each.name}`", each.help) for each in job.objectives)
        )
        yield table(("Method", "Use"), ((f"`{each.name}`", each.help) for each in job.methods))
        if job.studies:
            yield table(("Study", "Use"), ((f"`{each.name}`", each.help) for each in job.studies))
        yield fields("Setting", [each for each in job.settings if each not in ROAD_SETTINGS])
        for spec in job.tables:
            if spec not in ROAD_TABLES:
                yield from describe(spec, f"`{spec.name}`")
    yield "## Every job on roads"
    yield fields("Setting", ROAD_SETTINGS)
    yield "### Places"
    yield fields("Column", PLACE_COLUMNS)
    for spec in ROAD_TABLES:
        yield from describe(spec, f"`{spec.name}`")
    yield "### Default speeds"
    speeds = {**DRIVING_KPH, "any other class": UNKNOWN_CLASS_KPH, "cycling": CYCLING_KPH}
    yield table(("Road class", "km/h"), ((name, as_text(kph)) for name, kph in speeds.items()))
    yield "## Travel files"
    for spec in (LINE_LAYER, LINK_TABLE, MATRIX):
        yield from describe(spec, spec.label)


def reference() -> str:
    return "\n\n".join(sections()) + "\n"


if __name__ == "__main__":
    PATH.write_text(reference(), encoding="utf-8")
