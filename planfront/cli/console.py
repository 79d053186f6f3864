"""Exit statuses, and messages on standard error."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable

from planfront.engine.model.faults import Fault

DONE = 0
DEFECT = 1
BAD_INPUT = 2
NO_PLAN = 3
INTERRUPTED = 130

# One mistake can repeat in a million rows, and would push the others off the screen.
_MOST_PER_COLUMN = 200
_STAGE_EVERY_S = 4.0
_PREFIXES = {"error": "error", "infeasible": "no plan", "warning": "warning"}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def now_and_then() -> Callable[[str], None]:
    """Make a function that says a stage only every few seconds, so that quick work stays silent."""
    said_at = time.monotonic()

    def listen(stage: str) -> None:
        nonlocal said_at
        if time.monotonic() > said_at + _STAGE_EVERY_S:
            said_at = time.monotonic()
            say(f"{stage}.")

    return listen


def say_faults(faults: Iterable[Fault]) -> None:
    seen: Counter[tuple[str, str, str]] = Counter()
    for fault in faults:
        seen[fault.level, fault.file, fault.column] += 1
        if seen[fault.level, fault.file, fault.column] <= _MOST_PER_COLUMN:
            say(f"{_PREFIXES[fault.level]}: {fault}")
    for (level, file, column), count in seen.items():
        if count > _MOST_PER_COLUMN:
            more = Fault(f"And {count - _MOST_PER_COLUMN:,} more.", file=file, column=column)
            say(f"{_PREFIXES[level]}: {more}")
