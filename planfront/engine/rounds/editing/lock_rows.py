"""The rows that the table of locks gets when the planner fixes a part of a plan."""

from collections.abc import Sequence

from planfront.engine.rounds.plan import Step

_COLUMNS = ("depot", "vehicle", "site", "break_s", "link", "to", "serve", "reversed", "at_s")


def route_label(period: int, steps: Sequence[Step]) -> str:
    """Name a lock after what its route serves, since a route's number changes from plan to plan."""
    served = (step for step in steps if step.get("serve") or "site" in step)
    return f"{period}: from {next(step.get('site') or step['link'] for step in served)}"


def route_lock_rows(period: int, steps: Sequence[Step]) -> list[dict[str, object]]:
    label = route_label(period, steps)
    return [
        {"period": period, "route": label, **{k: v for k, v in step.items() if k in _COLUMNS}}
        for step in steps
    ]
