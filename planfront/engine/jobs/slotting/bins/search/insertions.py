"""The table of detours on walkways: what each SKU would add to its tours at each stop."""

from typing import NamedTuple

import numpy as np

from planfront.engine.jobs.slotting.bins.search.detours import Detours, lesser
from planfront.engine.jobs.slotting.bins.search.instance import KNOTS, Instance
from planfront.engine.jobs.slotting.bins.search.routes import best_gap, split_runs
from planfront.engine.jobs.slotting.bins.search.state import State
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Ints, Singles
from planfront.engine.search.kernels import called_kernel, kernel


class Legs(NamedTuple):
    """Each row has a value for each column of the table."""

    leaving: Singles
    arriving: Singles
    """With `leaving`: by stop, the metres from it to the column's stop, and those back."""
    later: Singles
    """By leg of one tour: the least that the column's stop adds to this leg or a later one."""
    earlier: Singles
    added: Singles


def new_legs(instance: Instance, sections: Ints) -> Legs:
    metres = instance.metres
    stops = np.minimum((sections[:, None] * KNOTS + np.arange(KNOTS)).ravel(), len(metres) - 1)
    longest = int(np.diff(instance.tours.first_sku).max(initial=0))
    return Legs(
        metres.take(stops, axis=1).astype(np.float32),
        np.ascontiguousarray(metres[stops].T, dtype=np.float32),
        np.zeros((longest + 2, len(stops)), dtype=np.float32),
        np.zeros(len(stops), dtype=np.float32),
        np.zeros(len(stops), dtype=np.float32),
    )


@called_kernel
def _with_leg(
    instance: Instance, legs: Legs, one: int, other: int, known: Singles, least: Singles
) -> None:
    """Write into `least` the lesser of what is `known` and the detour between these two stops."""
    leaving = legs.leaving[one]
    arriving = legs.arriving[other]
    direct = np.float32(instance.metres[one, other])
    for at in range(len(least)):
        least[at] = lesser(known[at], leaving[at] + arriving[at] - direct)


@called_kernel
def _add_pick(
    instance: Instance, state: State, detours: Detours, tour: int, pick: int, added: Singles
) -> None:
    """Add a pick's detours to the row of each face. None costs more than another face would."""
    tours = instance.tours
    next_face = instance.skus.next_face
    stops = state.routes.stop[tours.first_sku[tour] : tours.first_sku[tour + 1]]
    sku = state.routes.sku[tours.first_sku[tour] + pick]
    weight = np.float32(tours.weight[tour])
    face = sku
    while face != NOWHERE:
        if detours.row[face] != NOWHERE:
            elsewhere = np.inf
            other = sku
            while other != NOWHERE:
                if other != face:
                    stop = instance.stops.of_bin[state.bin[other]]
                    elsewhere = min(elsewhere, best_gap(instance.metres, stops, pick, stop)[0])
                other = next_face[other]
            most = np.float32(elsewhere)
            row = detours.table[detours.row[face]]
            for at in range(len(row)):
                row[at] += weight * lesser(added[at], most)
        face = next_face[face]


@kernel
def fill_insertions(instance: Instance, state: State, detours: Detours, legs: Legs) -> None:
    tours = instance.tours
    routes = state.routes
    run = routes.run_stop
    earlier = legs.earlier
    added = legs.added
    for tour in range(len(tours.weight)):
        stops = routes.stop[tours.first_sku[tour] : tours.first_sku[tour + 1]]
        count = split_runs(instance.metres, routes, stops)
        for at in range(len(earlier)):
            earlier[at] = legs.later[count + 1, at] = np.inf
        for leg in range(count, -1, -1):
            _with_leg(instance, legs, run[leg], run[leg + 1], legs.later[leg + 1], legs.later[leg])
        for number in range(1, count + 1):
            first = routes.run_first[number]
            end = routes.run_first[number + 1]
            if end - first > 1:
                for pick in range(first, end):
                    _add_pick(instance, state, detours, tour, pick, legs.later[0])
            else:
                # Without its only pick the stop goes, and one leg takes the place of two.
                later = legs.later[number + 1]
                _with_leg(instance, legs, run[number - 1], run[number + 1], earlier, added)
                for at in range(len(added)):
                    added[at] = lesser(added[at], later[at])
                _add_pick(instance, state, detours, tour, first, added)
            _with_leg(instance, legs, run[number - 1], run[number], earlier, added)
            for at in range(len(added)):
                earlier[at] = added[at]
