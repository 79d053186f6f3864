"""A plan for dates taken apart into its days, and put together from them."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from planfront.engine.jobs.shuttle.plan import Riders, Route, ShuttlePlan, plan_of
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.tables import IN
from planfront.engine.model.plans import tidy


class Part(NamedTuple):
    """What a plan does on some days of driving that are alike. A plan without dates is one part."""

    day: Problem
    dates: list[date]
    plan: ShuttlePlan
    numbers: Sequence[int]
    """The position of each of its routes in the whole plan."""

    def dates_of(self, flow: int) -> list[date]:
        """List the dates that a flow's trips belong to."""
        return [day - timedelta(self.day.flows[flow].days_late) for day in self.dates]


def or_undated(dates: Sequence[date]) -> Sequence[date | None]:
    """Let None stand for the one day of a plan without dates."""
    return dates or [None]


def days_late(problem: Problem, route: Route) -> int:
    flow = str(route.get("shift") or ""), route.get("direction") or IN
    return problem.calendar.days_late.get(flow, 0) if problem.calendar else 0


def routes_by_day(problem: Problem, plan: ShuttlePlan) -> dict[date, dict[int, Route]]:
    """Give each day of driving its routes by their positions, with the riders of that day alone.

    Days that have the same riders on a route share one object for it.
    """
    days = defaultdict[date, dict[int, Route]](dict)
    for number, route in enumerate(plan["routes"]):
        late = timedelta(days_late(problem, route))
        occasional = [party["dates"] for party in route["riders"] if "dates" in party]
        variants = dict[tuple[bool, ...], Route]()
        for text in route.get("dates", ()):
            present = tuple(text in dates for dates in occasional)
            if present not in variants:
                variants[present] = _on_date(route, text)
            days[date.fromisoformat(text) + late][number] = variants[present]
    return dict(days)


def _on_date(route: Route, text: str) -> Route:
    own = route.copy()
    del own["dates"]
    own["riders"] = [
        Riders(home=party["home"], stop=party["stop"], people=party["people"])
        for party in route["riders"]
        if "dates" not in party or text in party["dates"]
    ]
    return own


def parts_of(problem: Problem, plan: ShuttlePlan) -> list[Part]:
    if problem.calendar is None:
        return [Part(problem, [], plan, range(len(plan["routes"])))]
    routes_on = routes_by_day(problem, plan)
    parts = dict[Hashable, Part]()
    for day, dates in problem.days.items():
        for driven_on in dates:
            routes = routes_on.get(driven_on, {})
            part = Part(day, [], plan_of(list(routes.values())), list(routes))
            parts.setdefault((day, *map(id, routes.values())), part).dates.append(driven_on)
    return sorted(parts.values(), key=lambda part: part.dates[0])


def stray_dates(problem: Problem, plan: ShuttlePlan) -> list[str]:
    """List the dates of trips that fall on a day on which nobody rides."""
    driven = {day for dates in problem.days.values() for day in dates}
    found = {
        text
        for route in plan["routes"]
        for text in route.get("dates", ())
        if date.fromisoformat(text) + timedelta(days_late(problem, route)) not in driven
    }
    return sorted(found)


def joined(
    problem: Problem, days: Iterable[tuple[Problem, Sequence[date], ShuttlePlan]]
) -> ShuttlePlan:
    """Make one plan of those for some days. A trip that is driven alike on several stands once."""
    routes = dict[tuple[Hashable, ...], Route]()
    riders = defaultdict[Hashable, dict[tuple[str, str, int], list[str]]](dict)
    for day, dates, plan in sorted(days, key=lambda entry: entry[1][0]):
        order_s = defaultdict[str, float](lambda: -float("inf"))
        for route in plan["routes"]:
            named = route.get("shift"), route.get("direction")
            flow = next(flow for flow in day.flows if flow.is_named_by(*named))
            vehicle = route["vehicle"]
            order_s[vehicle] = max(flow.latest_s, order_s[vehicle] + 1)
            way = str([route.get(name) for name in ("line", "stops", "heading_deg")])
            position = problem.fleet.number.get(vehicle, len(problem.fleet))
            key: tuple[Hashable, ...] = (
                position,
                vehicle,
                order_s[vehicle],
                flow[:5],
                way,
                day.conditions,
            )
            texts = [str(driven_on - timedelta(flow.days_late)) for driven_on in dates]
            routes.setdefault(key, {**route, "dates": []})["dates"] += texts
            for party in route["riders"]:
                seat = party["home"], party["stop"], party["people"]
                riders[key].setdefault(seat, []).extend(texts)
    for key, route in routes.items():
        route["dates"].sort()
        route["riders"] = [_party(*seat, route["dates"]) for seat in riders[key].items()]
    return with_walks(problem, [routes[key] for key in sorted(routes, key=lambda key: key[:3])])


def _party(seat: tuple[str, str, int], dates: list[str], of_trip: list[str]) -> Riders:
    party = Riders(home=seat[0], stop=seat[1], people=seat[2])
    if len(dates) < len(of_trip):
        party["dates"] = sorted(dates)
    return party


def with_walks(problem: Problem, routes: list[Route]) -> ShuttlePlan:
    """Make a plan of these routes, with each home's first stop and the walks of all dates."""
    assignment = dict[str, str]()
    walks = Counter[tuple[str, str]]()
    for route in sorted(routes, key=_first_to_work):
        for party in route["riders"]:
            assignment.setdefault(party["home"], party["stop"])
            times = len(party.get("dates") or route.get("dates") or [None])
            walks[party["home"], party["stop"]] += party["people"] * times
    walk_m = sum(
        count * problem.walk_m(problem.home_number[home], problem.stop_number[stop])
        for (home, stop), count in walks.items()
        if home in problem.home_number and stop in problem.stop_number
    )
    in_order = {key: assignment[key] for key in problem.homes.ids if key in assignment}
    return {"walk_m": tidy(walk_m), "assignment": in_order, "routes": routes}


def _first_to_work(route: Route) -> tuple[str, list[str]]:
    return route.get("direction") or IN, route.get("dates", [])
