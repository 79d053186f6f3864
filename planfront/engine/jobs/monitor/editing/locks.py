"""What the planner has fixed: camps that must be watched, and whole tours."""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from typing import Any

import numpy as np

from planfront.engine.jobs.monitor.plan import MonitorPlan
from planfront.engine.jobs.monitor.problem import NO_STATION, Problem
from planfront.engine.model.faults import InputError


class Locks:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        table = problem.tables["locks"]
        camps_of: dict[str | None, list[str]] = defaultdict(list)
        for row, (camp, tour) in enumerate(zip(table["camp"], table["tour"], strict=True)):
            if table["camp"].index(camp) < row:
                cause = f"Camp '{camp}' is locked twice."
                raise InputError(table.fault(row, "camp", cause, "Keep one row."))
            camps_of[tour].append(camp)
        self.watched = camps_of.pop(None, [])
        station = problem.tables["camps"]["station"]
        named = {
            camp: name for camp, name in zip(table["camp"], table["observer"], strict=True) if name
        }
        self.tours: list[dict[str, Any]] = [
            {"station": station[problem.camp_number[camps[0]]], "camps": camps}
            | next(({"observer": named[camp]} for camp in camps if camp in named), {})
            for camps in camps_of.values()
        ]
        """As a plan has them."""

    def __bool__(self) -> bool:
        return bool(self.watched or self.tours)

    def broken_by(self, plan: MonitorPlan) -> Iterator[str]:
        tours = [list(map(str, tour["camps"])) for tour in plan["tours"]] if self else []
        for camp in self.watched:
            if not any(camp in tour for tour in tours):
                yield f"Camp '{camp}' is locked, and must be watched."
        for tour in self.tours:
            if tour["camps"] not in tours:
                yield f"The tour that begins at '{tour['camps'][0]}' is locked."
                continue
            name = tour.get("observer")
            if name and plan["tours"][tours.index(tour["camps"])].get("observer") != name:
                yield f"The tour that begins at '{tour['camps'][0]}' is locked to {name}."

    def rest(self) -> Problem:
        """Make the problem that is left beside the locked tours.

        A locked camp gets more people than all others together, so that no plan misses it.
        """
        problem = self._problem
        if not self:
            return problem
        rest = copy(problem)
        number = problem.camp_number
        vars(rest).pop("stations", None)
        locks = problem.tables["locks"]
        rest.tables = {**problem.tables, "locks": locks.without_rows(range(len(locks)))}
        rest.station_of = problem.station_of.copy()
        rest.people = problem.people.copy()
        rest.station_of[[number[key] for tour in self.tours for key in tour["camps"]]] = NO_STATION
        rest.people[np.array([number[key] for key in self.watched], int)] += (
            problem.people.sum() + 1
        )
        rest.most_missed = problem.people.sum() if self.watched else np.inf
        if problem.max_staff is not None:
            rest.max_staff = problem.max_staff - len(self.tours)
        return rest
