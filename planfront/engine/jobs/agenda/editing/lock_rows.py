"""The rows that the table of locks gets when the planner fixes a part of a plan."""

from collections.abc import Iterable, Mapping
from typing import Any


def as_setting(moment: str, settings: Mapping[str, str]) -> str:
    """Write an ISO moment as the scenario does: with its date only if the start has one."""
    return moment if "-" in settings.get("start", "") else moment.partition("T")[2]


def visit_lock_rows(
    visits: Iterable[Mapping[str, Any]], settings: Mapping[str, str]
) -> list[dict[str, str]]:
    """Make the rows that lock visits, which are given as rows of the sheet of visits."""
    return [
        {
            "task": row["task_id"],
            "place": row["place_id"],
            "start": as_setting(row["starts_at"], settings),
        }
        for row in visits
    ]
