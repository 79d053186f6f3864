"""The list of jobs. It ties each declaration to the code that plans it."""

from importlib.metadata import entry_points

from planfront.engine.agenda.job import AGENDA
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.job import Job, Listing
from planfront.engine.monitor.job import MONITOR
from planfront.engine.patrol.job import PATROL
from planfront.engine.rail.job import RAIL
from planfront.engine.shuttle.job import SHUTTLE
from planfront.engine.slotting.job import SLOTTING

_ENGINE = "planfront.engine"
_BUILT_IN = (
    Listing(
        SHUTTLE,
        f"{_ENGINE}.shuttle.planner:ShuttlePlanner",
        handouts=f"{_ENGINE}.shuttle.handouts:handouts",
        notices=f"{_ENGINE}.shuttle.handouts:notices",
    ),
    Listing(
        MONITOR,
        f"{_ENGINE}.monitor.planner:MonitorPlanner",
        handouts=f"{_ENGINE}.monitor.handouts:handouts",
    ),
    Listing(
        SLOTTING,
        f"{_ENGINE}.slotting.planner:slotting_planner",
        handouts=f"{_ENGINE}.slotting.handouts:handouts",
    ),
    Listing(
        PATROL,
        f"{_ENGINE}.patrol.planner:PatrolPlanner",
        handouts=f"{_ENGINE}.patrol.handouts:handouts",
    ),
    Listing(
        RAIL, f"{_ENGINE}.rail.planner:RailPlanner", handouts=f"{_ENGINE}.rail.handouts:handouts"
    ),
    Listing(
        AGENDA,
        f"{_ENGINE}.agenda.planner:AgendaPlanner",
        handouts=f"{_ENGINE}.agenda.handouts:handouts",
    ),
)
# An entry point reaches the worker processes too, which a call to register a job would not.
_ADDED = tuple(each.load() for each in entry_points(group="planfront.jobs"))
LISTINGS = {each.job.name: each for each in (*_BUILT_IN, *_ADDED)}
JOBS = {name: each.job for name, each in LISTINGS.items()}


def job_named(name: object, file: str = "") -> Job:
    if not isinstance(name, str) or name not in JOBS:
        raise refuse(f"There is no job '{name}'.", suggest(str(name), JOBS), file)
    return JOBS[name]
