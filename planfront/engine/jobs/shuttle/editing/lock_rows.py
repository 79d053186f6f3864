"""The rows that the table of locks gets when the planner fixes a part of a plan."""

from collections.abc import Sequence

from planfront.engine.jobs.shuttle.plan import Route


def stop_lock_rows(route: Route, stops: Sequence[str], in_order: bool) -> list[dict[str, object]]:
    """Make rows that lock stops to their homes and vehicle, and `in_order` to their order too."""
    stop_of = {each["home"]: each["stop"] for each in route["riders"]}
    return [
        {
            "stop": stop,
            "vehicle": route["vehicle"],
            "homes": homes,
            "order": order if in_order else None,
            "heading": route.get("heading_deg", {}).get(stop) if in_order else None,
            **{name: value for name, value in route.items() if name in ("shift", "direction")},
        }
        for order, stop in enumerate(stops, start=1)
        if (homes := [home for home, own in stop_of.items() if own == stop])
    ]
