"""What the desk reads from files and writes to them, through the helper."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planfront.engine.model.faults import PlanfrontError
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Table
from planfront.engine.model.sheets import Sheet
from planfront.io.files import ChangedMeanwhileError, Stamp

if TYPE_CHECKING:
    from planfront.qtapp.desk import Desk

Then = Callable[[], None] | None


class Storage:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._stamp: Stamp | None = None
        """Of the project's file, when it was last opened or saved."""

    def open(self, path: Path, then: Then = None) -> None:
        def done(answer: tuple[Project, Stamp | None]) -> None:
            project, self._stamp = answer
            is_part = path.stem in ("scenario", "result") and path.is_file()
            title = (path.resolve().parent if is_part else path).stem
            self._desk.start(project, title, path if self._stamp else None)
            if then is not None:
                then()

        self._desk.helper.ask("open_project", path, then=done, doing=f"Opening {path.name}")

    def save(
        self,
        path: Path,
        then: Then = None,
        if_changed: Callable[[PlanfrontError], None] | None = None,
    ) -> None:
        """With `if_changed`, a file that is no longer as it was opened is left alone."""
        documents, project = self._desk.documents, self._desk.snapshot()
        parts = {each: each.snapshot() for each in documents}

        def done(stamp: Stamp) -> None:
            if documents is self._desk.documents:
                self._stamp, self._desk.saved_documents = stamp, list(parts)
                for each in documents:
                    each.mark_saved(path, parts.get(each))
            self._desk.saved.emit()
            self._desk.reported.emit(f"Saved {path}")
            if then is not None:
                then()

        def refused(error: PlanfrontError) -> None:
            is_conflict = if_changed is not None and isinstance(error, ChangedMeanwhileError)
            (if_changed if if_changed and is_conflict else self._desk.failed.emit)(error)

        stamp = self._stamp if if_changed else None
        self._desk.helper.ask(
            "save", path, project, stamp, then=done, on_refused=refused, doing=f"Saving {path.name}"
        )

    def read_workbook(self, path: Path, then: Callable[[dict[str, Table]], None]) -> None:
        document, scenario = self._desk.document, self._desk.document.scenario

        def done(tables: dict[str, Table]) -> None:
            if document is self._desk.document:
                then(tables)

        self._desk.helper.ask(
            "filled_template",
            scenario.job,
            path,
            scenario.crs,
            then=done,
            doing=f"Reading {path.name}",
        )

    def export(self, form: str, path: Path, crs: str) -> None:
        number = self._desk.document.plan_index + 1 if self._desk.showing == "front" else None
        name = f"plan {number}" if number else "your plan"
        report = self._reporter(f"Exported {name} to {path}")
        self._desk.ask_about_result(
            "export", (number, form, path, crs), report, f"Exporting {name}"
        )

    def export_offer(self, count: int, path: Path) -> None:
        report = self._reporter(f"Exported the offer to {path}")
        self._desk.ask_about_result("export_offer", (count, path), report, "Writing the offer")

    def export_table(self, sheet: Sheet, path: Path) -> None:
        self._desk.helper.ask("save_table", sheet, path, then=self._reporter(f"Saved {path}"))

    def _reporter(self, text: str) -> Callable[[Any], None]:
        return lambda _: self._desk.reported.emit(text)
