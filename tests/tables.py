"""Tables from rows."""

from planfront.engine.model.scenario import Table


def table(header, rows):
    return Table.of({name: [row[at] for row in rows] for at, name in enumerate(header.split())})
