"""A plan cut into districts of whole routes, each a small problem with matrices of its own.

So a move takes as long in a large plan as in a small one, all workers search at once, and no matrix
of the whole is needed. The problem must have no terminals.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planfront.engine.model.arrays import Flags, Floats, Ints, Records
from planfront.engine.routing.building import with_legs
from planfront.engine.routing.model import NO_VEHICLE, Matrices, RoutingData
from planfront.engine.routing.slots import UNSERVED, empty_slots

NOBODY = -1
_LANDMARKS = 6
# Of each type, a district gets this many parked vehicles beyond those that its new visits may need.
_SPARE_VEHICLES = 6


class Ground(NamedTuple):
    """Where a problem's legs come from."""

    between: Callable[[Ints], Matrices]
    """Measures between some poses, which are in order. Several threads may ask at once."""
    points: Floats
    """By site: a position in any space in which near sites are near."""
    common_poses: int = 0
    """So many of the first poses are among all that are asked for."""


def ground_of(data: RoutingData) -> Ground:
    """Take the legs from a problem's own matrices, and place sites by their way to a few others."""

    def between(poses: Ints) -> Matrices:
        distance = data.distance.take(poses, 1).take(poses, 2)
        seconds, metres = (
            distance
            if np.shares_memory(matrix, data.distance)
            else matrix.take(poses, 1).take(poses, 2)
            for matrix in (data.seconds, data.metres)
        )
        return Matrices(distance, seconds, metres)

    poses = data.nodes.first_pose[: data.sites]
    columns = [data.distance[0, poses[0], poses]]
    limit = 10 * np.median(columns[0])
    for _ in range(_LANDMARKS):
        nearest = np.min(columns, axis=0)
        columns.append(
            data.distance[0, poses[np.where(nearest < limit, nearest, 0).argmax()], poses]
        )
    return Ground(between, np.minimum(np.transpose(columns[1:]), limit))


class Share(NamedTuple):
    """What one district has of the whole."""

    visits: Flags
    """By period and site."""
    vehicles: Flags
    """By period and vehicle."""


def shares_of(
    data: RoutingData, slots: Records, points: Floats, count: int, random: np.random.Generator
) -> list[Share]:
    """Share out the routes, the visits that may still get one, and the parked vehicles."""
    periods = data.visits // data.sites
    fleet = len(data.vehicles)
    route = np.asarray(slots)["route"][: data.visits].astype(np.int64)
    site = np.arange(data.visits) % data.sites
    is_open = _open_visits(data, route != UNSERVED)
    # Each route is a group, and after them the open visits of each site.
    members = np.flatnonzero(is_open | (route != UNSERVED))
    group = np.where(is_open, fleet + site, route)[members]
    sums = csr_array(
        (np.ones(len(members)), (group, site[members])), (fleet + data.sites, data.sites)
    )
    sizes = sums.sum(axis=1)
    centres = (sums @ points) / np.maximum(sizes, 1)[:, None]
    district = np.full(len(sizes), NOBODY)
    _bisect(np.flatnonzero(sizes), centres, sizes, range(count), district, random)
    of_visits = np.full(data.visits, NOBODY)
    of_visits[members] = district[group]
    of_vehicles = district[:fleet].copy()
    needs = np.bincount(of_visits[is_open], minlength=count)
    for period in np.split(np.arange(fleet), periods):
        _deal_parked(data, period, of_vehicles, needs, random)
    shares = (
        Share((of_visits == at).reshape(periods, -1), (of_vehicles == at).reshape(periods, -1))
        for at in range(count)
    )
    return [share for share in shares if share.visits.any()]


def _open_visits(data: RoutingData, is_served: Flags) -> Flags:
    sites = np.asarray(data.nodes)[: data.sites]
    is_served = is_served.reshape(-1, data.sites)
    is_due = data.patterns[sites["first_pattern"]].T & (sites["pattern_count"] == 1)
    has_choice = (sites["pattern_count"] > 1) & ~is_served.any(axis=0)
    return ((is_due | has_choice) & ~is_served).ravel()


def _bisect(
    groups: Ints,
    centres: Floats,
    sizes: Floats,
    numbers: range,
    district: Ints,
    random: np.random.Generator,
) -> None:
    """Cut the groups across a random direction, which is likelier where they reach further."""
    if len(numbers) == 1 or len(groups) < 2:
        district[groups] = numbers[0]
        return
    around = centres[groups] - centres[groups].mean(axis=0)
    direction = around.T @ random.normal(size=len(groups))
    groups = groups[np.argsort(around @ direction, kind="stable")]
    half = len(numbers) // 2
    middles = sizes[groups].cumsum() - sizes[groups] / 2
    cut = np.searchsorted(middles, sizes[groups].sum() * half / len(numbers))
    _bisect(groups[:cut], centres, sizes, numbers[:half], district, random)
    _bisect(groups[cut:], centres, sizes, numbers[half:], district, random)


