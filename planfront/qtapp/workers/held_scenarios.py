"""Send each scenario to the background worker once, and from then on only its number."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple, TypeVar

from planfront.engine.model.planner import Planner
from planfront.engine.model.project import Project
from planfront.engine.model.scenario import Scenario
from planfront.worker import Context, Task

Holder = TypeVar("Holder", bound=Task[object] | Project)


class _Reference(NamedTuple):
    number: int


class _Delivery(NamedTuple):
    """A new scenario, without the roads and tables that it shares with those already held."""

    number: int
    rest: Scenario
    travel_of: int | None
    tables_of: dict[str, int]


class HeldScenarios:
    """The worker's side: the scenarios that it holds, and a planner for each that needed one."""

    def __init__(self) -> None:
        self.scenarios: dict[int, Scenario] = {}
        self._planners: dict[int, Planner[Any]] = {}

    def take(self, deliveries: Iterable[_Delivery], kept: Iterable[int]) -> None:
        scenarios = self.scenarios
        for number, rest, travel_of, tables_of in deliveries:
            tables = {name: scenarios[donor].tables[name] for name, donor in tables_of.items()}
            travel = rest.travel if travel_of is None else scenarios[travel_of].travel
            scenarios[number] = replace(rest, tables={**tables, **rest.tables}, travel=travel)
        for old in set(scenarios) - set(kept):
            self._planners.pop(id(scenarios.pop(old)), None)

    def keep_planner(self, scenario: Scenario, planner: Planner[Any]) -> None:
        self._planners[id(scenario)] = planner

    def planner(self, scenario: Scenario) -> Planner[Any]:
        from planfront.engine.checking import planner_for

        if id(scenario) not in self._planners:
            self.keep_planner(scenario, planner_for(scenario))
        return self._planners[id(scenario)]


@dataclass(frozen=True)
class _WithReferences(Task[object]):
    task: Task[object]
    deliveries: list[_Delivery]
    kept: list[int]

    def run(self, context: Context) -> object:
        held = context.memory(HeldScenarios)
        held.take(self.deliveries, self.kept)
        task = _swapped(self.task, _Reference, lambda each: held.scenarios[each.number])
        return task.run(context)


class SentScenarios:
    """The window's side: what the worker has been sent."""

    def __init__(self) -> None:
        self._numbers = count()
        self._sent = dict[int, Scenario]()

    def clear(self) -> None:
        self._sent.clear()

    def lightened(self, task: Task[object], in_use: Iterable[Scenario]) -> Task[object]:
        """Replace a task's scenarios by references, and forget those that are no longer in use."""
        # The latest stays too, since the next edit will share most of it.
        needed = {id(each) for each in (*in_use, *list(self._sent.values())[-1:])}
        deliveries = list[_Delivery]()

        def reference(scenario: Scenario) -> _Reference:
            needed.add(id(scenario))
            number = next((key for key, sent in self._sent.items() if sent is scenario), None)
            if number is None:
                deliveries.append(self._delivery(number := next(self._numbers), scenario))
                self._sent[number] = scenario
            return _Reference(number)

        light = _swapped(task, Scenario, reference)
        self._sent = {key: each for key, each in self._sent.items() if id(each) in needed}
        return _WithReferences(light, deliveries, list(self._sent))

    def _delivery(self, number: int, scenario: Scenario) -> _Delivery:
        tables_of = {
            name: key
            for key, sent in self._sent.items()
            for name, table in sent.tables.items()
            if table is scenario.tables.get(name)
        }
        travel_of = next(
            (key for key, sent in self._sent.items() if sent.travel is scenario.travel), None
        )
        tables = {name: table for name, table in scenario.tables.items() if name not in tables_of}
        travel = scenario.travel if travel_of is None else None
        return _Delivery(
            number, replace(scenario, tables=tables, travel=travel), travel_of, tables_of
        )


def _swapped(holder: Holder, kind: type, swap: Callable[[Any], object]) -> Holder:
    """Copy a task or a project with each field of this kind swapped, in its projects too."""
    changed: dict[str, object] = {}
    for name, value in vars(holder).items():
        if isinstance(value, kind):
            changed[name] = swap(value)
        elif isinstance(value, Project):
            changed[name] = _swapped(value, kind, swap)
    if isinstance(holder, Project):
        changed["what_ifs"] = tuple(_swapped(each, kind, swap) for each in holder.what_ifs)
    swapped = copy(holder)
    vars(swapped).update(changed)
    return swapped
