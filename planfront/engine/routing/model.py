"""What a job tells the router: visits, vehicle types, and the terminals of trips.

A pose is one way of standing at a place, such as one side of a street. Poses number the rows and
columns of the matrices. Each vehicle drives one route, which is a row of trips. A terminal is where
a trip unloads or loads. Without terminals the whole route is one trip, and the depot stands in as
its terminal. A vehicle may also halt on its way, for a reload or a break: see `halts`. That does
not go with terminals. `periodic` joins the problems of several periods into one.

A node is a visit, a terminal or a depot. The visits are numbered first, then a terminal for each
trip that may be driven, and then a depot for each vehicle. So a node below `data.visits` is a
visit, and one from `data.first_depot` on is a depot. A site is a place with a visit in each period.
A vehicle is parked while its route is empty, and away if it may not get one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planfront.engine.model.arrays import Flags, Floats, Ints, Records, Singles, record_type
from planfront.engine.search.references import by_reference

NO_WAY = 1e15
"""Stands for the infinite distance and seconds of a leg that cannot be driven."""
NO_LIMIT = NO_WAY / 2
"""A limit that only a leg with no way can break."""
ANY_TYPE = -1
NO_VEHICLE = -1

WORK, DRIVING, RIDES, WHOLE_ROUTE = range(4)
"""What counts as a trip's time: its driving and service, its driving alone, or its longest ride.

With `WHOLE_ROUTE` it is as with `WORK`, but the score's `longest_s` also counts waiting and halts.
"""
ANY_VEHICLE = 0
"""The first row of `RoutingData.may_serve`, which allows every type."""
DELIVERED, COLLECTED = range(2)
"""The last axis of `RoutingData.cargo`."""
CAPACITY, ABOARD = range(2)
"""The last axis of `RoutingData.holds`."""

Window = tuple[float, float]
"""The earliest and the latest start of a service, in seconds."""
ALWAYS: Window = (-math.inf, math.inf)


class Visit(NamedTuple):
    poses: range
    """The visit is made in one of these."""
    load: float = 0.0
    service_s: float = 0.0
    windows: Sequence[Window] = ()
    """Service starts within one of these, if there are any."""
    terminal: int = 0
    """Where the problem has terminals, the one that its load goes to or comes from."""
    vehicle_type: int = ANY_TYPE
    """The type of vehicle that it is fixed to."""
    own_distance: float = 0.0
    """The part of every leg to it that is its service, such as a street that must be driven."""
    is_optional: bool = False
    """The router leaves it to the job's own moves to put this visit on a route."""
    cargo: Sequence[tuple[float, float]] = ()
    """For each kind of load that is followed along the route: what is delivered and collected."""
    ready_s: float = -math.inf
    """Its trip leaves the depot no earlier than this."""
    allowed_types: frozenset[int] | None = None
    """The types of vehicle that may make it, unless all may."""
    prize: float = 0.0
    """What a plan's cost falls by if it makes this visit."""
    may_skip: bool = False
    special_load: float = 0.0
    """What it needs of a vehicle's `special_places`."""


class Terminal(NamedTuple):
    """A place where a vehicle unloads at the end of a trip, or loads at its start."""

    pose: int
    most_trips: int
    starts_trip: bool = False
    service_s: float = 0.0
    window: Window = ALWAYS


class VehicleType(NamedTuple):
    start: int
    """The pose that its route leaves from."""
    end: int
    """The pose that its route ends at."""
    available: int = 1
    capacity: float = math.inf
    """The most load on each trip."""
    fixed_cost: float = 0.0
    cost_per_distance: float = 1.0
    cost_per_s: float = 0.0
    """It is paid for driving and for service at visits, but not for waiting or at terminals."""
    shift: Window = ALWAYS
    max_duration_s: float = math.inf
    """The most that the whole route may take, waiting included."""
    profile: int = 0
    """Which of the matrices it travels by."""
    cost_per_wait_s: float = 0.0
    max_wait_s: float = math.inf
    """A limit on all the waiting of its route."""
    max_visits: float = math.inf
    max_metres: float = math.inf
    holds: Sequence[tuple[float, float]] = ()
    """For each kind of `Visit.cargo`: its capacity, and what it has aboard besides deliveries."""
    reloads: int = 0
    reload_s: float = 0.0
    reload_pose: int = 0
    is_under_way: bool = False
    """It starts away from its depot, so even its first leg may call there."""
    break_s: float = 0.0
    break_from_s: float = -math.inf
    break_until_s: float = math.inf
    """With `break_from_s`: its break starts between these. A route that ends by then needs none."""
    excused_from_s: float = math.inf
    """Nor does a route that leaves at this time or later."""
    breaks_at_depot: bool = False
    special_places: float = 0.0
    """For each trip, besides its capacity."""


