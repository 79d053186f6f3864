"""A scenario as the user gave it. Cells stay text, so a bad one can be shown, saved and mended."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from operator import is_
from typing import Any, Protocol, Self

from planfront.engine.model.faults import Answer, Fault, Level
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.job import Job
from planfront.engine.model.origin import Origin
from planfront.engine.model.plans import ProposedPlace
from planfront.engine.report.notation import NOTATION_SETTINGS, WAGE, Notation

WGS84 = "EPSG:4326"
_NOTATION_NAMES = (*(setting.name for setting in NOTATION_SETTINGS), WAGE)


@dataclass(frozen=True)
class Table:
    """Columns of text. Declared columns go by their declared names, and the rest by their own.

    An edit returns a new table and shares what it did not change.
    """

    cells: Mapping[str, list[str]]
    files: list[str]
    rows: list[int]
    """With `files`: where each row came from."""
    headers: Mapping[str, str] = field(default_factory=dict)
    """The source's header for each column that was renamed."""
    crs: str = WGS84
    """Of the x and y columns."""
    notes: tuple[Fault, ...] = ()
    """What the reader had to say, and the questions that are still open."""
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def of(cls, columns: Mapping[str, Iterable[object]], crs: str = WGS84) -> Table:
        """A table that comes from no file."""
        cells = {name: [as_text(value) for value in values] for name, values in columns.items()}
        count = len(next(iter(cells.values()), ()))
        return cls(cells, [""] * count, list(range(1, count + 1)), crs=crs)

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> list[str]:
        return self.cells[name] if name in self.cells else [""] * len(self)

    def with_cell(self, index: int, column: str, text: str) -> Table:
        return self.with_cells(column, {index: text})

    def with_cells(self, column: str, texts: Mapping[int, str]) -> Table:
        """Change cells, and note what their file had, so that the next file is mended alike."""
        values = self.column(column).copy()
        as_read = dict(self.origin.as_read)
        for index, text in texts.items():
            if self.files[index] and text != values[index]:
                as_read.setdefault((self.files[index], self.rows[index], column), values[index])
            values[index] = text
        origin = replace(self.origin, as_read=as_read)
        return replace(self, cells={**self.cells, column: values}, origin=origin)

    def with_column(self, column: str, texts: list[str]) -> Table:
        """Rewrite a whole column. That is no correction of the file."""
        return replace(self, cells={**self.cells, column: texts})

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def option(self, name: str) -> Any:
        """The value of one of its file's options, or None."""
        return self.origin.options.get(name)

    def is_confirmed(self, column: str) -> bool:
        """Whether the planner has said that this header holds this column."""
        return column in (self.option("columns") or ())

    def confirming(self, column: str, label: str) -> Answer:
        return Answer(label, {"columns": {column: self.header(column)}})

    def with_row(self, values: Mapping[str, str]) -> Table:
        return self.with_rows({name: [text] for name, text in values.items()})

    def with_rows(self, columns: Mapping[str, list[str]]) -> Table:
        added = Table.of(columns)
        names = dict.fromkeys([*self.cells, *columns])
        return replace(
            self,
            cells={name: self.column(name) + added.column(name) for name in names},
            files=self.files + added.files,
            rows=[*self.rows, *(len(self) + row for row in added.rows)],
        )

    def without_rows(self, indices: Iterable[int]) -> Table:
        kept = sorted(set(range(len(self))) - set(indices))
        return replace(
            self,
            cells={name: [values[i] for i in kept] for name, values in self.cells.items()},
            files=[self.files[i] for i in kept],
            rows=[self.rows[i] for i in kept],
        )

    def with_axes_swapped(self, index: int | None = None) -> Table:
        """Swap x and y in the row of this index, or in all rows."""
        x = self.column("x")
        y = self.column("y")
        if index is None:
            swapped = {"x": self.header("y"), "y": self.header("x")}
            return replace(
                self,
                cells={**self.cells, "x": y, "y": x},
                headers={**self.headers, **swapped},
                origin=self.origin.with_options({"columns": swapped}),
            )
        return self.with_cell(index, "x", y[index]).with_cell(index, "y", x[index])

    def fault(
        self,
        name: str,
        index: int | None,
        column: str,
        cause: str,
        remedy: str,
        level: Level = "error",
    ) -> Fault:
        """A fault in this table, which the scenario calls `name`, at one row or at none."""
        file = self.files[index or 0] if self.files else ""
        row = None if index is None else self.rows[index] if file else index + 1
        return Fault(cause, remedy, file, row, self.header(column), name, index, level)


class TravelData(Protocol):
    """Roads or a matrix; see `engine.network`."""

    @property
    def source(self) -> str: ...

    @property
    def notes(self) -> tuple[Fault, ...]: ...


