"""What widgets call and listen to. They never talk to each other."""

from PySide6.QtCore import QObject

from planfront.qtapp.control.choice import Choice
from planfront.qtapp.control.open_project import OpenProject
from planfront.qtapp.control.planning import Planning
from planfront.qtapp.control.storage import Storage


class Controller(OpenProject):
    """The open project, with the three kinds of work that are done on it."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.planning, self.choice, self.storage = Planning(self), Choice(self), Storage(self)
