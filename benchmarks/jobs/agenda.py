"""Agendas: fronts of three days and of a week, and the high-value end on published instances."""

import csv
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

import planfront
from benchmarks.cases.agenda import generated, optw, pyvrp_profit
from benchmarks.measuring import isolated, print_table, side_by_side
from benchmarks.peers.optw_bound import upper_bound
from planfront.engine.checking import planner_for
from planfront.engine.pareto.indicators import hypervolume
from planfront.engine.solving import minimised

OPTW_S, EXACT_S, LONG_S, WEEK_S = 5, 600, 20, 15
PYVRP_MAX_PENALTY, BOUND_S = 100, 235
SMALL_TASKS = (13, 16, 19, 22, 25, 28, 31, 33)


def front(case: tuple, method: str, limit_s: float, seed: int = 0, workers: int = 1) -> dict:
    scenario, times = generated(*case), []
    problem = planner_for(scenario).problem
    result = planfront.solve(
        scenario,
        method=method,
        time_limit_s=limit_s,
        seed=seed,
        workers=workers,
        on_result=lambda each: times.append(each.seconds),
    )
    visits = (
        len(problem.starts(n, place))
        for n, task in enumerate(problem.tasks)
        for place in task.places
    )
    return {
        "points": minimised(scenario.job, result.plans),
        "complete": result.complete,
        "first_s": times[0],
        "seconds": result.seconds,
        "visits": sum(visits),
    }


def share(run: dict, references: list[dict]) -> float:
    """As in the paper, volumes are measured from the worst values on the reference front."""
    best = np.vstack([each["points"] for each in references])
    worst = best.max(axis=0)
    return hypervolume(run["points"], worst) / hypervolume(best, worst)


def small(data: Path) -> None:
    """Proofs are tried on ever larger cases, two at a time, until one takes too long."""
    cases = [(tasks, 12 + tasks // 3, 3, tasks) for tasks in SMALL_TASKS]
    proofs: list[dict] = []
    while len(proofs) < len(cases) and all(each["complete"] for each in proofs):
        proofs += side_by_side(
            [(front, case, "exact", EXACT_S) for case in cases[len(proofs) :][:2]]
        )
    runs = [("auto", 1, 1), ("lns", 1, 1), ("auto", LONG_S, 2), ("lns", LONG_S, 3)]
    answers = side_by_side([(front, case, *run) for case in cases for run in runs])
    rows, shares = [], []
    for number, case in enumerate(cases):
        own, proof = answers[len(runs) * number :][: len(runs)], proofs[number : number + 1]
        is_exact = proof and proof[0]["complete"]
        shares.append([share(run, proof if is_exact else own + proof) for run in own[:2]])
        reference = f"exact, {proof[0]['seconds']:.0f} s" if is_exact else "long runs"
        rows.append([case[0], own[0]["visits"], reference, *(f"{each:.2%}" for each in shares[-1])])
    rows.append(["Mean", "", "", *(f"{each:.2%}" for each in np.mean(shares, axis=0))])
    print_table("Three days", ("Tasks", "Visits", "Reference", "`auto`, 1 s", "`lns`, 1 s"), rows)


def week(data: Path) -> None:
    case = (74, 3000, 7, 1, data)
    runs = [("auto", 40 * WEEK_S, 0), ("auto", WEEK_S, 1), ("auto", WEEK_S, 2), ("lns", WEEK_S, 1)]
    runs.append(("lns", 30 * WEEK_S, 2))
    answers = side_by_side([(isolated, front, case, *run) for run in runs])
    rows = (
        [
            f"`{method}`",
            f"{limit_s} s",
            f"{answer['first_s']:.2f} s",
            len(answer["points"]),
            f"{share(answer, [each for each, _ in answers]):.2%}",
            f"{peak_gb:.2f} GB",
        ]
        for (method, limit_s, _), (answer, peak_gb) in zip(runs, answers, strict=True)
    )
    header = ("Method", "Time", "First front", "Plans", "Hypervolume", "Memory")
    print_table(f"A week with {answers[0][0]['visits']:,} potential visits", header, rows)


def most_value(path: Path, limit_s: float) -> float:
    result = planfront.solve(optw(path), only="value", time_limit_s=limit_s, workers=1)
    return result.plans[0]["objectives"]["value"]


def orienteering(family: str, data: Path) -> None:
    with (data / "optw/best_known.csv").open() as file:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}

    def measured(names: list[str]) -> list[object]:
        paths = [data / "optw/instances" / f"{name}.txt" for name in names]
        row = [family, len(names)]
        for solver in (most_value, partial(pyvrp_profit, max_penalty=PYVRP_MAX_PENALTY)):
            values = side_by_side([(solver, path, OPTW_S) for path in paths])
            gaps = [1 - value / known[name] for value, name in zip(values, names, strict=True)]
            row += [f"{mean(gaps):.2%}", f"{max(gaps):.2%}"]
        return row

    cordeau = [name for name in known if name.startswith("pr")]
    families = {"Solomon": [name for name in known if name not in cordeau], "Cordeau": cordeau}
    header = ("Set", "Instances", "Mean", "Worst", "PyVRP, mean", "PyVRP, worst")
    print_table("Below the best known", header, [measured(families[family])])


def check_best_known(data: Path) -> None:
    """Bound each of Cordeau's instances on which the search ends over 1% below the best known."""
    with (data / "optw/best_known.csv").open() as file:
        known = {row["instance"]: float(row["value"]) for row in csv.DictReader(file)}
    paths = [data / "optw/instances" / f"{name}.txt" for name in known if name.startswith("pr")]
    values = side_by_side([(most_value, path, OPTW_S) for path in paths])
    short = [
        each for each in zip(paths, values, strict=True) if each[1] < 0.99 * known[each[0].stem]
    ]
    bounds = side_by_side([(upper_bound, *each, BOUND_S) for each in short])
    rows = (
        (path.stem, f"{known[path.stem]:.0f}", bound, f"{value:.0f}")
        for (path, value), bound in zip(short, bounds, strict=True)
    )
    print_table("Upper bounds", ("Instance", "Best known", "No route has more", "Planfront"), rows)


BENCHMARKS = {
    "agenda-days": small,
    "agenda-week": week,
    "agenda-cordeau": partial(orienteering, "Cordeau"),
    "agenda-bounds": check_best_known,
    "agenda-solomon": partial(orienteering, "Solomon"),
}
