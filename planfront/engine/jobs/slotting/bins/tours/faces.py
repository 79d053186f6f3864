"""Choose for each pick the face of its SKU that makes the tour shortest."""

import numpy as np

from planfront.engine.jobs.slotting.bins.tours.few_stops import (
    MOST_EXACT_PICKS,
    Subsets,
    new_subsets,
    shortest_through,
)
from planfront.engine.jobs.slotting.bins.tours.walker import Walker
from planfront.engine.jobs.slotting.bins.walkways.network import Walkways
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Floats, Ints
from planfront.engine.search.kernels import called_kernel, kernel

_PASSES = 3
_MOST_COMBINATIONS = 32


def faces_on_walkways(
    walkways: Walkways, next_face: Ints, first: Ints, skus: Ints, bins: Ints
) -> Ints:
    """Choose exactly for a few picks, and by insertion for many. `bins` goes by face."""
    faces = skus.astype(np.int64)
    most_faces = 1
    following = next_face[next_face != NOWHERE]
    while len(following):
        most_faces += 1
        following = next_face[following][next_face[following] != NOWHERE]
    subsets = new_subsets(most_faces)
    room = np.zeros((2, max(np.diff(first).max(initial=0), len(subsets.stop))), dtype=np.int64)
    stops = walkways.stop_of_bin[bins].astype(np.int64)
    _choose_all(walkways.metres, subsets, room, next_face, stops, first.astype(np.int64), faces)
    return faces


def faces_by_trying(
    walker: Walker, next_face: Ints, first: Ints, skus: Ints, bins: Ints, faces: Ints
) -> Ints:
    """Improve on these `faces` by measuring every combination, in tours that have few."""
    options = [skus]
    while (options[-1] != NOWHERE).any():
        options.append(np.where(options[-1] == NOWHERE, NOWHERE, next_face[options[-1]]))
    table = np.array(options)
    counts = (table != NOWHERE).sum(axis=0)
    sizes = np.diff(first)
    tour = np.repeat(np.arange(len(sizes)), sizes)
    # A combination is a number with a digit for each pick, and sums of logarithms give their worth.
    logs = np.append(0, np.cumsum(np.log(counts)))
    most_log = np.log(_MOST_COMBINATIONS + 1)
    combinations = np.exp(np.minimum(np.diff(logs[first]), most_log)).round()
    worth = np.exp(np.minimum(logs[:-1] - logs[first[tour]], most_log)).round().astype(int)
    least_m = np.full(len(sizes), np.inf)
    faces = faces.copy()
    is_tried = (combinations > 1) & (combinations <= _MOST_COMBINATIONS)
    for combination in range(int(combinations[is_tried].max(initial=0))):
        is_open = is_tried & (combination < combinations)
        picks = np.flatnonzero(is_open[tour])
        tried = table[combination // worth[picks] % counts[picks], picks]
        walk_m = np.full(len(sizes), np.inf)
        walk_m[is_open] = walker.lengths(np.append(0, np.cumsum(sizes[is_open])), bins[tried])
        is_better = (walk_m < least_m)[tour[picks]]
        faces[picks[is_better]] = tried[is_better]
        least_m = np.minimum(least_m, walk_m)
    return faces


@called_kernel
def _choose_exactly(
    metres: Floats, subsets: Subsets, room: Ints, next_face: Ints, stops: Ints, faces: Ints
) -> None:
    options = 0
    for pick in range(len(faces)):
        face = faces[pick]
        while face != NOWHERE:
            subsets.stop[options] = stops[face]
            subsets.bit[options] = 1 << pick
            room[0, options] = pick
            room[1, options] = face
            options += 1
            face = next_face[face]
    shortest_through(metres, subsets, len(faces), options)
    for option in subsets.taken[: len(faces)]:
        faces[room[0, option]] = room[1, option]


@called_kernel
def _choose_by_insertion(
    metres: Floats, room: Ints, next_face: Ints, stops: Ints, faces: Ints
) -> None:
    """Insert each pick where it adds least, and then take each out and insert it again."""
    order = room[0]
    skus = room[1]
    start = len(metres) - 2
    for pick in range(len(faces)):
        skus[pick] = faces[pick]
    size = 0
    for turn in range(_PASSES * len(faces)):
        pick = turn % len(faces)
        if turn >= len(faces):
            size = 0
            for other in order[: len(faces)]:
                if other != pick:
                    order[size] = other
                    size += 1
        least = np.inf
        place = 0
        face = skus[pick]
        while face != NOWHERE:
            before = start
            for at in range(size + 1):
                after = stops[faces[order[at]]] if at < size else start + 1
                added = metres[before, stops[face]] + metres[stops[face], after]
                added -= metres[before, after]
                if added < least:
                    least = added
                    place = at
                    faces[pick] = face
                before = after
            face = next_face[face]
        for at in range(size, place, -1):
            order[at] = order[at - 1]
        order[place] = pick
        size += 1


@kernel
def _choose_all(
    metres: Floats,
    subsets: Subsets,
    room: Ints,
    next_face: Ints,
    stops: Ints,
    first: Ints,
    all_faces: Ints,
) -> None:
    for tour in range(len(first) - 1):
        faces = all_faces[first[tour] : first[tour + 1]]
        has_choice = False
        for face in faces:
            has_choice |= next_face[face] != NOWHERE
        if has_choice and len(faces) <= MOST_EXACT_PICKS:
            _choose_exactly(metres, subsets, room, next_face, stops, faces)
        elif has_choice:
            _choose_by_insertion(metres, room, next_face, stops, faces)
