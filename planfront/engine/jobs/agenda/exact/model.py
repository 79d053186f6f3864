"""The paper's MILP: one path through the potential visits, along which the time of day flows.

The goals are the busy time and the value that is left out, in that order, so that the
epsilon-constraint method steps through the values.
"""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from planfront.engine.jobs.agenda.problem import SLACK_S
from planfront.engine.jobs.agenda.search.solution import END, START, Instance
from planfront.engine.milp import Expression, Milp, Solution, total, weighted
from planfront.engine.model.arrays import Flags, Floats
from planfront.engine.model.faults import refuse
from planfront.engine.pareto.oracle import ExactProblem, GoalModel, Item, Point, common_step

_MOST_VISITS = 600


def exact_problem(instance: Instance) -> ExactProblem:
    if len(instance.task) > _MOST_VISITS:
        cause = f"The exact model of {len(instance.task) - 2:,} potential visits is too large."
        raise refuse(cause, "Use the method auto, or give the tasks fewer places.")
    step_s = (
        instance.duration_s[instance.task, None]
        + instance.trip_s[np.ix_(instance.place, instance.place)]
    )
    follows = _follows(instance, step_s)
    return ExactProblem(
        partial(_build, instance, step_s, follows),
        steps=(common_step(step_s[follows]), common_step(instance.value)),
        worst=(instance.starts[END, 0], instance.value.sum()),
    )


def _follows(instance: Instance, step_s: Floats) -> Flags:
    """The pairs of visits of which the second can come straight after the first."""
    opens, last = instance.starts.T
    task = instance.task
    follows = (opens[:, None] + step_s <= last + SLACK_S) & (task[:, None] != task)
    for (before, after), (least_s, most_s) in zip(instance.rules, instance.rule_s, strict=True):
        first = task == before
        second = task == after
        follows[np.ix_(second, first)] &= (step_s[np.ix_(second, first)] == 0) & (least_s == 0)
        follows[np.ix_(first, second)] &= step_s[np.ix_(first, second)] <= most_s + SLACK_S
    follows[:, START] = follows[END] = False
    follows[START, END] = True
    return follows


def _build(instance: Instance, step_s: Floats, follows: Flags) -> GoalModel:
    """Build the model. Times are in minutes, which keeps the coefficients near 1."""
    milp = Milp()
    opens, last = instance.starts.T / 60
    step = step_s / 60
    arcs = {(one, other): milp.binary() for one, other in np.argwhere(follows).tolist()}
    into, out_of, arriving, leaving = (defaultdict[int, list[Expression]](list) for _ in range(4))
    for (one, other), taken in arcs.items():
        start = milp.continuous()
        milp.require(
            start >= min(last[other], max(opens[other], opens[one] + step[one, other])) * taken
        )
        milp.require(start <= last[other] * taken)
        into[other].append(taken)
        out_of[one].append(taken)
        arriving[other].append(start)
        leaving[one].append(start - step[one, other] * taken)
    milp.require(total(out_of[START]) == 1)
    chosen = {visit: milp.binary() for visit in range(2, len(instance.task))}
    for visit, is_chosen in chosen.items():
        milp.require(total(into[visit]) == is_chosen)
        milp.require(total(out_of[visit]) == is_chosen)
        milp.require(total(arriving[visit]) <= total(leaving[visit]))
    visits_of = [
        np.flatnonzero(instance.task == task).tolist() for task in range(len(instance.required))
    ]
    done = [milp.binary() for _ in visits_of]
    starts = [total(each for visit in own for each in arriving[visit]) for own in visits_of]
    for task, own in enumerate(visits_of):
        milp.require(total(chosen[visit] for visit in own) == done[task])
        milp.require(done[task] >= int(instance.required[task]))
        if grid := instance.grid_s[task] / 60:
            past = instance.clock_s / 60 % grid
            steps = milp.integer(last[END] // grid + 1)
            milp.require(starts[task] + past * done[task] == grid * steps)
    for (before, after), (least, most) in zip(
        instance.rules.tolist(), instance.rule_s / 60, strict=True
    ):
        for visit in visits_of[after]:
            fitting = (
                chosen[other]
                for other in visits_of[before]
                if opens[other] + least - SLACK_S <= last[visit]
                and opens[visit] <= last[other] + most + SLACK_S
            )
            milp.require(chosen[visit] <= total(fitting))
        latest = max(last[visits_of[before]], default=0)
        milp.require(
            starts[after] - starts[before]
            >= least * done[after] - latest * (done[before] - done[after])
        )
        if most < math.inf:
            milp.require(starts[after] - starts[before] <= most * done[after])
    _forbid_short_loops(milp, instance, arcs, step_s, done)
    busy_s = weighted((taken, step_s[pair]) for pair, taken in arcs.items())
    left_out = instance.value.sum() - weighted(zip(done, instance.value, strict=False))
    return GoalModel(milp, [busy_s, left_out], partial(_decode, instance, arcs, step_s))


def _forbid_short_loops(
    milp: Milp,
    instance: Instance,
    arcs: dict[tuple[int, int], Expression],
    step_s: Floats,
    done: list[Expression],
) -> None:
    """Forbid short loops.

    Those of two tasks weaken the bound, and the flow of time misses those that take none.
    """
    between = defaultdict(list)
    tasks = len(done)
    rank = [milp.continuous(tasks) for _ in range(tasks)]
    for (one, other), taken in arcs.items():
        first = instance.task[one]
        second = instance.task[other]
        if max(first, second) < tasks:
            between[min(first, second), max(first, second)].append(taken)
            if step_s[one, other] < 1:
                milp.require(rank[second] >= rank[first] + 1 - (tasks + 1) * (1 - taken))
    for pair, either_way in between.items():
        for task in pair:
            milp.require(total(either_way) <= done[task])


def _decode(
    instance: Instance, arcs: dict[tuple[int, int], Expression], step_s: Floats, solution: Solution
) -> tuple[Point, Item]:
    following = dict(pair for pair, taken in arcs.items() if solution.chose(taken))
    visits = [START]
    while visits[-1] != END:
        visits.append(following[visits[-1]])
    left_out = instance.value.sum() - instance.value[instance.task[visits]].sum()
    return (float(step_s[visits[:-1], visits[1:]].sum()), float(left_out)), tuple(visits)
