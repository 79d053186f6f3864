"""What the app and the command line ask of a solver's process."""

from dataclasses import dataclass, replace

from planfront.engine.model.budget import Request
from planfront.engine.model.scenario import Scenario, TravelData
from planfront.engine.report.sheets import Sheet
from planfront.worker import Context, Message, Task

SOLVER_MODULE = "planfront.engine.solving"


class _LatestTravel:
    """The roads of the last solve, which keep their graphs and measured trips for the next."""

    travel: TravelData | None = None


@dataclass(frozen=True)
class Solve(Task[None]):
    """Each improving `Result` comes back as a partial answer."""

    scenario: Scenario
    request: Request
    same_travel: bool = False
    """The scenario comes without its roads, since they are those of the previous solve."""

    def run(self, context: Context) -> None:
        from planfront.engine.solving import solve

        latest = context.memory(_LatestTravel)
        scenario = self.scenario
        if self.same_travel:
            scenario = replace(scenario, travel=latest.travel)
        latest.travel = scenario.travel
        for result in solve(scenario, self.request, context.cancel, context.announce):
            context.send(Message("partial", result))


@dataclass(frozen=True)
class Precompile(Task[None]):
    """Compile a job's kernels, or load them, while the planner is still entering data."""

    job_name: str

    def run(self, context: Context) -> None:
        from planfront.engine.checking import planner_for
        from planfront.engine.network.paths.precompiling import compile_large_matrices
        from planfront.engine.solving import PREPARING
        from planfront.io.examples import example_scenario
        from planfront.io.project.scenario_file import read_scenario

        context.announce(PREPARING)
        example = read_scenario(example_scenario(self.job_name))
        planner_for(example).compile(Request())
        compile_large_matrices(example.travel)


@dataclass(frozen=True)
class RunStudy(Task[Sheet]):
    scenario: Scenario
    name: str
    request: Request

    def run(self, context: Context) -> Sheet:
        from planfront.engine.solving import study

        return study(self.scenario, self.name, self.request, context.cancel, context.announce)
