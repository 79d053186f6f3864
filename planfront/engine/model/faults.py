"""What is wrong with a scenario, where, and what to do about it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, Literal

from planfront.engine.model.origin import Options, Origin

Level = Literal["error", "infeasible", "warning"]

Topic = Literal["", "missing column", "missing ids", "unused columns", "encoding"]

SWAPPED = "Longitude and latitude look swapped. Swap the two columns."
"""The remedy that the app offers to carry out."""
_MOST_ANSWERS_NAMED = 5


class BadValueError(ValueError):
    """Text that does not fit its field. The arguments are the cause and the remedy."""


@dataclass(frozen=True)
class Answer:
    """One reading of something in doubt, with the options or the settings that choose it."""

    label: str
    options: Options = field(default_factory=dict)
    """Of the table's file."""
    settings: Mapping[str, str] = field(default_factory=dict)
    emptied: tuple[str, ...] = ()
    """The tables, or the columns as "table.column", that it does without."""
    first_row_only: tuple[str, ...] = ()
    """The tables that it cuts down to one row."""
    is_what_if: bool = False
    """It asks another question than the planner's, and so belongs in a copy of the scenario."""

    def __str__(self) -> str:
        chosen = {**self.options, **self.settings}
        lines = (f"{name} = {_in_toml(value)}" for name, value in chosen.items())
        return f"{' and '.join(lines)} ({self.label})"


@dataclass(frozen=True)
class Fault:
    """One problem, in a planner's words.

    `file`, `row` and `column` are as the user sees them in the source. `table` and `index` find
    the same row in the scenario.
    """

    cause: str
    remedy: str = ""
    file: str = ""
    row: int | None = None
    column: str = ""
    table: str = ""
    index: int | None = None
    level: Level = "error"
    answers: tuple[Answer, ...] = field(default=(), compare=False)
    """With any, this is a question: the input has several readings, and nothing is guessed."""
    otherwise: str = ""
    """For a question: what can be done in place of answering it."""
    origin: Origin | None = field(default=None, compare=False, repr=False)
    """For a question whose answer needs the file to be read again: how it was read."""
    topic: Topic = field(default="", compare=False, repr=False)
    """What it is about, for code that passes some faults over."""
    map_settles: bool = False
    """It is no question once there is a map, since a wrong reading would lie far outside that."""

    def asking(self, *answers: Answer) -> "Fault":
        """Make a question of this fault, whose remedy names what chooses each answer."""
        where = "among the file's options" if answers[0].options else "among the settings"
        choices = ", or ".join(map(str, answers[:_MOST_ANSWERS_NAMED]))
        others = ", or the like" if len(answers) > _MOST_ANSWERS_NAMED else ""
        remedy = f"Write {where}: {choices}{others}. {self.remedy}".strip()
        return replace(self, remedy=remedy, level="error", answers=answers, otherwise=self.remedy)

    def __str__(self) -> str:
        parts = (
            self.file or self.table,
            f"row {self.row}" if self.row is not None else "",
            f"column {self.column}" if self.column else "",
        )
        where = ", ".join(part for part in parts if part)
        what = f"{self.cause} {self.remedy}".strip()
        return f"{where}: {what}" if where else what


def _in_toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{name} = {_in_toml(each)}" for name, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)


class PlanfrontError(Exception):
    """Something that the user can mend. `faults` lists all that was found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class InputError(PlanfrontError):
    """A file, table, setting or argument cannot be used."""


class InfeasibleError(PlanfrontError):
    """The input is well formed, but no plan was found that keeps the rules."""

    result: Any = None
    """Where a part of the work can be done: a `Result` with no plans but its `partial` one."""


def refuse(cause: str, remedy: str = "", file: str = "") -> InputError:
    """Make an error of one fault, ready to raise."""
    return InputError(Fault(cause, remedy, file))


def infeasible(cause: str, remedy: str) -> InfeasibleError:
    return InfeasibleError(Fault(cause, remedy, level="infeasible"))


def raise_unless_usable(faults: Iterable[Fault]) -> None:
    """Raise an error with all the faults, unless every one is only a warning.

    Warnings come last in the error. They are kept because they often explain the rest.
    """
    faults = sorted(faults, key=lambda fault: fault.level == "warning")
    levels = {fault.level for fault in faults}
    if "error" in levels:
        raise InputError(*faults)
    if "infeasible" in levels:
        raise InfeasibleError(*faults)


def suggest(name: str, known: Iterable[str]) -> str:
    """Word a remedy for an unknown name: the nearest known name, or else a list of them."""
    by_folded = {option.casefold(): option for option in known}
    name = name.casefold()
    # Comparing with every name of a city would take seconds.
    alike = [key for key in by_folded if len(by_folded) < 500 or key[:2] == name[:2]]
    near = get_close_matches(name, alike[:5000], n=1)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    return f"Use one of: {listing(by_folded.values(), most=12)}." if by_folded else "Remove it."


def listing(names: Iterable[str], most: int = 6) -> str:
    """Join names for a sentence, cut short where there are many."""
    names = list(names)
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def counted(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
