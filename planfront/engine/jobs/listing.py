"""The list of jobs. It ties each declaration to the code that plans it."""

from importlib.metadata import entry_points

from planfront.engine.jobs.agenda.job import AGENDA
from planfront.engine.jobs.delivery.job import DELIVERY
from planfront.engine.jobs.monitor.job import MONITOR
from planfront.engine.jobs.patrol.job import PATROL
from planfront.engine.jobs.rail.job import RAIL
from planfront.engine.jobs.shuttle.job import SHUTTLE
from planfront.engine.jobs.slotting.job import SLOTTING
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.job import Job, Listing

_JOBS = "planfront.engine.jobs"
_ROUNDS = "planfront.engine.rounds"
_BUILT_IN = (
    Listing(
        SHUTTLE,
        f"{_JOBS}.shuttle.planner:ShuttlePlanner",
        handouts=f"{_JOBS}.shuttle.output.handouts:handouts",
        notices=f"{_JOBS}.shuttle.output.handouts:notices",
    ),
    Listing(
        MONITOR,
        f"{_JOBS}.monitor.planner:MonitorPlanner",
        handouts=f"{_JOBS}.monitor.output.handouts:handouts",
    ),
    Listing(
        SLOTTING,
        f"{_JOBS}.slotting.planner:slotting_planner",
        handouts=f"{_JOBS}.slotting.output.handouts:handouts",
    ),
    Listing(
        PATROL,
        f"{_JOBS}.patrol.planner:PatrolPlanner",
        handouts=f"{_JOBS}.patrol.output.handouts:handouts",
    ),
    Listing(
        DELIVERY,
        f"{_JOBS}.delivery.planner:DeliveryPlanner",
        handouts=f"{_ROUNDS}.output.handouts:handouts",
    ),
    Listing(
        RAIL, f"{_JOBS}.rail.planner:RailPlanner", handouts=f"{_JOBS}.rail.output.handouts:handouts"
    ),
    Listing(
        AGENDA,
        f"{_JOBS}.agenda.planner:AgendaPlanner",
        handouts=f"{_JOBS}.agenda.output.handouts:handouts",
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
