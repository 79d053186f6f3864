"""What a solve is asked for, and how long it may go on."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from threading import Event
from typing import Any

DEFAULT_TIME_LIMIT_S = 30.0


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


JobPlan = Any
"""None, or a plan of the job's own type once `Planner.completed` has seen it."""


@dataclass(frozen=True)
class Request:
    method: str = "auto"
    only: str | None = None
    time_limit_s: float | None = None
    iterations: int | None = None
    seed: int = 0
    is_seed_chosen: bool = True
    """Otherwise a job whose plans are secret draws a fresh one."""
    workers: int = field(default_factory=all_cores)
    start: JobPlan = None
    """A plan to begin from."""
    earlier: tuple[Mapping[str, Any], ...] = ()
    """Plans from before an edit. Those that still hold join a front that is not proven."""
    near: JobPlan = None
    """The plan in use. With it, the solver's plans have the further objective `changes`."""


class Stopwatch:
    def __init__(self) -> None:
        self._started = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started

    @contextmanager
    def paused(self) -> Iterator[None]:
        before = time.monotonic()
        try:
            yield
        finally:
            self._started += time.monotonic() - before


@dataclass(frozen=True)
class Budget:
    """Time, iterations and cancelling. With no time limit, nothing may depend on the clock."""

    time_limit_s: float = math.inf
    iterations: int | None = None
    cancel: Event = field(default_factory=Event)
    announce: Callable[[str], None] = lambda stage: None
    """Tells the user what is being worked on."""
    stopwatch: Stopwatch = field(default_factory=Stopwatch)

    @property
    def remaining_s(self) -> float:
        return max(0.0, self.time_limit_s - self.stopwatch.elapsed_s)

    @property
    def spent(self) -> bool:
        return self.cancel.is_set() or self.remaining_s == 0

    def part(self, fraction: float) -> Budget:
        """Give a share of the time that is left, and the same share of the iterations."""
        iterations = self.iterations and max(1, round(fraction * self.iterations))
        return replace(self.share(fraction), iterations=iterations)

    def share(self, fraction: float) -> Budget:
        """Make a budget that ends after this fraction of the remaining time."""
        return replace(self, time_limit_s=self.stopwatch.elapsed_s + fraction * self.remaining_s)

    def at_most(self, seconds: float) -> Budget:
        """End a budget that has a time limit within so many seconds."""
        if math.isinf(self.time_limit_s):
            return self
        return replace(
            self, time_limit_s=min(self.time_limit_s, self.stopwatch.elapsed_s + seconds)
        )

    def at_least(self, seconds: float) -> Budget:
        return replace(
            self, time_limit_s=max(self.time_limit_s, self.stopwatch.elapsed_s + seconds)
        )


class Pacer:
    """Spaces out reports so that making them takes a small part of the time."""

    def __init__(self, least_gap_s: float = 0.25, gap_per_report_s: float = 10) -> None:
        self._least_gap_s = least_gap_s
        self._gap_per_report_s = gap_per_report_s
        self._next = 0.0

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._next

    @contextmanager
    def reporting(self) -> Iterator[None]:
        before = time.monotonic()
        yield
        now = time.monotonic()
        self._next = now + max(self._least_gap_s, self._gap_per_report_s * (now - before))
