"""The move list for a phone."""

from itertools import groupby

from planfront.engine.model.faults import counted
from planfront.engine.report.handouts import Call, Handout, Sheets, Subject, Trip, facts_text
from planfront.engine.report.notation import Notation


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    moves = sheets["moves"]
    trips = []
    for batch, rows in groupby(moves.records(), lambda row: row.get("batch")):
        calls = [
            Call(
                row["step"],
                "",
                f"{row['from']} → {row['to']}",
                None,
                facts_text(row["sku"], row["name"]),
                subject=Subject("skus", row["sku"]),
            )
            for row in rows
        ]
        trips.append(Trip(f"Batch {batch}" if batch else "", "", None, calls))
    note = "Work from the top." + (
        " You can stop after any batch." if trips and trips[0].title else ""
    )
    return [Handout("moves", "Move list", counted(len(moves.rows), "step"), trips, note=note)]
