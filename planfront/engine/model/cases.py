"""The cases of a sweep, and the table of how they came out."""

import hashlib
import math
import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.fields import as_text
from planfront.engine.model.job import Job
from planfront.engine.model.plans import tidy
from planfront.engine.report.sheets import Cell, Heading, Sheet

SEED = "seed"
_MOST_CASES = 10_000
_LONGEST_NAME = 80


class Case(NamedTuple):
    number: int
    values: dict[str, str]

    @property
    def folder(self) -> str:
        """Name a case's folder.

        The folder's name depends on the values alone, so a longer sweep reuses earlier cases.
        """
        text = ",".join(f"{key}={value}" for key, value in self.values.items())
        safe = re.sub(r"[^a-z0-9_=,.+-]", "-", text.lower())[:_LONGEST_NAME].rstrip(".")
        return safe if safe == text else f"{safe}-{hashlib.sha256(text.encode()).hexdigest()[:6]}"


class Outcome(NamedTuple):
    case: Case
    status: str
    """solved, infeasible or failed."""
    points: Floats
    """The objectives of each plan."""
    seconds: float | None = None
    proven: bool = False
    message: str = ""


def cases_of(job: Job, varied: Sequence[tuple[str, str]]) -> list[Case]:
    """Make a case of every combination of values. A key's values are separated by commas."""
    known = [*(each.name for each in job.settings), SEED]
    values = dict[str, list[str]]()
    for key, text in varied:
        if key not in known:
            raise refuse(f"There is no setting '{key}'.", suggest(key, known))
        parts = (part.strip().strip("\"'") for part in text.split(","))
        values[key] = list(dict.fromkeys(filter(None, [*values.get(key, ()), *parts])))
        if not values[key]:
            raise refuse(f"There are no values for {key}.", "List them with commas between.")
    if not all(re.fullmatch(r"-?[0-9]{1,19}", each) for each in values.get(SEED, ())):
        raise refuse("A seed is not a whole number.", "Write them as seed=1,2,3.")
    if (count := math.prod(map(len, values.values()))) > _MOST_CASES:
        raise refuse(f"That makes {count:,} cases.", f"Use at most {_MOST_CASES:,}.")
    combinations = enumerate(product(*values.values()), start=1)
    return [Case(number, dict(zip(values, each, strict=True))) for number, each in combinations]


def summary_sheet(job: Job, outcomes: Sequence[Outcome]) -> Sheet:
    labels = {each.name: each.label for each in job.settings}
    keys = outcomes[0].case.values if outcomes else ()
    headings = (
        *(Heading(key, labels.get(key, "Seed")) for key in keys),
        Heading("status", "Status"),
        Heading("plans", "Plans", int),
        *(
            Heading(f"best_{each.name}", f"Best {each.label.lower()}", float, each.unit)
            for each in job.objectives
        ),
        Heading("proven", "Proven", shown=False),
        Heading("seconds", "Time", float, "s", shown=False),
        Heading("folder", "Folder", shown=False),
        Heading("message", "Message"),
    )

    def row(outcome: Outcome) -> tuple[Cell, ...]:
        best = (
            tidy((max if each.maximise else min)(values.tolist(), default=math.inf))
            for each, values in zip(job.objectives, outcome.points.T, strict=True)
        )
        about = as_text(outcome.proven), outcome.seconds, outcome.case.folder, outcome.message
        return (*outcome.case.values.values(), outcome.status, len(outcome.points), *best, *about)

    return Sheet("summary", "Sweep", headings, list(map(row, outcomes)))
