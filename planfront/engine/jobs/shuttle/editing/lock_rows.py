"""The rows that the table of locks gets when the planner fixes a part of a plan."""

from collections.abc import Mapping, Sequence

from planfront.engine.jobs.shuttle.plan import Route


def stop_lock_rows(
    route: Route, stops: Sequence[str], in_order: bool, names: Mapping[str, str] | None = None
) -> list[dict[str, object]]:
    """Make rows that lock stops to their homes and vehicle, and `in_order` to their order too.

    A stop goes by its entry in `names`, if it has one.
    """
    stop_of = {each["home"]: each["stop"] for each in route["riders"]}
    return [
        {
            "stop": (names or {}).get(stop, stop),
            "vehicle": route["vehicle"],
            "homes": homes,
            "order": order if in_order else None,
            "heading": route.get("heading_deg", {}).get(stop) if in_order else None,
            **{name: value for name, value in route.items() if name in ("shift", "direction")},
        }
        for order, stop in enumerate(stops, start=1)
        if (homes := [home for home, own in stop_of.items() if own == stop])
    ]
