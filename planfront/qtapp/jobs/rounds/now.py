"""What a dispatcher reports during the day: the time, a stop's fate, a vehicle or a street."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtWidgets import QInputDialog, QWidget

from planfront.engine.model.editing.changes import without_comparisons
from planfront.engine.model.faults import BadValueError
from planfront.engine.model.scenario import Scenario, Table
from planfront.engine.rounds.tables import FAILED
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.state import edits

Edit = Callable[[Scenario], Scenario]
_THEN_SOLVE = "Report anything else that has changed, and then solve for the rest of the day."


class Reports:
    """The first report after a solve makes the plan that is shown today's, and asks the time."""

    def __init__(self, controller: Controller, parent: QWidget) -> None:
        self._controller = controller
        self._parent = parent
        self.question: QInputDialog | None = None

    def report(self, edit: Edit = lambda scenario: scenario) -> None:
        document = self._controller.document
        scenario = document.scenario
        if document.out_of_date and scenario.near is not None and scenario.settings.get("now"):
            self._take(edit(scenario))
            return
        prompt = "What the plan starts before this time is done, and stays as it is. The time now:"
        self._ask("Now", prompt, self._usual_now(), partial(self._begin, edit))

    def close_until(self, link: str) -> None:
        prompt = "It is closed until this day or time, such as 2027-03-05 or 2027-03-05 18:00:"
        day = self._controller.document.scenario.settings.get("first_day", "")
        self._ask("Close", prompt, day, partial(self._close, link))

    def _ask(self, title: str, prompt: str, text: str, then: Callable[[str], None]) -> None:
        dialog = self.question = QInputDialog(self._parent.window())
        dialog.setWindowTitle(title)
        dialog.setLabelText(prompt)
        dialog.setTextValue(text)
        dialog.textValueSelected.connect(then)
        dialog.open()

    def _usual_now(self) -> str:
        routes = self._controller.sheets["routes"].records()
        dates = sorted({row["date"] for row in routes if row["date"]})
        now = datetime.now()
        day = str(now.date()) if str(now.date()) in dates else min(dates, default="")
        return f"{day if len(dates) > 1 else ''} {now:%H:%M}".strip()

    def _begin(self, edit: Edit, now: str) -> None:
        controller = self._controller
        scenario = controller.document.scenario
        try:
            next(field for field in scenario.job.settings if field.name == "now").parse(now)
        except BadValueError as error:
            self._ask("Now", " ".join(error.args), now, partial(self._begin, edit))
            return
        if (plan := controller.plan) is None:
            return
        if progress := scenario.tables.get("progress"):
            # The plan shows the stops that were done or not reached, but a failure may come again.
            rows = (row for row, status in enumerate(progress.column("status")) if status != FAILED)
            scenario = scenario.with_table("progress", progress.without_rows(rows))
        self._take(edit(replace(scenario, near=without_comparisons(plan)).with_settings(now=now)))

    def _close(self, link: str, until: str) -> None:
        scenario = self._controller.document.scenario
        now = scenario.settings.get("now", "")
        if now and "-" not in now:
            now = f"{scenario.settings['first_day']} {now}"
        row = {"link": link, "from": now, "until": until}
        self._controller.edit(edits.replace_rows(scenario, "closures", "link", [link], [row]))

    def _take(self, scenario: Scenario) -> None:
        self._controller.edit(scenario)
        self._controller.reported.emit(_THEN_SOLVE)


def with_status(site: str, status: str, scenario: Scenario) -> Scenario:
    """Report on one visit. Earlier failures at the site stay on record."""
    table = edits.table_of(scenario, "progress")
    pairs = enumerate(zip(table.column("site"), table.column("status"), strict=True))
    table = table.without_rows(row for row, (of, was) in pairs if of == site and was != FAILED)
    return scenario.with_table("progress", table.with_rows({"site": [site], "status": [status]}))


def with_vehicle(vehicle: str, is_off_road: bool, scenario: Scenario) -> Scenario:
    """Take a vehicle off the road or back. One of several alike first gets a row of its own."""
    fleet = scenario.tables["fleet"]
    if vehicle not in fleet.column("id") or _count(fleet, vehicle) > 1:
        scenario = scenario.with_table(
            "fleet", _one_by_one(fleet, vehicle.rpartition("#")[0] or vehicle)
        )
    return edits.with_values(scenario, "fleet", vehicle, off_road=is_off_road)


def _count(fleet: Table, key: str) -> int:
    text = fleet.column("count")[fleet.column("id").index(key)]
    return round(float(text)) if text.strip() else 1


def _one_by_one(fleet: Table, key: str) -> Table:
    row = fleet.column("id").index(key)
    further = [f"{key}#{number}" for number in range(2, _count(fleet, key) + 1)]
    fleet = fleet.with_cell(row, "count", "1")
    cells = {name: [texts[row]] * len(further) for name, texts in fleet.cells.items()}
    return fleet.with_rows({**cells, "id": further})