def _deal_parked(
    data: RoutingData, vehicles: Ints, district: Ints, needs: Ints, random: np.random.Generator
) -> None:
    """Deal out one period's parked vehicles, of each type in proportion to the open visits."""
    fleet = np.asarray(data.vehicles)
    parked = vehicles[(district[vehicles] == NOBODY) & ~fleet["is_away"][vehicles]]
    allowed = max(0, data.most_routes - (len(vehicles) - len(parked)))
    parked = random.permutation(parked)[:allowed]
    types = fleet["type"][parked]
    for kind in np.unique(types):
        alike = parked[types == kind][: needs.sum() + _SPARE_VEHICLES * len(needs)]
        order = random.permutation(len(needs))
        ends = np.cumsum(needs[order] + _SPARE_VEHICLES)
        spots = (np.arange(len(alike)) + random.random()) * ends[-1] / len(alike)
        district[alike] = order[np.searchsorted(ends, spots)]


class District:
    """A share as a problem of its own. A site keeps its choice of periods if no other has it."""

    def __init__(self, whole: RoutingData, slots: Records, ground: Ground, share: Share) -> None:
        periods = len(share.visits)
        sites = np.flatnonzero(share.visits.any(axis=0))
        visits = (whole.sites * np.arange(periods)[:, None] + sites).ravel()
        self._vehicles, has_vehicle = _padded(share.vehicles)
        self._nodes = np.append(visits, whole.first_depot + self._vehicles)
        nodes = np.asarray(whole.nodes)[self._nodes].view(np.recarray)
        vehicles = np.asarray(whole.vehicles)[self._vehicles].view(np.recarray)
        vehicles.is_away |= ~has_vehicle
        self._poses = _poses_of(nodes, vehicles, ground.common_poses)
        self._route_of = np.full(len(whole.vehicles) + 1, NO_VEHICLE)
        self._route_of[self._vehicles[has_vehicle]] = np.flatnonzero(has_vehicle)
        nodes.first_pose = np.searchsorted(self._poses, nodes.first_pose)
        vehicles.reload_pose = np.searchsorted(self._poses, vehicles.reload_pose)
        nodes.usual_vehicle = self._route_of[nodes.usual_vehicle]
        fleet = len(vehicles) // periods
        in_period = np.repeat(np.arange(periods), len(sites)), np.repeat(np.arange(periods), fleet)
        nodes.first_terminal = len(visits) + fleet * np.concatenate(in_period)
        nodes.terminal_count = fleet
        is_served = (np.asarray(slots)["route"][visits] != UNSERVED).reshape(periods, -1)
        is_own = share.visits[:, sites]
        is_fixed = (nodes.pattern_count[: len(sites)] <= 1) | (is_served & ~is_own).any(axis=0)
        fixed = np.flatnonzero(np.tile(is_fixed, periods))
        nodes.first_pattern[fixed] = len(whole.patterns) + fixed % len(sites)
        nodes.pattern_count[fixed] = 1
        self._is_own = np.append(is_own | ~is_fixed, has_vehicle)
        data = whole._replace(
            nodes=nodes,
            vehicles=vehicles,
            opposite=np.searchsorted(self._poses, whole.opposite[self._poses]).astype(np.uint32),
            cargo=whole.cargo[visits],
            patterns=np.vstack([whole.patterns, is_own.T]),
            sites=len(sites),
            visits=len(visits),
            first_depot=len(visits),
            seeds=(0, len(visits)),
            most_routes=fleet,
        )
        self.data = with_legs(data, ground.between(self._poses))
        self.slots = self._own_slots(np.asarray(slots).view(np.recarray))

    def _own_slots(self, whole: Records) -> Records:
        slots = empty_slots(self.data)
        number = np.zeros(len(whole), dtype=np.uint32)
        number[self._nodes[self._is_own]] = np.flatnonzero(self._is_own)
        is_linked = self._is_own & (whole.route[self._nodes] != UNSERVED)
        linked = whole[self._nodes[is_linked]].view(np.recarray)
        for field in ("next", "previous", "trip"):
            linked[field] = number[linked[field]]
        linked.route = self._route_of[linked.route]
        linked.pose = np.searchsorted(self._poses, linked.pose)
        slots[is_linked] = linked
        return slots

    def write(self, slots: Records, whole: Records) -> None:
        """Put the district's routes into the slots of the whole plan."""
        own = np.asarray(slots)[self._is_own].view(np.recarray)
        for field in ("next", "previous", "trip"):
            own[field] = self._nodes[own[field]]
        own.route = np.where(own.route == UNSERVED, UNSERVED, self._vehicles[own.route])
        own.pose = self._poses[own.pose]
        whole[self._nodes[self._is_own]] = own


def _padded(has_vehicle: Flags) -> tuple[Ints, Flags]:
    """List the vehicles, as many in each period. Also say which of them are more than padding."""
    periods, fleet = has_vehicle.shape
    counts = has_vehicle.sum(axis=1)
    width = max(1, counts.max())
    numbers = np.argsort(~has_vehicle, axis=1, kind="stable")[:, :width]
    is_real = np.arange(width) < counts[:, None]
    return (numbers + fleet * np.arange(periods)[:, None]).ravel(), is_real.ravel()


def _poses_of(nodes: Records, vehicles: Records, common: int) -> Ints:
    first = nodes.first_pose.astype(np.int64)
    steps = range(nodes.pose_count.max())
    of_nodes = [first + np.minimum(step, nodes.pose_count - 1) for step in steps]
    return np.unique(np.concatenate([np.arange(common), vehicles.reload_pose, *of_nodes]))
