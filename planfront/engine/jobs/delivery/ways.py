"""How deliveries get from stop to stop: by the quickest way, which a plan need not spell out."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from planfront.engine.jobs.delivery.evaluate import Evaluator
from planfront.engine.network.travel.travel import NO_HEADING
from planfront.engine.rounds.editing import ways
from planfront.engine.rounds.implied import ImpliedFollower
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.route import Route


class Ways(ways.Ways):
    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._implied = evaluator.follower

    @property
    def rough(self) -> ImpliedFollower:
        return self._implied

    def driven(
        self,
        period: int,
        head: Sequence[Step],
        stops: Sequence[Step],
        like: Route | None = None,
        to_the_end: bool = True,
    ) -> list[Step]:
        """Where vehicles cannot turn round, give the stops the headings that drive least."""
        known = self.problem.item_of_site
        steps = [*head, *(stop for stop in stops if "site" not in stop or stop["site"] in known)]
        legs = self._implied.legs
        if legs.ways == 1:
            return steps
        route = self._implied.started(period + 1, steps[0])
        variant = self._implied.variant(route)
        found = list(self._implied.stops(route, steps))
        fixed = sum(position < len(head) for position, _ in found)
        best: dict[int, tuple[float, list[int]]] = {found[fixed - 1][1]: (0.0, [])}
        for _, (_, pose) in pairwise(found[fixed - 1 :]):
            origins = np.array(list(best))
            first = pose - pose % legs.ways
            reached = {}
            for target in range(first, first + legs.ways):
                seconds = legs.along(variant, origins, np.full(len(origins), target))[1]
                totals = zip(seconds.tolist(), best.values(), strict=True)
                reached[target] = min(
                    (so_far + leg_s, [*way, target]) for leg_s, (so_far, way) in totals
                )
            best = reached
        for (position, _), pose in zip(found[fixed:], min(best.values())[1], strict=True):
            if position < len(steps) and "site" in steps[position]:
                steps[position] = self.with_heading(steps[position], variant, pose)
        return steps

    def with_heading(self, step: Step, variant: int, pose: int) -> Step:
        heading = self._implied.legs.heading(variant, pose)
        return step if heading == NO_HEADING else {**step, "heading": heading}

    def facing(self, period: int, head: Sequence[Step]) -> int:
        """That is the pose of the last stop."""
        route = self._implied.started(period + 1, head[0])
        return [pose for at, pose in self._implied.stops(route, head) if at < len(head)][-1]

    def ways_to_stops(self, route: Route, steps: Sequence[Step]) -> dict[int, list[int]]:
        """Each is just the pose that it ends in."""
        poses = {position: [pose] for position, pose in self._implied.stops(route, steps)}
        return {len(steps): [], **poses}
