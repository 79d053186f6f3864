"""What a patrol of format 1 had for all sites and vehicles alike, where each now has its own."""

from planfront.engine.jobs.patrol.problem import Problem
from planfront.engine.model.fields import AUTO, as_text
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import Size
from planfront.engine.network.travel.vehicles import bounding_profile


def with_patrol_as_assumed(scenario: Scenario, problem: Problem) -> Scenario:
    """All vehicles kept to the roads of the largest, and all sites had the narrowest spread."""
    if scenario.settings.get("min_spread_s", "").strip().casefold() == AUTO:
        visits = (
            max(map(len, patterns)) + len(past)
            for patterns, past in zip(problem.patterns, problem.past_times, strict=True)
        )
        of_sites = zip(problem.spreads_s[: len(problem.sites)], visits, strict=False)
        least_s = min((spread_s for spread_s, count in of_sites if count > 1), default=0)
        scenario = scenario.with_settings(min_spread_s=least_s)
    profiles = [kind.profile for kind in problem.fleet]
    if len({profile.size for profile in profiles}) > 1:
        fleet = scenario.tables["fleet"]
        largest = bounding_profile(profiles, is_strict=True).size
        for column, value in zip(Size._fields, largest, strict=True):
            if column in fleet.cells:
                fleet = fleet.with_column(f"{column} (not used)", fleet.column(column))
            fleet = fleet.with_column(column, [as_text(value)] * len(fleet))
        scenario = scenario.with_table("fleet", fleet)
    return scenario
