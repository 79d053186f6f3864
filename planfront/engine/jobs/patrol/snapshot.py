"""A plan as the solvers store it: a row of edges and encoded poses.

A depot's pose ends a route, and `END_OF_PERIOD` a period. Routes stand in the order of their
vehicles, and may be empty. Where the search keeps a timetable, its times follow as floats.
"""

from typing import TypeVar

from numba.extending import register_jitable

from planfront.engine.rounds.plan import Step
from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.arrays import Ints

Number = TypeVar("Number", int, Ints)

END_OF_PERIOD = -1


def encode_pose(pose: Number) -> Number:
    """Store a pose as a number below `END_OF_PERIOD`, which tells it from an edge."""
    return -2 - pose


register_jitable(encode_pose)  # Kernels call it too.
decode_pose = encode_pose
"""The encoding is its own inverse."""


def plan_step(problem: Problem, number: int) -> Step | None:
    """Write an edge or an encoded pose as a plan has it, or None if it drives no link."""
    links = problem.links
    layout = problem.layout
    serves = number < 0
    arc = layout.arc_of_pose[decode_pose(number)] if serves else layout.arc_of_edge[number]
    if arc < 0:
        return (
            {"site": problem.items[layout.stops.item[decode_pose(number)]].id} if serves else None
        )
    to = links.node_ids[links.arc_head[arc]]
    step: Step = {"link": links.ids[arc // 2], "to": to}
    if serves:
        step["serve"] = True
    if arc % 2 and to == links.node_ids[links.arc_tail[arc]]:
        step["reversed"] = True
    return step
