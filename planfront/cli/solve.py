"""Solve in a worker process, report progress, and keep the plans through a Ctrl-C."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from threading import Event
from typing import TYPE_CHECKING

from planfront.cli.console import DEFECT, DONE, INTERRUPTED, say
from planfront.engine.model.budget import Request
from planfront.engine.model.faults import counted
from planfront.engine.model.plans import Result
from planfront.engine.report.wording import standing, with_unit
from planfront.solver_tasks import SOLVER_MODULE, Solve
from planfront.worker import GRACE_S, Message, Worker

if TYPE_CHECKING:
    from planfront.engine.model.scenario import Scenario

_POLL_S = 0.05
_PROGRESS_EVERY_S = 5.0


def solve_into(folder: Path, load: Callable[[], Scenario], request: Request) -> int:
    worker = Worker(SOLVER_MODULE)  # It starts up while the scenario loads.
    try:
        from planfront.io.guard import RESULT
        from planfront.io.project.store import (
            folder_for_unfinished,
            require_room_for_result,
            write_result_folder,
        )

        scenario = load()
        require_room_for_result(folder)
        with noting_interrupts() as interrupted:
            worker.submit(Solve(scenario, request))
            result, last = _follow(worker, scenario, interrupted)
            worker.kill()
            if result is None and interrupted.is_set() and not (folder / RESULT).exists():
                result = Result(scenario.job.name, request.method, request.seed)
            if result is not None and (interrupted.is_set() or not _is_finished(result, last)):
                if (aside := folder_for_unfinished(folder)) != folder:
                    say(f"The solve did not finish, so the earlier result in {folder} stays.")
                folder = aside
            if result is not None:
                write_result_folder(folder, scenario, result)
                _summarise(scenario, result, folder)
    finally:
        worker.kill()
    if interrupted.is_set():
        say("Interrupted." if result and result.plans else "Interrupted before any plan was found.")
        return INTERRUPTED
    if last.kind == "refused":
        raise last.value
    if last.kind == "crashed":
        say(last.value or "The solver's process was ended, perhaps for lack of memory.")
        return DEFECT
    return DONE


def _is_finished(result: Result, last: Message) -> bool:
    return last.kind == "done" or (last.kind == "refused" and result.partial is not None)


@contextmanager
def noting_interrupts() -> Iterator[Event]:
    interrupted = Event()
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, before)


def _follow(
    worker: Worker, scenario: Scenario, interrupted: Event
) -> tuple[Result | None, Message]:
    """Follow a solve, and return its latest result with the message that ended it."""
    result = None
    give_up_at = math.inf
    next_report = 0.0
    while time.monotonic() < give_up_at:
        if interrupted.is_set() and give_up_at == math.inf:
            worker.cancel()
            give_up_at = time.monotonic() + GRACE_S
        with suppress(Empty):
            message = worker.messages.get(timeout=_POLL_S)
            if message.is_last:
                return result, message
            if message.kind == "stage":
                say(f"{message.value}.")
                continue
            result = message.value
            if result.seconds >= next_report:
                say(f"  {result.seconds:.0f} s: {_ranges(scenario, result)}")
                next_report = result.seconds + _PROGRESS_EVERY_S
    return result, Message("done")


def _ranges(scenario: Scenario, result: Result) -> str:
    if result.partial is not None:
        return f"a partial plan, which leaves out {len(result.partial['unserved']):,}"
    parts = [counted(len(result.plans), "plan")]
    for objective in scenario.job.as_in(result).objectives if result.plans else ():
        values = sorted(plan["objectives"][objective.name] for plan in result.plans)
        ends = dict.fromkeys(with_unit(value, objective.unit) for value in (values[0], values[-1]))
        parts.append(f"{objective.label.lower()} {' to '.join(ends)}")
    return ", ".join(parts)


def _summarise(scenario: Scenario, result: Result, folder: Path) -> None:
    for warning in result.warnings:
        say(f"warning: {warning}")
    if result.plans:
        say(f"{_ranges(scenario, result)}. {standing(result)}")
    say(f"The result is in {folder}.")
