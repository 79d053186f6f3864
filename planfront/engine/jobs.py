"""Every job, by name."""

from planfront.engine.agenda.job import AGENDA
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.job import Job
from planfront.engine.monitor.job import MONITOR
from planfront.engine.patrol.job import PATROL
from planfront.engine.rail.job import RAIL
from planfront.engine.shuttle.job import SHUTTLE
from planfront.engine.slotting.job import SLOTTING

JOBS = {job.name: job for job in (SHUTTLE, MONITOR, SLOTTING, PATROL, RAIL, AGENDA)}


def job_named(name: object, file: str = "") -> Job:
    if not isinstance(name, str) or name not in JOBS:
        raise refuse(f"There is no job '{name}'.", suggest(str(name), JOBS), file)
    return JOBS[name]
