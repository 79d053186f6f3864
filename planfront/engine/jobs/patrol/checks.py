"""What only a patrol can have wrong: its streets, its history, and its spread."""

import math
from bisect import bisect_left
from collections.abc import Iterator

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.faults import Fault, counted
from planfront.engine.rounds.reach import Reach
from planfront.engine.time.clock import DAY_S

_SLACK = 1e-6


def patrol_faults(problem: Problem, reach: Reach) -> Iterator[Fault]:
    tables = problem.tables
    for site in range(len(tables["sites"])):
        yield from _spread_faults(problem, reach, site)
    for row, links in enumerate(problem.links_of_street):
        if not links:
            cause = "This street is joined to no other road."
            yield tables["streets"].fault(row, "", cause, "Remove it.")
    if rows := problem.unknown_history_rows:
        steps = counted(len(rows), "step")
        cause = f"This scenario lacks the link or site of {steps}, from here on."
        remedy = "They are passed over. Check that the history was made on the same roads."
        yield tables["history"].fault(rows[0], "", cause, remedy, "warning")
    yield from problem.geography.snap_warnings(tables["depot"], problem.travel, 0)
    yield from problem.geography.snap_warnings(tables["sites"], problem.travel, len(problem.depots))


def most_spread_s(problem: Problem, reach: Reach, site: int) -> float:
    """A bound on how far apart the visits to a site can start, in whole minutes."""
    visits = min(map(len, problem.patterns[site])) * len(problem.rounds_of.get(site, [site]))
    past = problem.past_times[site]
    spans = sorted(
        {span for day in problem.due_in(site) for span in reach.usable_windows(site, day)}
    )
    if visits == 0 or visits + len(past) < 2 or not spans:
        return math.inf

    def is_too_wide(minutes: int) -> bool:
        apart_s = 60 * minutes
        now_s = -math.inf
        count = 0
        for opens, closes in spans:
            now_s = max(now_s, opens)
            while count < visits and now_s <= min(closes, opens + DAY_S):
                into_s = [(now_s - at_s + apart_s) % DAY_S for at_s in past]
                blocked_s = [
                    2 * apart_s - part_s
                    for part_s in into_s
                    if _SLACK < part_s < 2 * apart_s - _SLACK
                ]
                now_s += max(blocked_s, default=apart_s)
                if not blocked_s:
                    count += 1
        return count < visits or visits * apart_s > DAY_S

    return 60 * max(0, bisect_left(range(12 * 60 + 2), True, key=is_too_wide) - 1)


def _spread_faults(problem: Problem, reach: Reach, site: int) -> Iterator[Fault]:
    spread_s = problem.spreads_s[site]
    if not spread_s or (most_s := most_spread_s(problem, reach, site)) + 60 > spread_s:
        return
    earlier = len(problem.past_times[site])
    history = f", with the {earlier} of the history" if earlier else ""
    cause = (
        f"The hours of {problem.named(site)} are too short to keep its visits "
        f"{spread_s / 60:g} min apart{history}."
    )
    remedy = f"Set min_spread_s to {most_s / 60:.0f} min or less, or widen its hours."
    yield problem.tables["sites"].fault(site, "", cause, remedy, "infeasible")
