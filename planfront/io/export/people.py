"""Write what is handed to people: sheets on paper, pages for phones, notices and reports."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from planfront.engine.handing_over import ChosenColumns, handouts_of, mail_merge_sheet, notices_of
from planfront.engine.model.editing.changes import CHANGED, changed_sheets
from planfront.engine.model.faults import refuse
from planfront.engine.model.plans import PARTIAL, Plan, Result
from planfront.engine.model.scenario import WGS84, Scenario
from planfront.engine.report.choices import figures_text
from planfront.engine.report.handouts import Handout, Notice
from planfront.engine.report.notation import Notation
from planfront.engine.report.palette import ON_LIGHT
from planfront.engine.report.sheets import Sheet, colours_of
from planfront.io.export.formats import FORMATS, ExportOptions
from planfront.io.export.html.page import page_of
from planfront.io.export.leftovers import mark_of
from planfront.io.export.maps.route_map import MapMaker
from planfront.io.export.pdf.documents import write_plan
from planfront.io.export.pdf.notices import write_notices
from planfront.io.export.pdf.paper import Letterhead
from planfront.io.export.pdf.report import write_report
from planfront.io.export.spreadsheets import write_xlsx

_NOT_IN_A_FILE_NAME = re.compile(r'[\x00-\x1f<>:"/\\|?*#%]+')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 60


@dataclass
class HandOverWriter:
    scenario: Scenario
    result: Result
    number: int | str
    sheets: Sequence[Sheet]
    options: ExportOptions
    form: str

    def file_names(self) -> list[str]:
        """Name the file of everyone in the plan, whether or not it is written this time."""
        suffix = FORMATS[self.form].suffix
        if self.form == "notices":
            titles = (
                " ".join(dict.fromkeys([each.subject.id, each.title])) for each in self._all_notices
            )
            return file_names(titles, suffix)
        return file_names([*self._owners, "Overview"], suffix)

    def write(self, path: Path) -> None:
        """Write the format. `path` is a folder where that or the options make several files."""
        form = self.form
        if form == "report":
            write_report(
                path, self._letterhead, self.scenario, self.result, self._plan, self.sheets
            )
        elif form == "mailmerge":
            write_xlsx(
                path, [mail_merge_sheet(self.scenario, self._notices(), self._own_columns)], WGS84
            )
        elif form == "notices":
            self._write_notices(path)
        elif form == "html":
            self._write_pages(path)
        else:
            self._write_sheets(path)

    @property
    def _plan(self) -> Plan:
        return self.result.numbered(self.number)

    @cached_property
    def _letterhead(self) -> Letterhead:
        plan = "changed by hand" if self._plan is self.result.adjusted else f"plan {self.number}"
        if self._plan.get(PARTIAL):
            plan = "partial plan"
        notation = Notation.of(self.scenario.settings)
        is_set = self.options.one_file_each or FORMATS[self.form].into_folder
        mark = mark_of(self.scenario.job, self.form) if is_set else ""
        title = f"{self.scenario.job.title}, {plan}"
        return Letterhead(title, notation, self.options.valid_from, mark)

    @cached_property
    def _maps(self) -> MapMaker:
        return MapMaker(self.scenario)

    @cached_property
    def _own_columns(self) -> ChosenColumns:
        return ChosenColumns(self.scenario, self.options.columns)

    def _handouts(self) -> tuple[Sequence[Sheet], list[Handout]]:
        sheets = (
            changed_sheets(self.sheets, self._plan) if self.options.changed_only else self.sheets
        )
        return sheets, handouts_of(self.scenario, sheets, self._own_columns)

    @cached_property
    def _owners(self) -> list[str]:
        handouts = handouts_of(self.scenario, self.sheets, self._own_columns, with_turns=False)
        return [handout.name or handout.owner for handout in handouts]

    def _files_of(self, handouts: list[Handout]) -> Iterable[tuple[str, Handout]]:
        names = defaultdict[str, list[str]](list)
        for owner, name in zip(self._owners, self.file_names(), strict=False):
            names[owner].append(name)
        return ((names[handout.name or handout.owner].pop(0), handout) for handout in handouts)

    @cached_property
    def _all_notices(self) -> list[Notice]:
        return notices_of(self.scenario, self.sheets, self._own_columns)

    def _notices(self) -> list[Notice]:
        notices = self._all_notices
        if not self.options.changed_only:
            return notices
        changed = {each["item"] for each in self._plan[CHANGED]}
        return [each for each in notices if each.subject.id in changed]

    def _write_sheets(self, path: Path) -> None:
        sheets, handouts = self._handouts()
        head = self._letterhead
        figures = figures_text(
            self.scenario.job.as_in(self.result).objectives, self._plan, head.notation
        )
        if not self.options.one_file_each:
            write_plan(path, head, self._maps, sheets, handouts, figures)
            return
        if not any(sheet.handed_to for sheet in sheets):
            raise refuse("Everyone shares this job's sheet.", "Export it as one file.")
        overview = self.file_names()[-1]
        write_plan(path / overview, head, self._maps, sheets, handouts, figures, only_overview=True)
        for name, handout in self._files_of(handouts):
            write_plan(path / name, head, self._maps, sheets, [handout], None)

    def _write_notices(self, path: Path) -> None:
        notices = self._notices()
        summary = self.sheets[0]
        files = {path: notices}
        if self.options.one_file_each:
            wanted = {notice.subject for notice in notices}
            named = zip(self.file_names(), self._all_notices, strict=True)
            files = {path / name: [notice] for name, notice in named if notice.subject in wanted}
        colours = colours_of(summary, ON_LIGHT)
        for file, own in files.items():
            write_notices(file, self._letterhead, self._maps, own, colours, summary.warning)

    def _write_pages(self, folder: Path) -> None:
        handouts = self._handouts()[1]
        head = self._letterhead
        summary = self.sheets[0]
        colours = colours_of(summary, ON_LIGHT)
        for name, handout in self._files_of(handouts):
            colour = colours.get(handout.owner, ON_LIGHT[0])
            page = page_of(
                handout,
                self._maps,
                colour,
                head.date_text,
                summary.warning,
                head.notation,
                head.mark,
            )
            # The page's policy has the digest of its script, which other line ends would change.
            (folder / name).write_text(page, "utf-8", "replace", newline="\n")


def file_names(titles: Iterable[str], suffix: str) -> list[str]:
    """Give each title a name of its own that every system allows, and that stays in its folder."""
    names = []
    taken = set[str]()
    for title in titles:
        stem = " ".join(_NOT_IN_A_FILE_NAME.sub(" ", title).split())[:_LONGEST_NAME].strip(". ")
        stem = name = f"_{stem}" if not stem or _DEVICE.fullmatch(stem) else stem
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem} ({copy})"
        taken.add(name.casefold())
        names.append(f"{name}.{suffix}")
    return names
