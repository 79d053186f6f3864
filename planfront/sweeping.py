"""Solve a scenario across values of its settings, on local processes or on a Dask cluster."""

import hashlib
import json
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from planfront.engine import solving
from planfront.engine.model.budget import Request, all_cores
from planfront.engine.model.cases import SEED, Case, Outcome, cases_of, summary_sheet
from planfront.engine.model.faults import (
    Fault,
    InfeasibleError,
    InputError,
    PlanfrontError,
    refuse,
)
from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario
from planfront.io.export.spreadsheets import export_table
from planfront.io.guard import RESULT, Guard
from planfront.io.project.result_file import read_json_object, result_from_json
from planfront.io.project.store import write_result_folder
from planfront.io.writing import require_writable, writing
from planfront.worker import Context, Task, Worker

SUMMARY = "summary.csv"
_STAMP = "case.txt"
_POLL_S = 0.05
_CONNECT_S = 10

Answer = Result | PlanfrontError
Answers = Generator[tuple[Case, Answer], None, None]


def sweep(
    scenario: Scenario,
    varied: Sequence[tuple[str, str]],
    folder: Path,
    request: Request,
    scheduler: str | None,
    cancel: Event,
) -> Iterator[Outcome]:
    """Yield each case as it ends, beginning with those that the folder holds already.

    The summary is kept current.
    """
    cases = cases_of(scenario.job, varied)
    outcomes = list[Outcome]()
    if wrong := list(solving.request_faults(scenario.job, request)):
        raise InputError(*wrong)
    require_writable(folder)
    data = _digest(scenario)

    def stamp(case: Case) -> str:
        own, asked = _variant(scenario, request, case)
        return hashlib.sha256(f"{data}{sorted(own.settings.items())}{asked}".encode()).hexdigest()

    def noted(case: Case, answer: Answer) -> Outcome:
        outcomes.append(outcome := _outcome(scenario, case, answer))
        outcomes.sort(key=lambda each: each.case.number)
        export_table(summary_sheet(scenario.job, outcomes), folder / SUMMARY, Guard.of(scenario))
        return outcome

    waiting = []
    for case in cases:
        if (result := _stored(folder / case.folder, stamp(case))) is None:
            waiting.append(case)
        else:
            yield noted(case, result)
    if scheduler is None or not waiting:
        answers = _on_processes(scenario, request, waiting, cancel)
    else:
        answers = _on_cluster(scenario, request, waiting, cancel, scheduler)
    with closing(answers):
        for case, answer in answers:
            if isinstance(answer, Result):
                (folder / case.folder / _STAMP).unlink(missing_ok=True)
                write_result_folder(
                    folder / case.folder, _variant(scenario, request, case)[0], answer
                )
                with writing(folder / case.folder / _STAMP) as scratch:
                    scratch.write_text(stamp(case))
            yield noted(case, answer)


def solve_case(scenario: Scenario, request: Request, case: Case) -> Answer:
    """Solve one case without touching any file, since this may run on another machine."""
    try:
        for result in solving.solve(*_variant(scenario, request, case)):  # noqa: B007
            pass
    except PlanfrontError as error:
        return error
    return result


class _SweptScenario:
    scenario: Scenario


@dataclass(frozen=True)
class _SolveCase(Task[Answer]):
    scenario: Scenario | None
    """It comes only with a process's first case, so that its roads are prepared once."""
    request: Request
    case: Case

    def run(self, context: Context) -> Answer:
        swept = context.memory(_SweptScenario)
        if self.scenario is not None:
            swept.scenario = self.scenario
        return solve_case(swept.scenario, self.request, self.case)


def _variant(scenario: Scenario, request: Request, case: Case) -> tuple[Scenario, Request]:
    settings = {key: value for key, value in case.values.items() if key != SEED}
    seed = int(case.values.get(SEED, request.seed))
    return scenario.with_settings(**settings), replace(
        request, seed=seed, is_seed_chosen=request.is_seed_chosen or SEED in case.values
    )


def _on_processes(
    scenario: Scenario, request: Request, cases: list[Case], cancel: Event
) -> Answers:
    """Solve cases on our own workers, since a standard pool survives no stop and no crash."""
    waiting = cases[::-1]
    running = dict[Worker, Case]()
    idle = list[Worker]()
    try:
        while (waiting or running) and not cancel.is_set():
            while waiting and len(running) < max(1, all_cores() // request.workers):
                worker, sent = (idle.pop(), None) if idle else (Worker(), scenario)
                running[worker] = waiting.pop()
                worker.submit(_SolveCase(sent, request, running[worker]))
            for worker in [each for each in running if not each.messages.empty()]:
                if (message := worker.messages.get()).kind == "done":
                    idle.append(worker)
                    yield running.pop(worker), message.value
                else:
                    worker.kill()
                    yield running.pop(worker), _crash(message.value)
            time.sleep(_POLL_S)
    finally:
        for worker in (*running, *idle):
            worker.kill()


def _on_cluster(
    scenario: Scenario, request: Request, cases: list[Case], cancel: Event, address: str
) -> Answers:
    try:
        from distributed import Client
    except ImportError:
        raise refuse(
            "A cluster needs Dask.", "Install Planfront with its extra, cluster."
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise refuse(
            f"No Dask scheduler answers at {address}.", "Start it, or check the address."
        ) from None
    with client:
        # As a task and not as scattered data, it outlives the worker that holds it.
        shared = client.submit(_itself, scenario, pure=False)
        running = {
            client.submit(solve_case, shared, request, case, pure=False): case for case in cases
        }
        while running and not cancel.is_set():
            for future in [each for each in running if each.done()]:
                try:
                    answer = future.result()
                except Exception as error:
                    answer = _crash(repr(error))
                yield running.pop(future), answer
            time.sleep(_POLL_S)


def _itself(value: Any) -> Any:
    return value


def _crash(report: str | None) -> PlanfrontError:
    detail = report.strip().splitlines()[-1] if report else "It may have run out of memory."
    return PlanfrontError(Fault("The solver ended unexpectedly.", detail))


def _outcome(scenario: Scenario, case: Case, answer: Answer) -> Outcome:
    names = [each.name for each in scenario.job.objectives]
    if isinstance(answer, PlanfrontError):
        status = "infeasible" if isinstance(answer, InfeasibleError) else "failed"
        return Outcome(case, status, np.empty((0, len(names))), message=str(answer.faults[0]))
    points = np.array(
        [[plan["objectives"][name] for name in names] for plan in answer.plans], float
    )
    return Outcome(case, "solved", points, answer.seconds, answer.proven)


def _stored(folder: Path, stamp: str) -> Result | None:
    """Give a case's stored outcome, if it was made from the same data, settings and options."""
    with suppress(OSError, ValueError, InputError):
        if (folder / _STAMP).read_text() == stamp:
            return result_from_json(read_json_object(folder / RESULT), RESULT)
    return None


def _digest(scenario: Scenario) -> str:
    tables = {name: [table.crs, table.cells] for name, table in scenario.tables.items()}
    digest = hashlib.sha256(json.dumps([scenario.job.name, tables], sort_keys=True).encode())
    parts: Mapping[str, Any] = vars(scenario.travel) if scenario.travel else {}
    for part in parts.values():
        digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return digest.hexdigest()
