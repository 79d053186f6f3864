"""The rows that the table of locks gets when the planner fixes a part of a plan."""

from collections.abc import Sequence


def camp_lock_rows(camp: str) -> list[dict[str, str]]:
    """Make the row which says that a camp is always watched, on whichever tour."""
    return [{"camp": camp}]


def tour_lock_rows(camps: Sequence[str], observer: str = "") -> list[dict[str, str]]:
    named = {"observer": observer} if observer else {}
    return [{"camp": camp, "tour": f"From {camps[0]}", **named} for camp in camps]
