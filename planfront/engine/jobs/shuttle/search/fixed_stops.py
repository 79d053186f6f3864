"""The paper's second stage as the search sees it: routes through stops that are already chosen."""

from collections.abc import Iterator

from planfront.engine.jobs.shuttle.exact.routing import Routes, Routing, objectives, router_data
from planfront.engine.routing.search.anneal import Annealer, first_prices
from planfront.engine.routing.slots import linked_slots, listed_routes
from planfront.engine.search.archive import held
from planfront.engine.search.kernels import Rng


class FixedStops:
    nothing: Routes = ()

    def __init__(self, routing: Routing) -> None:
        self._routing, self.stops = routing, len(routing.people)
        self.data, self._vehicles = router_data(routing)
        poses = routing.first_pose[self.data.near[:, :6]]
        legs = poses[:, :1], poses[:, 1:]
        metres = routing.metres[legs][routing.seconds[legs] < routing.never_s]
        cost = metres.mean() * routing.cost_per_m.mean() if len(metres) else 0
        self.step_cost = float(cost or routing.fixed_cost.mean() / 100 or 1.0)

    def annealer(self, start: Routes, rng: Rng, room: int) -> Annealer:
        annealer = Annealer(self.data, first_prices(self.data), rng, room)
        steps = {
            self._vehicles.index(vehicle): [(self._routing.stop_of[pose], pose) for pose in poses]
            for vehicle, poses in start
        }
        annealer.routes.slots[:] = linked_slots(self.data, steps)
        return annealer

    def found(self, annealer: Annealer) -> Iterator[tuple[tuple[float, float], Routes]]:
        for slots in held(annealer.archive):
            listed = listed_routes(self.data, slots).items()
            routes = tuple(
                sorted(
                    (self._vehicles[vehicle], tuple(pose for _, pose in steps))
                    for vehicle, steps in listed
                )
            )
            yield objectives(self._routing, routes), routes