class Matrices(NamedTuple):
    """The legs between some poses, as `RoutingData` has them."""

    distance: Singles
    seconds: Singles
    metres: Singles | None = None


# Kernels read these records. A field that `Visit` or `VehicleType` has too is copied from there.
NODE = record_type(
    load="f8",
    special_load="f8",
    service_s="f8",
    own_distance="f8",
    # The distance from its terminal, or else from the nearest depot.
    remoteness="f8",
    # This is paid if any vehicle but `usual_vehicle` makes the visit.
    change_cost="f8",
    # The riders' time on foot, which counts as part of their ride.
    walk_s="f8",
    # The drive to this node takes so many times as long as the matrix says.
    travel_factor="f8",
    ready_s="f8",
    prize="f8",
    # Each `first_` field and the count after it give a range.
    first_pose="u4",
    pose_count="i4",
    first_window="u4",
    window_count="i4",
    # The nodes that can be the terminal of a visit's trip. For a terminal they are those that share
    # its place, and for a depot the depots of its period.
    first_terminal="u4",
    terminal_count="i4",
    # The rows of `RoutingData.patterns`. The router does not insert a visit that has none.
    first_pattern="u4",
    pattern_count="i4",
    vehicle_type="i4",
    usual_vehicle="i4",
    # Its row of `RoutingData.may_serve`.
    skill_set="u4",
    may_skip="?",
    # Whether its trip begins at the terminal. Otherwise it ends there.
    terminal_leads="?",
)
VEHICLE = record_type(
    capacity="f8",
    special_places="f8",
    fixed_cost="f8",
    cost_per_distance="f8",
    cost_per_s="f8",
    profile="u4",
    type="i4",
    max_duration_s="f8",
    cost_per_wait_s="f8",
    max_wait_s="f8",
    max_visits="f8",
    max_metres="f8",
    reload_s="f8",
    break_s="f8",
    break_from_s="f8",
    break_until_s="f8",
    excused_from_s="f8",
    reloads="i4",
    reload_pose="u4",
    # Its row of `RoutingData.holds`.
    hold="u4",
    breaks_at_depot="?",
    is_under_way="?",
    # It has other work, and gets no route.
    is_away="?",
)


@by_reference
class RoutingData(NamedTuple):
    """The problem as kernels read it. A search does not change it, so threads share it."""

    distance: Singles
    """The distance of each leg, by profile, origin and target."""
    seconds: Singles
    """The time of each leg, in the same order."""
    metres: Singles
    """The length of each leg, which is `distance` unless that stands for another cost."""
    opposite: Ints
    """For each pose, the one that faces the other way, or else itself."""
    nodes: Records
    windows: Floats
    vehicles: Records
    cargo: Floats
    """By visit and kind of load: what is `DELIVERED` and what is `COLLECTED`."""
    holds: Floats
    """By a vehicle's `hold` and kind of load: its `CAPACITY`, and what it starts with `ABOARD`."""
    may_serve: Flags
    """By a visit's `skill_set` and type of vehicle."""
    near: Ints
    """For each visit: itself, and then the nearest others that may share its trip."""
    patterns: Flags
    """By pattern and period: whether a site is visited then."""
    sites: int
    """How many visits one period has. A site's visit is number `period * sites + site`."""
    visits: int
    """How many visits there are in all periods."""
    first_depot: int
    seeds: tuple[int, int]
    """The range of visits that moves begin at."""
    most_routes: int
    """The most routes in one period, of all vehicle types together."""
    trip_time: int
    """What counts as a trip's time: `WORK`, `DRIVING`, `RIDES` or `WHOLE_ROUTE`."""
    max_trip_s: float
    is_timed: bool
    """Whether any window or duration is limited. If none is, the clock is not followed."""
    is_scheduled: bool
    """Whether the clock also has halts, times at which loads are ready, or paid waiting."""
    has_paid_time: bool
    """Whether any vehicle has a cost for its seconds."""
    has_halts: bool
    has_rare_contents: bool
    """Whether any visit needs skills, or any vehicle has a limit on its visits or its metres."""
    has_prizes: bool
    """Whether any visit may be left out."""
    has_terminals: bool
    has_poses: bool
    has_fleet_choice: bool
    has_pattern_choice: bool = False
    per_scatter: float = 0.0
    """The cost of each metre between a visit and the most central one of its route."""
    job_slots: int = 0
    """A job that chooses optional visits keeps its choices in so many slots after the nodes'."""

    @property
    def is_one_day_one_trip(self) -> bool:
        """Whether a plan is no more than a list of visits for each vehicle."""
        return self.first_depot == self.sites and not self.job_slots
