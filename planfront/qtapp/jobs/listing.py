"""Find the view of a job. The module `<job>/view.py` names its class as `VIEW`."""

from importlib import import_module
from importlib.util import find_spec

from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.plain_view import PlainView
from planfront.qtapp.jobs.view import JobView


def view_for(controller: Controller) -> JobView:
    package = f"{__package__}.{controller.document.scenario.job.name}"
    return (
        import_module(f"{package}.view").VIEW(controller)
        if find_spec(package)
        else PlainView(controller)
    )
