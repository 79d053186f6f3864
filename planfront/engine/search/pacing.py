"""How much more work a budget allows, so that a cooling can be sized to end with it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from planfront.engine.model.budget import Budget

# Shorter spans say more about starting threads than about the search.
_LEAST_TIMED_S = 0.02


class Pace:
    """Counts a search's work, in any unit, and measures how fast this machine does it."""

    def __init__(self, guess_per_s: float = math.inf) -> None:
        self.done = 0.0
        self._per_s = guess_per_s
        self._is_measured = False

    @contextmanager
    def timing(self, budget: Budget) -> Iterator[None]:
        """Measure the speed by what the block adds to `done`."""
        started_s = budget.stopwatch.elapsed_s
        before = self.done
        yield
        seconds = budget.stopwatch.elapsed_s - started_s
        if self.done > before and (seconds > _LEAST_TIMED_S or not self._is_measured):
            self._per_s = (self.done - before) / max(seconds, 1e-6)
            self._is_measured = seconds > _LEAST_TIMED_S

    def in_time(self, budget: Budget) -> float:
        """The work that fits the remaining time.

        It is unlimited where the budget counts iterations, so that no plan depends on the clock.
        """
        if budget.iterations is not None:
            return math.inf
        return self._per_s * budget.remaining_s if budget.remaining_s else 0.0
