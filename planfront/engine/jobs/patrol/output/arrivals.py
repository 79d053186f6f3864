"""When each site is served on each day, and which sites are the easiest to predict."""

import math
from collections import defaultdict

from planfront.engine.jobs.patrol.evaluate import Evaluator
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.faults import listing
from planfront.engine.report.sheets import Cell, Heading, Sheet, rounded
from planfront.engine.rounds.route import Act, Route
from planfront.engine.time.clock import clock_text

_QUARTER_S = 900
_MOST_NAMED = 3
_MOST_COLUMNS = 7


def arrivals_sheet(problem: Problem, evaluator: Evaluator, routes: list[Route]) -> Sheet:
    """List each site's arrival times, with the most predictable sites first."""
    visits = defaultdict[int, list[tuple[int, float]]](list)
    for route in routes:
        for event in route.events:
            if event.act is Act.SERVE and not math.isnan(event.at_s):
                visits[event.place].append((route.period - 1, route.clock.shown_s(event.at_s)))
    times = {site: [at_s for _, at_s in of_site] for site, of_site in visits.items()}
    gaps_s = evaluator.least_gaps_s(routes)
    periods = range(problem.periods)
    crowd = {
        site: max(
            sum(0 <= other_s - at_s < _QUARTER_S for other_s in starts_s) for at_s in starts_s
        )
        for site, starts_s in times.items()
    }

    def label(period: int) -> str:
        return problem.days.short_name(period) if problem.periods > 1 else "Time"

    def shown(site: int, period: int) -> str:
        return ", ".join(clock_text(at_s) for day, at_s in sorted(visits[site]) if day == period)

    def predictability(site: int) -> tuple[float, ...]:
        # Many sites have just the gap that was asked for. Then the most bunched comes first.
        own = times[site]
        mean_gap_s = (max(own) - min(own)) / (len(own) - 1) if len(own) > 1 else math.inf
        return -crowd[site], round(gaps_s.get(site, math.inf) / 60, 0), mean_gap_s, -len(own), site

    order = sorted(times, key=predictability)
    rows: list[tuple[Cell, ...]] = [
        (
            problem.items[site].id,
            problem.tables["sites"]["name"][site],
            *(shown(site, period) for period in periods),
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
    if spreads_s := [problem.spreads_s[site] for site in gaps_s if problem.spreads_s[site]]:
        least, most = (f"{limit(spreads_s) / 60:g}" for limit in (min, max))
        apart = f"at least {least}" if least == most else f"at least {least} to {most}"
        note = f"Visits to a site start {apart} min apart. {note}"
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
        for item, times in zip(
            problem.items[: len(problem.sites)], problem.past_times, strict=False
        )
        for at_s in times
    ]
    headings = (Heading("site", "Site"), Heading("at_s", "Time", int, "s"))
    return Sheet("past_times", "Earlier arrival times", headings, rows, printed=False)
