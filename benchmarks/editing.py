"""How soon an edit or a choice shows in the window, and how smoothly a long table scrolls."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import planfront
from benchmarks.app import pace, shown_window, ticks_until
from benchmarks.cases.shuttle import PORTO, town
from benchmarks.cases.slotting import write_depot
from benchmarks.measuring import isolated, print_table
from planfront.io.examples import example_scenario
from planfront.io.read.roads.osm import read_osm

TRIES, LOOKING_S = 12, 0.4


def pause(seconds: float) -> None:
    end = time.perf_counter() + seconds
    ticks_until(lambda: time.perf_counter() > end)


def delays(window, act: Callable[[int], None], is_done: Callable[[], bool] = lambda: True) -> str:
    """From the act until the map is painted anew, with a moment's rest in between."""
    view, seconds = window.workspace.map, []
    for number in range(TRIES):
        pause(LOOKING_S)
        started = time.perf_counter()
        act(number)
        ticks_until(lambda: is_done() and not view.renderer.busy)
        window.repaint()
        seconds.append(time.perf_counter() - started)
    return f"{1000 * np.median(seconds):.0f} ms, {1000 * max(seconds):.0f} ms"


def choices(window, name: str) -> list[tuple[str, str]]:
    controller, drawn = window.controller, []
    controller.plan_described.connect(lambda: drawn.append(controller.plan))
    anywhere = (
        np.random.default_rng(0).permutation(len(controller.document.points)).tolist() * TRIES
    )
    ways = {
        "the next plan": lambda at: at % len(controller.document.points),
        "any plan": anywhere.__getitem__,
    }
    return [
        (
            f"Choosing {what}, {name}",
            delays(
                window,
                lambda at, index=index: controller.choose_plan(index(at)),
                lambda: drawn and drawn[-1] is controller.plan,
            ),
        )
        for what, index in ways.items()
    ]


def measure(data: Path, folder: Path) -> list[tuple[str, str]]:
    from planfront.qtapp.state import edits
    from planfront.qtapp.state.document import Key

    roads = read_osm(data / PORTO)
    planfront.save(town(roads, 10_000, 600, 1), folder / "large.gpkg")
    solved = town(roads, 300, 18, 1)
    planfront.save(solved, folder / "solved.gpkg", planfront.solve(solved, time_limit_s=5))
    window = shown_window()
    controller = window.controller

    def show(path: Path) -> str:
        controller.storage.open(path)
        return f"{1000 * ticks_until(window.is_settled).max():.0f} ms"

    def move(number: int) -> None:
        key = Key("homes", controller.document.scenario.tables["homes"].column("id")[number])
        controller.edit(
            edits.move_places(controller.document.scenario, [key], np.array([0.001, 0]))
        )

    show(example_scenario("shuttle"))
    controller.planning.solve("auto", 5)
    ticks_until(window.is_settled)
    rows = choices(window, "in the shuttle example")
    show(folder / "solved.gpkg")
    rows += choices(window, "of 300 homes on Porto")
    show(folder / "large.gpkg")
    window.workspace.map.hold_still()
    rows.append(("Moving one of 10,000 homes on Porto", delays(window, move)))
    controller.worker.kill()
    rows.append(
        ("Longest stall while a million order lines open", show(write_depot(folder, 200_000, 1150)))
    )
    controller.storage.save(folder / "orders.gpkg")
    rows.append(
        (
            "Longest stall while they are saved",
            f"{1000 * ticks_until(window.is_settled).max():.0f} ms",
        )
    )
    grid, end = window.workspace.input.grid, time.perf_counter() + 3

    def scroll() -> None:
        grid.verticalScrollBar().setValue(grid.verticalScrollBar().value() + 997)
        grid.viewport().repaint()

    frames = ticks_until(lambda: time.perf_counter() > end, scroll)
    window.close_document()
    window.shut_down()
    return [*rows, ("Scrolling them: frames a second, slowest frame", pace(frames))]


def run(data: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            "Editing", ("What", "Median, slowest"), isolated(measure, data, Path(folder))[0]
        )


BENCHMARKS = {"app-editing": run}
