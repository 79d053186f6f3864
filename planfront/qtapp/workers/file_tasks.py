"""Reading and writing files, as tasks for the background worker."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from planfront.engine.model.faults import listing, refuse
from planfront.engine.model.job import Job
from planfront.engine.model.plans import PARTIAL, Result
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario, Table, TravelData
from planfront.engine.report.sheets import Sheet
from planfront.io.export.formats import ExportOptions
from planfront.io.files import Stamp, stamp_of
from planfront.io.guard import Guard
from planfront.io.progress import reporting_to
from planfront.io.read.source import Source
from planfront.qtapp.workers.messages import Preview
from planfront.worker import Context, Task

if TYPE_CHECKING:
    from planfront.io.basemap.backgrounds import Drawing, Picture


@dataclass(frozen=True)
class Open(Task[tuple[Project, Stamp | None]]):
    """Opens a file. Only a project has a stamp, since only that is saved where it came from."""

    path: Path

    def run(self, context: Context) -> tuple[Project, Stamp | None]:
        from planfront.io.project.project_file import is_project
        from planfront.io.project.store import open_path

        stamp = stamp_of(self.path) if is_project(self.path) else None
        with reporting_to(context.announce):
            return open_path(self.path), stamp


@dataclass(frozen=True)
class Save(Task[Stamp]):
    path: Path
    project: Project
    opened_as: Stamp | None = None
    """If given, a file that has changed since then is left alone."""
    is_private: bool = False

    def run(self, context: Context) -> Stamp:
        from planfront.io.project.project_file import save_project

        return save_project(self.path, self.project, self.opened_as, self.is_private)


@dataclass(frozen=True)
class FindPurpose(Task[str | None]):
    path: Path
    job: Job

    def run(self, context: Context) -> str | None:
        from planfront.qtapp.workers.previews import purpose_of

        return purpose_of(self.path, self.job)


@dataclass(frozen=True)
class PreviewImport(Task[Preview]):
    scenario: Scenario
    target: str
    source: Source
    recalls: bool = False
    """The choices for the table's last file are added to those of `source`."""

    def run(self, context: Context) -> Preview:
        from planfront.qtapp.workers.previews import preview_of

        def listen(stage: str) -> None:
            if context.cancel.is_set():
                raise refuse("Reading was cancelled.", "Import the file again.")
            context.announce(stage)

        with reporting_to(listen):
            return preview_of(self.scenario, self.target, self.source, self.recalls)


@dataclass(frozen=True)
class ReadAgain(Task[Table | TravelData]):
    """Reads a table, or the part "travel", once a question about its file has been answered."""

    scenario: Scenario
    part: str
    source: Source

    def run(self, context: Context) -> Table | TravelData:
        from planfront.io.read.recall import read_again
        from planfront.io.read.roads.reader import read_travel_file

        if self.part == "travel":
            return read_travel_file(self.source, self.scenario.crs)
        return read_again(self.scenario, self.scenario.job.table(self.part), self.source)


@dataclass(frozen=True)
class WriteTemplate(Task[None]):
    job: Job
    path: Path

    def run(self, context: Context) -> None:
        from planfront.io.templates import write_template

        write_template(self.job, self.path)


@dataclass(frozen=True)
class ReadTemplate(Task[dict[str, Table]]):
    scenario: Scenario
    path: Path

    def run(self, context: Context) -> dict[str, Table]:
        from planfront.io.templates import read_filled

        return read_filled(self.scenario, self.path)


@dataclass(frozen=True)
class ReadBackground(Task["Drawing | Picture"]):
    path: Path

    def run(self, context: Context) -> "Drawing | Picture":
        from planfront.io.basemap.backgrounds import read_background

        return read_background(self.path)


@dataclass(frozen=True)
class DownloadRoads(Task[TravelData]):
    area: str | tuple[float, ...]
    """The name of a place, or the extent of the map."""
    path: Path

    def run(self, context: Context) -> TravelData:
        from planfront.io.read.roads import download
        from planfront.io.read.roads.reader import read_network

        context.announce("Looking for the place")
        if isinstance(self.area, str):
            name, extent = download.find_place(self.area)
        else:
            name = "this view"
            extent = download.Extent(*self.area)
        context.announce(f"Downloading {extent.km2:,.0f} km²: {name}")
        download.download_roads(extent, self.path)
        context.announce("Reading the roads")
        return read_network(Source(self.path))


@dataclass(frozen=True)
class ExportPlan(Task[str]):
    scenario: Scenario
    result: Result
    number: int | str | None
    """None stands for the plan that was changed by hand."""
    form: str
    path: Path
    options: ExportOptions

    def run(self, context: Context) -> str:
        """The answer says which files of an earlier plan were removed, if any were."""
        from planfront.api import export_numbered

        result = self.result
        if self.number is None:
            assert result.adjusted is not None
            if (broken := result.adjusted["broken"]) and not result.adjusted.get(PARTIAL):
                raise refuse(f"Your plan breaks a rule. {broken[0]}", "Mend it, and export again.")
            result = replace(result, plans=(result.adjusted,), proven=False, complete=False)
        number = self.number or 1
        done = export_numbered(self.scenario, result, number, self.form, self.path, self.options)
        names = listing(path.name for path in done.removed)
        return names and f"Removed, as they were of an earlier plan: {names}."


@dataclass(frozen=True)
class ExportOffer(Task[None]):
    scenario: Scenario
    result: Result
    count: int
    path: Path

    def run(self, context: Context) -> None:
        from planfront.api import export_offer

        export_offer(self.scenario, self.result, out=self.path, plans=self.count)


@dataclass(frozen=True)
class ExportTable(Task[None]):
    scenario: Scenario
    sheet: Sheet
    path: Path

    def run(self, context: Context) -> None:
        from planfront.io.export.spreadsheets import export_table

        export_table(self.sheet, self.path, Guard.of(self.scenario))
