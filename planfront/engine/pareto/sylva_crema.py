"""The enumeration of Sylva and Crema (2004), kept for reference.

Each point found adds a disjunction to the model: the next must beat it in at least one goal.
The model so grows with the front, and each solve is slower than the last.
"""

from collections.abc import Generator

import numpy as np

from planfront.engine.milp import total
from planfront.engine.model.budget import Budget
from planfront.engine.pareto.archive import Archive
from planfront.engine.pareto.oracle import ExactProblem, Item


def enumerate_front(
    problem: ExactProblem, archive: Archive[Item], budget: Budget
) -> Generator[None, None, bool]:
    """List the front by the method of Sylva and Crema.

    Returns whether it is proven that no point is left, down to the steps of the goals.
    """
    model = problem.build()
    steps = problem.usable_steps
    worst = np.minimum(problem.worst, problem.limits)
    for goal, most in zip(model.goals, worst + steps / 2, strict=True):
        model.milp.limit(goal).set(most)
    ranges = np.maximum(np.abs(worst), steps)
    objective = list(zip(model.goals, (ranges / steps).max() / ranges, strict=True))
    while (solution := model.milp.minimise_in_order([objective], budget)).found and solution.proven:
        point, item = model.decode(solution)
        archive.offer(point, item)
        beats = [model.milp.binary() for _ in point]
        model.milp.require(total(beats) >= 1)
        for goal, value, step, most, beaten in zip(
            model.goals, point, steps, worst, beats, strict=True
        ):
            model.milp.require(goal + float(most - value + step) * beaten <= float(most + step / 2))
        yield
    return solution.proven