@dataclass(frozen=True)
class Scenario:
    """Everything that one job needs to be solved."""

    job: Job
    tables: Mapping[str, Table] = field(default_factory=dict)
    settings: Mapping[str, str] = field(default_factory=dict)
    travel: TravelData | None = None
    crs: str = WGS84
    """The default for imports and exports."""
    source: str = ""
    load_faults: tuple[Fault, ...] = ()
    """Why a part could not be read. A fault's `table` is a table's name or "travel"."""
    near: Mapping[str, Any] | None = None
    """The plan that the app has been told is in use, and that its solves stay near."""
    origin: Origin = field(default_factory=Origin)
    """Of the scenario's own file, and of its roads."""
    proposed: Mapping[str, ProposedPlace] = field(default_factory=dict)
    """By their ids, the places that Planfront once proposed and that stored plans refer to."""

    def __post_init__(self) -> None:
        goal = self.settings.get("second_goal", "").strip().casefold()
        object.__setattr__(self, "job", self.job.pursuing({goal}))

    def count(self, name: str) -> int:
        """How many things a table holds. That is its rows, unless several are the lines of one."""
        table = self.tables.get(name)
        spec = self.job.table(name)
        if table and spec.counted_by in table.cells:
            return len(set(table.cells[spec.counted_by]) - spec.not_counted)
        return len(table or ())

    @property
    def given(self) -> set[str]:
        """The names of the tables that have rows, and of the settings that are set."""
        return {
            *(name for name, table in self.tables.items() if table),
            *(name for name, text in self.settings.items() if text),
        }

    @property
    def without_notation(self) -> dict[str, str]:
        """The settings that can change a plan."""
        return {name: text for name, text in self.settings.items() if name not in _NOTATION_NAMES}

    def written_like(self, other: Scenario) -> Scenario:
        """Take the other's units, currency and wage. If all else agrees, this gives the other."""
        parts, theirs = (
            [each.travel, each.near, *map(each.tables.get, {*self.tables, *other.tables})]
            for each in (self, other)
        )
        if self.without_notation == other.without_notation and all(map(is_, parts, theirs)):
            return other
        if Notation.of(self.settings) == Notation.of(other.settings):
            return self
        return self.with_settings(**{name: other.settings.get(name) for name in _NOTATION_NAMES})

    def has_same_plans_as(self, other: Scenario) -> bool:
        """Whether the two differ at most in what was learnt after the plans were carried out."""
        later = self.job.hindsight(self.settings) if self.job.hindsight else set()
        settings = self.without_notation.items() ^ other.without_notation.items()
        tables = {*self.tables, *other.tables} - later
        return (
            all(name in later for name, _ in settings)
            and all(self.tables.get(name) is other.tables.get(name) for name in tables)
            and self.travel is other.travel
            and self.near is other.near
        )

    def settings_for(self, method: str) -> list[Field]:
        """List the settings that bear on a solve by this method.

        One that is set is always listed.
        """
        unused = self.job.unused_settings(self.given) if self.job.unused_settings else ()
        hidden = {each.name for each in unused} - set(self.settings)
        return [
            each
            for each in self.job.settings
            if each.method in ("", method) and each.name not in hidden
        ]

    def with_settings(self, **values: object) -> Self:
        """Change settings in a copy. None restores a default, and "" switches a rule off."""
        kept = {name: text for name, text in self.settings.items() if name not in values}
        changed = {name: as_text(value) for name, value in values.items() if value is not None}
        return replace(self, settings={**kept, **changed})

    def bare(self) -> Self:
        """Switch off the rules of real work that are only on by default."""
        return replace(self, settings={**dict(self.job.bare_settings), **self.settings})

    def with_table(self, name: str, table: Table | None) -> Scenario:
        tables = {key: old for key, old in self.tables.items() if key != name}
        if table is not None:
            tables[name] = table
        return replace(self, tables=tables, load_faults=self._load_faults_besides(name))

    def answered(self, question: Fault, answer: Answer) -> Scenario:
        """Take the answer to a question that does not need its file to be read again."""
        scenario = self.with_settings(**answer.settings)
        for part in answer.emptied:
            scenario = scenario._without(*part.split("."))
        for name in answer.first_row_only:
            table = scenario.tables[name].without_rows(range(1, len(scenario.tables[name])))
            scenario = replace(scenario, tables={**scenario.tables, name: table})
        if not answer.options:
            return scenario
        table = self.tables[question.table]
        table = replace(table, origin=table.origin.with_options(answer.options))
        return replace(scenario, tables={**self.tables, question.table: table})

    def _without(self, name: str, column: str = "") -> Self:
        tables = dict(self.tables)
        if not column:
            tables.pop(name, None)
        elif name in tables and column in tables[name].cells:
            tables[name] = tables[name].with_column(column, [""] * len(tables[name]))
        return replace(self, tables=tables)

    def fingerprint(self) -> str:
        """A digest of all that a plan depends on. Of the roads, it knows only the name."""
        cells = {name: table.cells for name, table in self.tables.items()}
        parts = cells, self.without_notation, self.travel and self.travel.source
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()

    def with_travel(self, travel: TravelData | None) -> Scenario:
        return replace(self, travel=travel, load_faults=self._load_faults_besides("travel"))

    def _load_faults_besides(self, part: str) -> tuple[Fault, ...]:
        return tuple(fault for fault in self.load_faults if fault.table != part)
