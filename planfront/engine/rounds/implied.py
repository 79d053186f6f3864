"""Routes that list only their stops, and take the quickest way from each to the next."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planfront.engine.rounds.following import Follower, Steps, Way
from planfront.engine.rounds.legs import Legs
from planfront.engine.rounds.problem import NO_LINK, Problem
from planfront.engine.rounds.route import NOTHING, Act, Event, Route, Rule, depot_place


class ImpliedFollower(Follower):
    """A step that serves a street counts as a stop at one point of it. Other links do not count."""

    def __init__(self, problem: Problem, legs: Legs) -> None:
        super().__init__(problem)
        self.legs = legs
        self.item_of_street = {
            item.id: number for number, item in enumerate(problem.items) if item.link != NO_LINK
        }

    def _way(self, route: Route, steps: Steps) -> Way:
        return _ImpliedWay(self, route, steps)

    def place_number(self, place: int) -> int:
        """Give an item's or a depot's number among the places of `legs`."""
        if place < 0:
            return depot_place(place)
        return len(self.problem.depot_ids) + self.problem.items[place].first

    def variant(self, route: Route, is_past: bool = False) -> int:
        period = min(route.period, self.problem.periods) - 1
        return self.legs.variants.number(period, route.kind, is_past)

    def stops(self, route: Route, steps: Steps) -> Iterator[tuple[int, int]]:
        """Yield the position and the pose of each step that is somewhere, and last of the end."""
        problem = self.problem
        ways = self.legs.ways
        variant = self.variant(route)
        yield 0, ways * route.kind.depot
        for position, step in enumerate(steps[1:], start=1):
            if "site" in step or step.get("serve"):
                is_site = "site" in step
                known = problem.item_of_site if is_site else self.item_of_street
                item = known.get(str(step["site" if is_site else "link"]))
                if item is not None:
                    place = self.place_number(item)
                    yield position, self.legs.pose_facing(variant, place, step.get("heading"))
            elif "depot" in step and "break_s" not in step:
                yield position, ways * route.kind.depot
        if route.kind.end_depot is not None and not route.has_dropped_out:
            yield len(steps), ways * route.kind.end_depot


class _ImpliedWay(Way):
    def __init__(self, follower: ImpliedFollower, route: Route, steps: Steps) -> None:
        self._follower = follower
        self._route = route
        positions, poses = np.array(list(follower.stops(route, steps))).T
        self._poses = poses
        self._number = {position: at for at, position in enumerate(positions[1:].tolist())}
        self._legs: dict[bool, tuple[list[float], list[float]]] = {}
        """Their metres and seconds, on the roads of the past or on those from now on."""

    def reach(self, position: int, place: int) -> None:
        route = self._route
        follower = self._follower
        number = self._number[position]
        if route.is_past not in self._legs:
            variant = follower.variant(route, route.is_past)
            found = follower.legs.along(variant, self._poses[:-1], self._poses[1:])
            self._legs[route.is_past] = found[0].tolist(), found[1].tolist()
        metres, seconds = (values[number] for values in self._legs[route.is_past])
        rush_hours = follower.problem.rush_hours
        if metres == math.inf:
            name = "its depot" if place < 0 else follower.problem.items[place]
            route.breaks(Rule.FORM, f"There is no way to {name}.")
        if rush_hours.tell_roads_apart and metres < math.inf:
            variant = follower.variant(route, route.is_past)
            pieces = follower.legs.pieces(variant, *self._poses[number : number + 2].tolist())
            classes = rush_hours.class_numbers([name for name, _ in pieces]).tolist()
            route.metres += metres
            for road_class, (_, piece_s) in zip(classes, pieces, strict=True):
                follower.drive(route, road_class, 0.0, piece_s)
        else:
            follower.drive(route, 0, metres, seconds)

    def take_link(self, position: int, step: Mapping[str, Any]) -> None:
        route = self._route
        if position in self._number:
            item = self._follower.item_of_street[str(step["link"])]
            self.reach(position, item)
            route.place = item
            self._follower.note_stop(route)
            route.events.append(Event(Act.SERVE, position, item, NOTHING, route.duration_s))
