"""Which of a scenario's rules the proofs cannot express."""

from collections.abc import Iterator

from planfront.engine.jobs.shuttle.job import WITH_ROUTES
from planfront.engine.jobs.shuttle.problem import Problem
from planfront.engine.model.declining import RuleInUse, columns_of

_HOURS = ("available_from", "available_until", "max_duty_s")


def rules_in_the_way(problem: Problem) -> Iterator[RuleInUse]:
    settings = problem.settings
    if problem.calendar:
        yield RuleInUse("dates", {"first_day": "", "last_day": ""}, ("roster", "days_off"))
    if problem.has_own_needs:
        needs = columns_of("homes", "wheelchair", "rides_with", "max_ride_s")
        yield RuleInUse("riders' own needs", emptied=needs)
    if problem.drivers is not None:
        yield RuleInUse("drivers", emptied=("drivers",))
    if problem.has_shifts:
        # Everyone then rides at once, and to the first destination.
        parts = "shifts", "homes.shift", "locks", "today"
        yield RuleInUse("shifts", emptied=parts, first_row_only=("destination",))
    has_choices = any(len(problem.options[home]) > 1 for home in problem.riding)
    if settings["stops_chosen"] == WITH_ROUTES and has_choices:
        yield RuleInUse("stops that are chosen with the routes", {"stops_chosen": "first"})
    if settings["share_stops"]:
        yield RuleInUse("shared stops", {"share_stops": "no"})
    if problem.people[problem.riding].max(initial=0) > problem.fleet.seats.max():
        yield RuleInUse("homes that fill more than one vehicle", emptied=("homes.people",))
    if problem.longest == "journey":
        yield RuleInUse("walks that count as part of a ride", {"longest": "ride"})
    if problem.fleet.cost_per_h.any():
        yield RuleInUse("costs by the hour", emptied=columns_of("vehicles", "cost_per_h"))
    if problem.fleet.has_limits:
        yield RuleInUse("the vehicles' hours", emptied=columns_of("vehicles", *_HOURS))
    if len(problem.drives) > 1:
        yield RuleInUse("vehicles that fit different roads", {"same_roads": "yes"})
    if problem.rush_hours and problem.has_arrival_time:
        yield RuleInUse("rush hours", emptied=("rush_hours",))
