"""What a planner keeps: a scenario and its latest result."""

from dataclasses import dataclass

from planfront.engine.model.plans import Result
from planfront.engine.model.scenario import Scenario


@dataclass(frozen=True)
class Project:
    scenario: Scenario
    result: Result | None = None
    solved: Scenario | None = None
    """What the result was made for, if the scenario has been edited since."""
    chosen: int | None = None
    """The position of the plan that was shown. It is None where that was one changed by hand."""
    name: str = ""
    what_ifs: tuple["Project", ...] = ()
    """Its siblings, each with a name, a scenario and a result of its own."""
