"""What stops and doors are called in messages and on sheets."""

from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.jobs.shuttle.stops.candidates import kerb_id


def stop_label(problem: Problem, stop: int) -> str:
    """Give a stop's id, or the name of a proposed one, whose id the planner never sees."""
    is_proposed = stop >= len(problem.tables["stops"])
    return (is_proposed and problem.stop_name(stop)) or problem.stops.ids[stop]


def in_brackets(problem: Problem, flow: int) -> str:
    """Name a flow in brackets, where there are shifts to tell apart."""
    return f" ({problem.flows[flow].title})" if problem.has_shifts else ""


def door_address(problem: Problem, home: int, stop: int) -> str:
    """Give the address of a home that is served at its own kerb, which only a street names."""
    if problem.stops.ids[stop] != kerb_id(problem.homes.ids[home]):
        return ""
    homes = problem.tables["homes"]
    parts = homes["street"][home], homes["house_number"][home]
    return homes["address"][home] or " ".join(filter(None, parts))
