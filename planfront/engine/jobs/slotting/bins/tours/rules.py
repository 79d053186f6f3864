"""Tours by the three usual picking rules. They use only the front and the back cross aisle."""

from planfront.engine.jobs.slotting.bins.tours.network import Network, Trace, note, sort_stops
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import kernel

RULES = ("s-shape", "return", "largest-gap")
_S_SHAPE, _RETURN, _LARGEST_GAP = range(3)


@kernel
def ruled_tours(
    network: Network, rule: int, stops: Ints, first: Ints, stop: Ints, lengths: Floats, trace: Trace
) -> None:
    """Measure tours that follow a picking rule, beginning at the aisle with the least x.

    `stops` is room for the stops of one tour.
    """
    back = network.cross_m[-1]
    dock_x = network.x_m[network.column[network.dock]]
    for tour in range(len(lengths)):
        count = first[tour + 1] - first[tour]
        for at in range(count):
            stops[at] = stop[first[tour] + at]
        sort_stops(stops, count)
        x = dock_x
        end = 0.0
        walked = 0.0
        at = 0
        while at < count:
            column = network.column[stops[at]]
            is_first = at == 0
            walked += note(trace, tour, x, end, network.x_m[column], end)
            x = network.x_m[column]
            deepest = 0.0
            gap_from = 0.0
            gap_to = 0.0
            while at < count and network.column[stops[at]] == column:
                depth = network.depth_m[stops[at]]
                at += 1
                if depth - deepest > gap_to - gap_from:
                    gap_from = deepest
                    gap_to = depth
                deepest = depth
            if back - deepest > gap_to - gap_from:
                gap_from = deepest
                gap_to = back
            if rule == _RETURN or (at == count and end == 0):
                gap_from = deepest
                gap_to = back
            elif rule == _S_SHAPE or is_first or at == count:
                walked += note(trace, tour, x, end, x, back - end)
                end = back - end
                continue
            for _ in range(2):
                walked += note(trace, tour, x, 0.0, x, gap_from)
                walked += note(trace, tour, x, gap_to, x, back)
        lengths[tour] = walked + note(trace, tour, x, 0.0, dock_x, 0.0)
