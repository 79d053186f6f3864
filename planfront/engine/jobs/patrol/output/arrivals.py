"""When each site is served on each day, and which sites are the easiest to predict."""

import math
from collections import defaultdict

from planfront.engine.jobs.patrol.evaluate import Evaluator, Route
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.faults import listing
from planfront.engine.report.sheets import Cell, Heading, Sheet, rounded
from planfront.engine.time.clock import DAY_S, clock_text
from planfront.engine.time.spans import Spans
from planfront.engine.time.zones import WallClock

_QUARTER_S = 900
_MOST_NAMED = 3
_MOST_COLUMNS = 7


def hours_text(spans: Spans, clock: WallClock) -> str:
    """Describe a site's hours. The text is empty if it is always open."""
    if spans and spans[0][0] <= 0 and spans[0][1] >= DAY_S:
        return ""
    return ", ".join(
        f"{clock.text(opens)}–{clock.text(closes)}"
        if closes < math.inf
        else f"from {clock.text(opens)}"
        for opens, closes in spans
    )


def arrivals_sheet(problem: Problem, evaluator: Evaluator, routes: list[Route]) -> Sheet:
    """List each site's arrival times, with the most predictable sites first."""
    times: dict[int, dict[int, float]] = defaultdict(dict)
    for route in routes:
        for step in route.steps:
            if not math.isnan(step.at_s):
                times[step.item][route.period - 1] = route.clock.shown_s(step.at_s)
    gaps_s = evaluator.least_gaps_s(routes)
    periods = range(problem.periods)
    crowd = {
        site: max(
            sum(0 <= other - each < _QUARTER_S for other in own.values()) for each in own.values()
        )
        for site, own in times.items()
    }

    def label(period: int) -> str:
        return problem.days.short_name(period) if problem.periods > 1 else "Time"

    def predictability(site: int) -> tuple[float, ...]:
        # Many sites have just the gap that was asked for. Then the most bunched comes first.
        own = times[site].values()
        mean_gap_s = (max(own) - min(own)) / (len(own) - 1) if len(own) > 1 else math.inf
        return -crowd[site], round(gaps_s.get(site, math.inf) / 60, 0), mean_gap_s, -len(own), site

    order = sorted(times, key=predictability)
    rows: list[tuple[Cell, ...]] = [
        (
            problem.items[site].id,
            problem.tables["sites"]["name"][site],
            *(clock_text(times[site][each]) if each in times[site] else "" for each in periods),
            rounded(gaps_s.get(site, math.inf)),
            crowd[site],
        )
        for site in order
    ]
    headings = (
        Heading("site", "Site", refers_to="sites"),
        Heading("name", "Name"),
        *(
            Heading(f"period_{each + 1}", label(each), shown=each < _MOST_COLUMNS)
            for each in periods
        ),
        Heading("gap_s", "Least gap", int, "s", shown=bool(gaps_s)),
        Heading("together", "Most within 15 min", int, shown=max(crowd.values(), default=0) > 1),
    )
    named = [problem.title(site) for site in order[:_MOST_NAMED] if site in gaps_s]
    note = f"The easiest to predict: {listing(named)}." if named else ""
    if problem.min_spread_s and gaps_s:
        note = f"Visits to a site start at least {problem.min_spread_s / 60:g} min apart. {note}"
    return Sheet("arrivals", "Arrival times", headings, rows, note=note.strip())


def hours_sheet(problem: Problem) -> Sheet:
    """List for the chart the times at which each site's service may start, within the shifts."""
    rows: list[tuple[Cell, ...]] = [
        (item.id, period + 1, problem.days.short_name(period), round(opens), rounded(closes))
        for item, windows in zip(problem.items[: len(problem.sites)], problem.windows, strict=False)
        for period, spans in enumerate(windows)
        for opens, closes in problem.within_shifts(spans)
    ]
    headings = (
        Heading("site", "Site"),
        Heading("period", "Period", int),
        Heading("day", "Day"),
        Heading("opens_s", "Opens", int, "s"),
        Heading("closes_s", "Closes", int, "s"),
    )
    return Sheet("hours", "Hours", headings, rows, printed=False)


def past_times_sheet(problem: Problem) -> Sheet:
    """List for the chart the times at which the history served each site."""
    rows: list[tuple[Cell, ...]] = [
        (item.id, round(at_s))
        for item, times in zip(problem.items, problem.past_times, strict=True)
        for at_s in times
    ]
    headings = (Heading("site", "Site"), Heading("at_s", "Time", int, "s"))
    return Sheet("past_times", "Earlier arrival times", headings, rows, printed=False)
