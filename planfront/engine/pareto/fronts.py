"""From a solver's archive to the fronts that a job streams."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from planfront.engine.model.budget import Pacer
from planfront.engine.model.job import Objective
from planfront.engine.model.plans import Front, Plan
from planfront.engine.pareto.archive import Archive, well_spread

Item = TypeVar("Item", bound=Hashable)


def goal_number(objectives: Sequence[Objective], name: str | None) -> int | None:
    return None if name is None else [each.name for each in objectives].index(name)


def efficient(plans: Sequence[Plan], only: str | None) -> list[Plan]:
    """Keep the plans that no other beats, or the best for `only` one goal. All are minimised."""
    archive = Archive[Plan](len(plans[0]["objectives"]) if plans else 0)
    for plan in plans:
        archive.offer(list(plan["objectives"].values()), plan)
    if only is None:
        return archive.items
    return sorted(archive.items, key=lambda plan: plan["objectives"][only])[:1]


def paced(work: Iterable[None], front: Callable[[], Front]) -> Iterator[Front]:
    """Do the work, and yield the front now and then on the way, and once more at the end."""
    pacer = Pacer()
    for _ in work:
        if pacer.due:
            with pacer.reporting():
                yield front()
    yield front()


def with_each_plan(
    fronts: Iterable[Front], change: Callable[[Plan], Plan | None]
) -> Iterator[Front]:
    """Change each plan once, however many of the fronts hold it. One that gives None drops out."""
    # The original is kept beside its change, so that no other plan can get its id.
    known: dict[int, tuple[Plan, Plan | None]] = {}
    for front in fronts:
        known = {id(plan): known.get(id(plan)) or (plan, change(plan)) for plan in front.plans}
        yield replace(front, plans=tuple(new for _, new in known.values() if new is not None))


class PlanWriter(Generic[Item]):
    """Turns the items of an archive into plans.

    An item keeps its plan from one front to the next, so that it is evaluated only once.
    """

    def __init__(
        self, objectives: Sequence[Objective], fields: Callable[[Item], Mapping[str, object]]
    ) -> None:
        self._objectives = objectives
        self._fields = fields
        self._plans: dict[Item, Plan] = {}

    def plan(self, point: Sequence[float], item: Item) -> Plan:
        pairs = zip(self._objectives, point, strict=True)
        values = {each.name: -value if each.maximise else value for each, value in pairs}
        return {"objectives": values, **self._fields(item)}

    def plans(self, archive: Archive[Item], only: int | None, most: int | None) -> tuple[Plan, ...]:
        """Give the best plan for `only` one goal, or else `most` plans that are well spread."""
        chosen = well_spread(archive.points, most or len(archive))
        if only is not None and archive:
            chosen = [int(np.argmin(archive.points[:, only]))]
        items = archive.items
        points = archive.points.tolist()
        self._plans = {
            items[index]: self._plans.get(items[index]) or self.plan(points[index], items[index])
            for index in chosen
        }
        return tuple(self._plans.values())
