"""How each job looks in the app. The module named after a job names its class as `VIEW`."""

from importlib import import_module

from planfront.qtapp.desk import Desk
from planfront.qtapp.views.base import JobView


def view_for(desk: Desk) -> JobView:
    return import_module(f"{__name__}.{desk.document.scenario.job.name}").VIEW(desk)
