"""The quickest trips between the depots and the items, on each variant of the roads."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from planfront.engine.model.arrays import Floats, Ints, Singles
from planfront.engine.model.budget import Budget
from planfront.engine.network.graph.roads import Mode
from planfront.engine.network.travel.road_travel import RoadTravel
from planfront.engine.network.travel.travel import NO_HEADING, Places, Travel
from planfront.engine.rounds.roads import RoadVariants


class Legs:
    """The places are the depots, and then the items without the sites' further rounds.

    Each place has `ways` poses. That is two where a vehicle cannot turn round at its stops, and a
    place that can be passed in only one direction then has the same pose twice.
    """

    def __init__(self, variants: RoadVariants, places: Places) -> None:
        self.variants = variants
        self._places = places
        self.travel = cache(self._travel)
        self.ways = 2 if len(self.travel(0).heading_deg) > len(places) else 1
        self._whole: dict[int, Singles] = {}
        """By variant: the trips between all poses, once a search has measured them on a map."""

    def _travel(self, variant: int) -> Travel:
        return self.variants.geographies[variant].travel(Mode.DRIVE, self._places)

    def _own_poses(self, variant: int, poses: Ints) -> Ints:
        first = self.travel(variant).first_pose
        place, way = np.divmod(poses, self.ways)
        return np.minimum(first[place] + way, first[place + 1] - 1)

    def heading(self, variant: int, pose: int) -> int:
        return int(self.travel(variant).heading_deg[self._own_poses(variant, np.array(pose))])

    def pose_facing(self, variant: int, place: int, heading: float | None) -> int:
        """Give the pose of a place that is nearest to a heading."""
        poses = range(self.ways * place, self.ways * (place + 1))
        if self.ways == 1 or heading is None or self.heading(variant, poses[0]) == NO_HEADING:
            return poses[0]
        return min(
            poses, key=lambda pose: abs((self.heading(variant, pose) - heading + 180) % 360 - 180)
        )

    def along(self, variant: int, origins: Ints, targets: Ints) -> tuple[Floats, Floats]:
        """Metres and seconds from each origin to the target beside it."""
        if variant in self._whole:
            metres, seconds = self._whole[variant][:, origins, targets].astype(float)
            return metres, seconds
        poses = self._own_poses(variant, origins), self._own_poses(variant, targets)
        return self.travel(variant).along(*poses)

    def between(self, variant: int, poses: Sequence[int], workers: int, budget: Budget) -> Singles:
        """Metres and then seconds between all these poses, which may be changed."""
        numbers = np.array(poses, dtype=np.int64)
        if variant in self._whole:
            return self._whole[variant][:, numbers[:, None], numbers]
        travel = self.travel(variant)
        found = travel.square_matrix(self._own_poses(variant, numbers).tolist(), workers, budget)
        travel.forget_matrices()
        # On a map, trips are whole numbers, which single precision holds exactly.
        if isinstance(travel, RoadTravel) and travel.snaps is not None:
            every, first = np.unique(numbers, return_index=True)
            if len(every) == self.ways * len(self._places):
                self._whole[variant] = found[:, first[:, None], first]
        return found

    def exactly_between(self, variant: int, poses: Ints) -> Floats:
        """Give the metres between a few poses, in full precision."""
        if variant in self._whole:
            return self._whole[variant][0, poses[:, None], poses].astype(float)
        own = self._own_poses(variant, poses).tolist()
        return self.travel(variant).matrix(own, own)[0]

    def pieces(self, variant: int, origin: int, target: int) -> list[tuple[str, float]]:
        ends = self._own_poses(variant, np.array([origin, target])).tolist()
        return self.travel(variant).pieces(*ends)

    def line(self, variant: int, origin: int, target: int) -> Floats:
        ends = self._own_poses(variant, np.array([origin, target])).tolist()
        return self.travel(variant).line(*ends)
