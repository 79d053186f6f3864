"""A plan as the solvers store it: a row of edges and encoded poses.

A depot's pose ends a route, and `END_OF_PERIOD` a period. Routes stand in the order of their
vehicles, and may be empty. Where the search keeps a timetable, its times follow as floats.
"""

from typing import TypeVar

from numba.extending import register_jitable

from planfront.engine.jobs.patrol.roads.links import Links
from planfront.engine.model.arrays import Ints
from planfront.engine.rounds.plan import Step

Number = TypeVar("Number", int, Ints)

END_OF_PERIOD = -1


def encode_pose(pose: Number) -> Number:
    """Store a pose as a number below `END_OF_PERIOD`, which tells it from an edge."""
    return -2 - pose


register_jitable(encode_pose)  # Kernels call it too.
decode_pose = encode_pose
"""The encoding is its own inverse."""


def link_step(links: Links, arc: int, serves: bool) -> Step:
    to = links.node_ids[links.arc_head[arc]]
    step: Step = {"link": links.ids[arc // 2], "to": to}
    if serves:
        step["serve"] = True
    if arc % 2 and to == links.node_ids[links.arc_tail[arc]]:
        step["reversed"] = True
    return step
