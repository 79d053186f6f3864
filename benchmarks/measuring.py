"""Run a measurement in a process of its own, and print figures as Markdown."""

import csv
import multiprocessing
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import psutil


def isolated(measure: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The measurement's answer, and its peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak_memory, measure, arguments).result()


def side_by_side(calls: Sequence[Sequence[Any]]) -> list[Any]:
    """The answers of functions with their arguments, run two at a time: one on each core."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        return [future.result() for future in [pool.submit(*call) for call in calls]]


def points_only(result: Any) -> Any:
    """A result that is quick to send back from a process."""
    plans = tuple({"objectives": each["objectives"]} for each in result.plans)
    return replace(result, plans=plans)


def _with_peak_memory(measure: Callable[..., Any], arguments: Sequence[Any]) -> tuple[Any, float]:
    process, peak, done = psutil.Process(), 0, threading.Event()

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.05):
            peak = max(peak, process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        return measure(*arguments), peak / 1e9
    finally:
        done.set()


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Rows appear as they are measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def known(folder: Path) -> list[dict[str, str]]:
    """Read the best known results of a published set."""
    with (folder / "best_known.csv").open() as file:
        return list(csv.DictReader(file))
