"""The short names of trips. A line follows its riders: home again, to other shifts and vehicles."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count

from planfront.engine.jobs.shuttle.plan import Route
from planfront.engine.jobs.shuttle.tables import IN, OUT


class LineNames:
    """Names the trips of one day after another, and remembers who rides on which line."""

    def __init__(self, earlier: Iterable[Route] = ()) -> None:
        self._lines = dict[tuple[str, ...], str]()
        self._in_use = set[str]()
        self._remember(earlier)

    def named(self, routes: Sequence[Route], keeps_names: bool = False) -> list[Route]:
        names = {
            at: route["line"] for at, route in enumerate(routes) if keeps_names and "line" in route
        }
        self._in_use.update(names.values())
        for direction in (IN, OUT):
            own = [at for at, route in enumerate(routes) if _direction(route) == direction]
            taken = {names[at] for at in own if at in names}
            claims = [
                (-votes, at, line) for at in own for line, votes in self._votes(routes[at]).items()
            ]
            for _, at, line in sorted(claims):
                if at not in names and line not in taken:
                    names[at] = line
                    taken.add(line)
            free = (line for line in map(str, count(1)) if line not in self._in_use)
            for at in sorted(own, key=lambda at: str(routes[at].get("shift"))):
                if at not in names:
                    names[at] = next(free)
            self._remember([_with_line(routes[at], names[at]) for at in own])
        return [_with_line(route, names[at]) for at, route in enumerate(routes)]

    def _votes(self, route: Route) -> Counter[str]:
        votes = Counter[str]()
        for party in route["riders"]:
            keys = _keys(route, str(party["home"]))
            if line := next(filter(None, map(self._lines.get, keys)), None):
                votes[line] += party["people"]
        return votes

    def _remember(self, routes: Iterable[Route]) -> None:
        for route in routes:
            if "line" in route:
                self._in_use.add(route["line"])
                for party in route["riders"]:
                    for key in _keys(route, str(party["home"])):
                        self._lines.setdefault(key, route["line"])


def _direction(route: Route) -> str:
    return OUT if route.get("direction") == OUT else IN


def _keys(route: Route, home: str) -> list[tuple[str, ...]]:
    """List what a rider's line is remembered by, from the most telling to the least."""
    shift = str(route.get("shift"))
    direction = _direction(route)
    return [(home, shift, direction), (home, direction), (home, shift, ""), (home,)]


def _with_line(route: Route, line: str) -> Route:
    named = route.copy()
    named["line"] = line
    return named
