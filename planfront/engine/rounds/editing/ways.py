"""What the shared editing needs of a job: how its routes get from stop to stop."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from planfront.engine.rounds.editing.timing import Timer
from planfront.engine.rounds.evaluate import Evaluator
from planfront.engine.rounds.implied import ImpliedFollower
from planfront.engine.rounds.plan import Step
from planfront.engine.rounds.route import Route


class Ways(ABC):
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator
        self.follower = evaluator.follower
        self.problem = evaluator.problem
        self.timer = Timer(self.follower)

    @property
    @abstractmethod
    def rough(self) -> ImpliedFollower:
        """It follows a route by its stops alone, which is quick enough for trying many."""

    @abstractmethod
    def driven(
        self,
        period: int,
        head: Sequence[Step],
        stops: Sequence[Step],
        like: Route | None = None,
        to_the_end: bool = True,
    ) -> list[Step]:
        """Continue the beginning of a route through these stops, as a plan has them.

        The legs that the route `like` has too keep their streets where they can. A break among the
        stops stays where it is.
        """

    @abstractmethod
    def facing(self, period: int, head: Sequence[Step]) -> int:
        """Give the job's own number for the way in which a vehicle faces after these steps."""

    @abstractmethod
    def ways_to_stops(self, route: Route, steps: Sequence[Step]) -> dict[int, list[int]]:
        """Say how a route came to each step's position, and to its end after the last."""
