"""A patrol's plan for the driver of each route."""

from planfront.engine.report.handouts import Handout, Sheets
from planfront.engine.report.notation import Notation
from planfront.engine.rounds.output import handouts as of_rounds

_KEEP_TO = "Keep to the streets and times that are given: they change from day to day on purpose."


def handouts(sheets: Sheets, notation: Notation) -> list[Handout]:
    has_several_days = any(row["period"] > 1 for row in sheets["routes"].records())
    note = _KEEP_TO if has_several_days else ""
    return [handout._replace(note=note) for handout in of_rounds.handouts(sheets, notation)]
