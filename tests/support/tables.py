"""Tables from rows, and from the text of a file."""

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Table
from planfront.engine.model.validation import read_records
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table


def table(header, rows):
    return Table.of({name: [row[at] for row in rows] for at, name in enumerate(header.split())})


def read_text(folder, table, text=None, name="table.csv", **options):
    """The values and faults of a table such as "shuttle.homes". Without text, the file is there."""
    job, _, table = table.partition(".")
    if text is not None:
        (folder / name).write_text(text, "utf-8")
    spec = JOBS[job].table(table)
    return read_records(spec, read_table(spec, Source(folder / name, **options)))


def write_scenario(folder, job, settings="", travel="", **tables):
    """A scenario file. A table is the text of its CSV file, or that and its options in TOML."""
    lines = [f'job = "{job}"', f"[travel]\n{travel}", "[tables]"]
    for name, given in tables.items():
        text, options = given if isinstance(given, tuple) else (given, "")
        (folder / f"{name}.csv").write_text(text, "utf-8")
        lines.append(f'{name} = {{ file = "{name}.csv"{options and ", "}{options} }}')
    (folder / "scenario.toml").write_text("\n".join([*lines, "[settings]", settings]), "utf-8")
    return folder / "scenario.toml"


def questions(faults):
    """The labels of the answers to each question."""
    return [[answer.label for answer in fault.answers] for fault in faults if fault.answers]
