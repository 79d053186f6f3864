"""What the planner has fixed: whole routes, and the vehicles of single sites."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from planfront.engine.model.faults import Fault, InputError, suggest
from planfront.engine.model.plans import tidy
from planfront.engine.rounds.completing import completed
from planfront.engine.rounds.editing.ways import Ways
from planfront.engine.rounds.plan import RoundsPlan, Step, is_stop
from planfront.engine.rounds.route import Rule

_MENDABLE = (Rule.FORM, Rule.TOO_EARLY, Rule.WAITING, Rule.HOURS, Rule.BREAK)
_UNLOCK = "Unlock the route: delete its rows."


class Locks:
    """A locked route that can no longer be driven as it was keeps its vehicle and its stops.

    It then gets other streets and other times.
    """

    def __init__(self, ways: Ways) -> None:
        self._ways = ways
        self._problem = problem = ways.problem
        self._table = table = problem.tables["locks"]
        routes = defaultdict[tuple[int, str], list[Any]](list)
        self.vehicles: dict[tuple[int, int], str] = {}
        """By period and item: the vehicle that a single site is locked to."""
        faults = list[Fault]()
        for row in range(len(table)):
            cells = {name: values[row] for name, values in table.values.items()}
            if (cells["period"] or 1) > problem.periods:
                faults.append(table.fault(row, "period", "There is no such period.", _UNLOCK))
            elif cells["route"] is None:
                faults += self._lock_site(row, cells)
            elif cells["period"] is None:
                faults.append(table.fault(row, "period", "The route has no period.", "Fill it in."))
            else:
                steps = routes[cells["period"], cells["route"]]
                steps.append(_step(cells, is_first=not steps))
        if faults:
            raise InputError(*faults)
        self._as_given: list[list[list[Step]]] = [
            [steps for (of_period, _), steps in routes.items() if of_period == period]
            for period in range(1, problem.periods + 1)
        ]
        self.has_routes = bool(routes)
        self._mended: set[tuple[int, int]] = set()

    def _lock_site(self, row: int, cells: Mapping[str, Any]) -> Iterator[Fault]:
        problem = self._problem
        item = problem.item_of_site.get(cells["site"])
        known = [key for kind in problem.fleet for key in kind.ids]
        if item is None or cells["vehicle"] is None:
            cause = "This row names neither a route, nor a site of the scenario and its vehicle."
            yield self._table.fault(row, "", cause, "Correct or delete it.")
        elif known and cells["vehicle"] not in known:
            cause = f"There is no vehicle '{cells['vehicle']}'."
            yield self._table.fault(row, "vehicle", cause, suggest(cells["vehicle"], known))
        else:
            periods = [cells["period"] - 1] if cells["period"] else range(problem.periods)
            for period in periods:
                for of_site in problem.rounds_of.get(item, [item]):
                    self.vehicles[period, of_site] = cells["vehicle"]

    @cached_property
    def periods(self) -> list[list[list[Step]]]:
        """The locked routes, with the vehicles and times that their rows may lack."""
        ways = self._ways
        periods = completed(ways.follower, {"periods": self._as_given}, has_links=True)["periods"]
        for period, routes in enumerate(periods):
            for number, steps in enumerate(routes):
                route = ways.follower.follow(period + 1, steps)
                has_all_stops = len(route.served) >= sum("site" in step for step in steps)
                if (
                    any(violation.rule in _MENDABLE for violation in route.violations)
                    and has_all_stops
                ):
                    try:
                        driven = ways.driven(
                            period, steps[:1], [*filter(is_stop, steps[1:])], route
                        )
                    except InputError:
                        continue
                    routes[number] = ways.timer.timed(period, driven)
                    self._mended.add((period, number))
        return periods

    def faults(self) -> Iterator[Fault]:
        table = self._table
        for period, routes in enumerate(self.periods, start=1):
            for number, steps in enumerate(routes):
                route = self._ways.follower.follow(period, steps)
                row = table["period"].index(period)
                if route.violations:
                    cause = f"A locked route of period {period} no longer holds. {route.broken[0]}"
                    yield table.fault(row, "", cause, _UNLOCK)
                elif (period - 1, number) in self._mended:
                    cause = f"The locked route {route.name} can no longer be driven as it was."
                    remedy = "It keeps its stops, on other streets or at other times."
                    yield table.fault(row, "", cause, remedy, "warning")

    def broken_by(self, plan: RoundsPlan) -> Iterator[str]:
        problem = self._problem
        for period, given in enumerate(plan["periods"][: problem.periods]):
            for number, steps in enumerate(self.periods[period]):
                is_mended = (period, number) in self._mended
                locked = _stops(steps) if is_mended else self._as_given[period][number]
                if not any(
                    _agrees(locked, _stops(route) if is_mended else route) for route in given
                ):
                    yield f"A locked route of period {period + 1} is changed."
                    break
            for steps in given if self.vehicles else ():
                for step in steps[1:]:
                    item = problem.item_of_site.get(str(step.get("site")), -1)
                    vehicle = self.vehicles.get((period, item), steps[0]["vehicle"])
                    if vehicle != steps[0]["vehicle"] and step["at_s"] >= problem.now_s[period]:
                        yield f"{problem.items[item]} is locked to the vehicle '{vehicle}'."


def _step(cells: Mapping[str, Any], is_first: bool) -> dict[str, Any]:
    step: dict[str, Any]
    if cells["site"]:
        step = {"site": cells["site"]}
    elif cells["depot"]:
        step = {"depot": cells["depot"]} | (
            {"vehicle": cells["vehicle"] or "1"} if is_first else {}
        )
    elif cells["break_s"] is not None or "link" not in cells:
        step = {"break_s": tidy(cells["break_s"] or 0)}
    else:
        flags = {name: True for name in ("serve", "reversed") if cells[name]}
        return {"link": cells["link"], "to": cells["to"], **flags}
    return step if cells["at_s"] is None else {**step, "at_s": tidy(cells["at_s"])}


def _stops(steps: Sequence[Step]) -> list[Step]:
    """Reduce a route to its vehicle and its sites."""
    sites: list[Step] = [{"site": step["site"]} for step in steps if "site" in step]
    return [{"depot": steps[0]["depot"], "vehicle": steps[0]["vehicle"]}, *sites]


def _agrees(locked: list[Step], route: list[Step]) -> bool:
    """Whether a route is the locked one, as far as the lock's rows say."""
    steps = route if "depot" in locked[0] else route[1:]
    return len(steps) == len(locked) and all(
        fixed.items() <= step.items() and fixed.get("serve") == step.get("serve")
        for fixed, step in zip(locked, steps, strict=True)
    )
