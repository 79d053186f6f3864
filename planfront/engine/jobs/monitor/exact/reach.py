"""Which of a scenario's rules the paper's model cannot express."""

from collections.abc import Iterator

from planfront.engine.jobs.monitor.problem import Problem
from planfront.engine.model.declining import RuleInUse


def rules_in_the_way(problem: Problem) -> Iterator[RuleInUse]:
    if problem.observers:
        yield RuleInUse("named observers", emptied=("observers", "locks.observer"))
    elif any(problem.tables["locks"]["observer"]):
        yield RuleInUse("tours that are locked to an observer", emptied=("locks.observer",))
    if problem.days > 1:
        yield RuleInUse("several working days", {"rest_s": ""})
    if problem.break_s and _longest_tour_s(problem) > problem.break_after_s:
        yield RuleInUse("breaks", {"break_s": ""})


def _longest_tour_s(problem: Problem) -> float:
    """Bound the time of any tour, since one that is short enough needs no break."""
    longest_s = 0.0
    for station in problem.stations:
        leaves_s = station.departure_s - station.out_s
        back_s = station.departure_s + station.max_delay_s + station.watch_s + station.back_s
        longest_s = max(longest_s, back_s.max() - leaves_s.min())
    return min(longest_s, problem.max_shift_s)
