"""Exit statuses, and messages on standard error."""

import sys
from collections import Counter
from collections.abc import Iterable

from planfront.engine.model.faults import Fault

DONE, DEFECT, BAD_INPUT, NO_PLAN, INTERRUPTED = 0, 1, 2, 3, 130

# One mistake can repeat in a million rows, and would push the others off the screen.
_MOST_PER_COLUMN = 200
_PREFIXES = {"error": "error", "infeasible": "no plan", "warning": "warning"}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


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
