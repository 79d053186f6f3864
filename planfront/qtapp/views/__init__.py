"""How each job looks in the app. The module named after a job holds its `VIEW`."""

from importlib import import_module

from planfront.engine.model.job import Job
from planfront.qtapp.views.base import JobView


def view_of(job: Job) -> JobView:
    return import_module(f"{__name__}.{job.name}").VIEW
