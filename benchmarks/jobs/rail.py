"""Train fleets: the methods side by side, the time step, a published train, and a whole day."""

import csv
from pathlib import Path
from statistics import mean

import planfront
from benchmarks.cases.rail import fastest_s, fleet, one_line, published_train, railtoolkit_run
from benchmarks.measuring import isolated, print_table, side_by_side, timed

LIMIT_S, DAY_S = 30, 90
TRAINS = (2, 4, 6, 9, 12, 15)
METHODS = {
    "`fastest`": ("fastest", {}),
    "`genetic`, unseeded": ("genetic", {"seeded": False}),
    "`genetic`": ("genetic", {}),
    "`nlp`": ("nlp", {}),
    "`auto`": ("auto", {}),
}
PUBLISHED_KWH = 440.14


def solve(
    case: tuple, method: str, settings: dict, limit_s: float = LIMIT_S, workers: int = 1
) -> dict:
    scenario = (case[0](*case[1:]) if callable(case[0]) else fleet(*case)).with_settings(**settings)
    planfront.solve(fleet(1, 0), method=method, iterations=1)
    result, seconds = timed(
        planfront.solve, scenario, method=method, time_limit_s=limit_s, workers=workers
    )
    plan = min(result.plans, key=lambda each: each["cost"])
    return {
        "cost": plan["cost"],
        "advice": plan["advice"]["cost"],
        "bound": result.figures.get("lower_bound", {}).get("cost"),
        "today": result.today["cost"],
        "km_each": _km_per_instruction(plan["advice"]["phases"]),
        "too_close": len(planfront.evaluate(scenario.with_settings(headway_s=180), plan).broken),
        "plans": len(result.plans),
        "seconds": seconds,
    }


def _km_per_instruction(phases: dict) -> float:
    """Stops, and the first instruction after each, do not count."""
    metres = sum(abs(own[-1]["from_m"] - own[0]["from_m"]) for own in phases.values())
    actions = [phase["action"] for own in phases.values() for phase in own]
    return metres / 1000 / max(1, len(actions) - 2 * actions.count("stop"))


def _against(costs: list[float], bases: list[float]) -> list[str]:
    changes = [cost / base - 1 for cost, base in zip(costs, bases, strict=True)]
    return [f"{each:+.1%}" for each in (*changes, mean(changes))]


def methods(data: Path) -> None:
    cases = [(trains, trains) for trains in TRAINS]
    tailored = [solve(case, "tailored", {}) for case in cases]
    answers = side_by_side([(solve, case, *run) for run in METHODS.values() for case in cases])
    runs = {name: answers[at * len(cases) :][: len(cases)] for at, name in enumerate(METHODS)}
    bases, auto = [each["cost"] for each in tailored], runs["`auto`"]
    costs = [each["cost"] for each in auto]
    rows = [[name, *_against([each["cost"] for each in own], bases)] for name, own in runs.items()]
    rows += [
        ["`auto` against `nlp`", *_against(costs, [each["cost"] for each in runs["`nlp`"]])],
        ["`auto` against its lower bound", *_against(costs, [each["bound"] for each in auto])],
        ["`auto` against steady speeds", *_against(costs, [each["today"] for each in auto])],
        ["Kilometres to an instruction", *(f"{each['km_each']:.1f}" for each in auto), ""],
        ["Its advice against `auto`", *_against([each["advice"] for each in auto], costs)],
        [
            "Time of `tailored`, with its advice",
            *(f"{each['seconds']:.2f} s" for each in tailored),
            "",
        ],
    ]
    print_table("The bill against `tailored`", ("Trains", *map(str, TRAINS), "Mean"), rows)


def steps(data: Path) -> None:
    steps_s, cases = (15, 30, 60, 180), [(2, 2), (6, 6)]
    answers = side_by_side(
        [(solve, case, "nlp", {"step_s": each}) for case in cases for each in steps_s]
    )
    rows = []
    for number, case in enumerate(cases):
        base = solve(case, "tailored", {})["cost"]
        own = answers[number * len(steps_s) :][: len(steps_s)]
        rows.append(
            [
                case[0],
                *(f"{each['cost'] / base - 1:+.1%} in {each['seconds']:.0f} s" for each in own),
            ]
        )
    print_table(
        "`nlp` against `tailored`", ("Trains", *(f"Step {each} s" for each in steps_s)), rows
    )


