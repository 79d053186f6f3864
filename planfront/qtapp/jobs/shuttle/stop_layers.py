"""The stops that a plan does not show: those on offer, and what the planner has done to them."""

from planfront.engine.jobs.shuttle.tables import NEVER
from planfront.engine.model.scenario import Scenario
from planfront.engine.report.sheets import Sheet
from planfront.qtapp.jobs.view import Shown, located_records, place_features
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.memo import remembered

# More than this many would clutter a plan.
_MOST_BESIDE_A_PLAN = 60


def stops_with_use(scenario: Scenario, use: str) -> set[Key]:
    stops = edits.table_of(scenario, "stops")
    rows = zip(stops.column("id"), stops.column("use"), strict=True)
    return {Key("stops", key) for key, own in rows if own.casefold() == use}


def possible_stops(shown: Shown, shows_all: bool) -> Layer:
    never = stops_with_use(shown.scenario, NEVER)
    faint = shown.theme.faint
    own = [each for each in place_features(shown, "stops", faint) if each.key not in never]
    found = own + _proposed(shown.overview.get("proposed"), faint)
    is_shown = shows_all or not shown.sheets or len(found) <= _MOST_BESIDE_A_PLAN
    return Layer("Possible stop", "ring", 2.5, found if is_shown else [])


def edited_stops(shown: Shown, solved: Scenario) -> list[Layer]:
    """Mark the stops that were removed, and those that have joined the table since solving.

    A plan is drawn as it was made, so without these marks an edit would seem to do nothing.
    """
    never = stops_with_use(shown.scenario, NEVER)
    alert = shown.theme.alert
    own = place_features(shown, "stops", alert)
    removed = [each._replace(tip=f"{each.tip}\nRemoved") for each in own if each.key in never]
    known = {Key("stops", key) for key in edits.table_of(solved, "stops").column("id")} | never
    new = [each for each in own if shown.sheets and each.key not in known]
    return [Layer("New in your stops", "dot", 6, new), Layer("Removed stop", "cross", 7, removed)]


@remembered
def _proposed(sheet: Sheet | None, colour: str) -> list[Feature]:
    return [
        Feature(lonlat, colour, row["name"] or row["id"], Key("stops", row["id"]))
        for row, lonlat in located_records(sheet)
    ]