def published(data: Path) -> None:
    result = planfront.solve(published_train(data), only="energy_kwh", time_limit_s=2)
    kwh = result.plans[0]["objectives"]["energy_kwh"]
    bound = result.figures["lower_bound"]["energy_kwh"]
    row = [PUBLISHED_KWH, f"{kwh:.2f}", f"{kwh / PUBLISHED_KWH - 1:+.2%}", f"{bound:.2f}"]
    print_table("One train, in kWh", ("Published", "Planfront", "Difference", "Lower bound"), [row])


def headway(data: Path) -> None:
    cases = [(one_line, seed, seed >= 3) for seed in range(6)]
    answers = side_by_side(
        [(solve, case, "auto", {"headway_s": each}, 15) for each in (None, 180) for case in cases]
    )
    free, apart = answers[: len(cases)], answers[len(cases) :]
    costs = [each["cost"] for each in apart]
    rows = [
        ["Pairs that come too close without a headway", *(each["too_close"] for each in free), ""],
        ["A headway of 180 s against none", *_against(costs, [each["cost"] for each in free])],
        ["Its advice against that", *_against([each["advice"] for each in apart], costs)],
        ["Kilometres to an instruction", *(f"{each['km_each']:.1f}" for each in apart), ""],
    ]
    names = (f"{seed + 1}{', tight' * is_tight}" for _, seed, is_tight in cases)
    print_table("Five trains on one line", ("Line", *names, "Mean"), rows)


def timetable(data: Path) -> None:
    feed = data / "gtfs-porto-alegre-rail/poa_trensurb.zip"
    found, peak_gb = isolated(solve, (planfront.load, feed), "auto", {}, 60, 2)
    changes = found["cost"] / found["today"], found["advice"] / found["cost"]
    row = [
        f"{found['seconds']:.0f} s",
        *(f"{each - 1:+.1%}" for each in changes),
        f"{peak_gb:.2f} GB",
    ]
    print_table("A weekday", ("Time", "Against steady speeds", "Advice", "Memory"), [row])


def running_times(data: Path) -> None:
    with (data / "rail-railtoolkit/best_known.csv").open() as file:
        known = {row["instance"].split()[0]: float(row["value"]) for row in csv.DictReader(file)}
    paths = ("const", "slope", "speed", "realworld")

    def difference(train: str, path: str) -> str:
        (seconds,) = fastest_s(railtoolkit_run(data, train, path))
        return f"{seconds / known[f'{train}_{path}'] - 1:+.1%}"

    rows = (
        [train, *(difference(train, path) for path in paths)]
        for train in ("freight", "local", "longdistance")
    )
    print_table("Fastest runs against TrainRuns.jl", ("Train", *paths), rows)


def day(data: Path) -> None:
    def measured(case: tuple, limit_s: float) -> list[object]:
        base = solve(case, "tailored", {}, limit_s)
        found, peak_gb = isolated(solve, case, "auto", {}, limit_s, 2)
        changes = (
            found["cost"] / base["cost"],
            found["cost"] / found["bound"],
            found["advice"] / found["cost"],
        )
        times = f"{base['seconds']:.1f} s", f"{found['seconds']:.0f} s"
        return [
            case[0],
            *times,
            found["plans"],
            *(f"{each - 1:+.1%}" for each in changes),
            f"{peak_gb:.2f} GB",
        ]

    header = (
        "Trains",
        "`tailored`",
        "`auto`",
        "Plans",
        "Against `tailored`",
        "Against the bound",
        "Advice",
        "Memory",
    )
    print_table(
        "Two workers", header, (measured(*each) for each in (((15, 15), 25), ((150, 1, 22), DAY_S)))
    )


BENCHMARKS = {
    "rail-methods": methods,
    "rail-steps": steps,
    "rail-published": published,
    "rail-headway": headway,
    "rail-times": running_times,
    "rail-gtfs": timetable,
    "rail-day": day,
}
