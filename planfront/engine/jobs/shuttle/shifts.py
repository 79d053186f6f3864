"""The day's flows: each is the riders of one shift, going one way.

The day repeats, so a night shift goes home on the morning of the same day on which it comes in.
"""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from planfront.engine.jobs.shuttle.plan import flow_title
from planfront.engine.jobs.shuttle.tables import IN, OUT
from planfront.engine.model.faults import Fault, listing, raise_unless_usable
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S, clock_time, since_midnight_s
from planfront.engine.time.spans import span_s

_WIDEST_WINDOW_S = 12 * 3600


class Flow(NamedTuple):
    shift: str
    """Empty where there is no table of shifts."""
    direction: str
    destination: int
    earliest_s: float
    latest_s: float
    """With `earliest_s`: when unloading has ended, or when a trip home drives off."""
    homes: tuple[int, ...]

    @property
    def is_out(self) -> bool:
        return self.direction == OUT

    @property
    def title(self) -> str:
        return flow_title(self.shift, self.direction)

    def is_named_by(self, shift: object, direction: object) -> bool:
        """Tell whether a shift and direction mean this flow.

        A blank matches every flow, and without shifts everything matches.
        """
        fits_shift = not (shift and self.shift) or str(shift) == self.shift
        return fits_shift and (not (direction and self.shift) or direction == self.direction)

    @property
    def fields(self) -> dict[str, str]:
        """The shift and the direction, as the fields of a trip in a plan."""
        return {"shift": self.shift, "direction": self.direction} if self.shift else {}


def read_flows(tables: Mapping[str, TableValues], settings: Mapping[str, Any]) -> list[Flow]:
    """List the flows in the order of the shifts, with each shift's way to work first."""
    shifts = tables["shifts"]
    homes = tables["homes"]
    sites = tables["destination"]["id"]
    raise_unless_usable(_faults(tables, settings))
    if not len(shifts):
        window = _window_s(settings["arrive_from"], settings["arrive_by"]) or (0, 0)
        return [Flow("", IN, 0, window[0], window[1], tuple(range(len(homes))))]
    members: dict[str, list[int]] = {key: [] for key in shifts["id"]}
    for home, own in enumerate(homes["shift"]):
        for key in dict.fromkeys(own or members):
            members[key].append(home)
    flows = []
    for row, key in enumerate(shifts["id"]):
        site = sites.index(shifts["destination"][row] or sites[0])
        arrive_by, leave_at = _times_of(shifts, row, settings)
        windows = {
            IN: _window_s(shifts["arrive_from"][row], arrive_by),
            OUT: _window_s(None, leave_at),
        }
        flows += [
            Flow(key, direction, site, window[0], window[1], tuple(members[key]))
            for direction, window in windows.items()
            if window
        ]
    return _on_one_line(flows)


def _times_of(shifts: TableValues, row: int, settings: Mapping[str, Any]) -> tuple[Any, Any]:
    """Give the latest arrival of a shift's trips to work, and the departure of those home."""

    def time_of(own: str, of_work: str, margin_s: float) -> Any:
        if shifts[own][row] is not None or shifts[of_work][row] is None:
            return shifts[own][row]
        seconds = round(since_midnight_s(shifts[of_work][row]) + margin_s) % DAY_S
        return clock_time(seconds // 3600, seconds // 60 % 60, seconds % 60)

    return (
        time_of("arrive_by", "starts", -settings["before_shift_s"]),
        time_of("leave_at", "ends", settings["after_shift_s"]),
    )


def hours_s(start: Any, end: Any, flows: list[Flow]) -> tuple[float, float]:
    """Return a vehicle's hours in seconds, placed on the day on which they cover the most flows."""
    window = _window_s(start, end)
    if window is None:
        return -math.inf, math.inf
    first_s, last_s = (window[0], window[0] + DAY_S) if window[0] == window[1] else window
    if start is None or end is None:
        moments = [flow.latest_s for flow in flows]
        day_s = DAY_S * round(((min(moments) + max(moments)) / 2 - window[0]) / DAY_S)
        moment_s = window[0] + day_s * (max(moments) >= DAY_S or min(moments) < DAY_S / 8)
        return (-math.inf, moment_s) if start is None else (moment_s, math.inf)
    day_s = max(
        (0, -DAY_S, DAY_S),
        key=lambda day_s: sum(first_s <= flow.latest_s - day_s <= last_s for flow in flows),
    )
    return first_s + day_s, last_s + day_s


def _window_s(*moments: Any) -> tuple[float, float] | None:
    """Return a window in seconds since midnight. Its end may lie beyond 24 hours."""
    given = [moment for moment in moments if moment is not None]
    if len(set(given)) == 1:
        return since_midnight_s(given[0]), since_midnight_s(given[0])
    return span_s(given[0], given[-1]) if given else None


def _on_one_line(flows: list[Flow]) -> list[Flow]:
    """Choose where the day begins, and move the flows before that to its end.

    It begins at midnight, unless the longest pause is twice as long as the one around midnight.
    """
    moments = sorted(flow.latest_s for flow in flows)
    pauses = [later - earlier for earlier, later in pairwise(moments)]
    if not pauses or moments[-1] > DAY_S or max(pauses) < 2 * (moments[0] + DAY_S - moments[-1]):
        return flows
    last_s = moments[pauses.index(max(pauses))]
    return [
        flow._replace(earliest_s=flow.earliest_s + DAY_S, latest_s=flow.latest_s + DAY_S)
        if flow.latest_s <= last_s
        else flow
        for flow in flows
    ]


def _is_backwards(start: Any, end: Any) -> bool:
    first_s, last_s = _window_s(start, end) or (0, 0)
    return last_s - first_s > _WIDEST_WINDOW_S


def _faults(tables: Mapping[str, TableValues], settings: Mapping[str, Any]) -> Iterator[Fault]:
    shifts = tables["shifts"]
    homes = tables["homes"]
    sites = tables["destination"]
    if not len(shifts) and len(sites) > 1:
        cause = f"The destination table has {len(sites)} rows."
        yield sites.fault(1, "", cause, "Keep exactly one, or add shifts that say who works where.")
    if not len(shifts) and _is_backwards(settings["arrive_from"], settings["arrive_by"]):
        yield Fault("Setting arrive_by is earlier than arrive_from.", "Swap them.")
    for row, key in enumerate(shifts["id"]):
        start = shifts["arrive_from"][row]
        end, leave_at = _times_of(shifts, row, settings)
        if len(sites) > 1 and shifts["destination"][row] is None:
            remedy = f"Give one of {listing(sites['id'])}."
            yield shifts.fault(row, "destination", f"Shift '{key}' has no destination.", remedy)
        if _is_backwards(start, end):
            cause = f"Shift '{key}' has arrive_by earlier than arrive_from."
            yield shifts.fault(row, "arrive_by", cause, "Swap them.")
        if (start, end, leave_at) == (None, None, None):
            remedy = "Say when it must arrive, when it leaves, or both."
            yield shifts.fault(row, "arrive_by", f"Shift '{key}' has no times.", remedy)
    for row, own in enumerate(homes["shift"] if len(shifts) > 1 else ()):
        if not own:
            cause = f"Home '{homes['id'][row]}' has no shift."
            yield homes.fault(row, "shift", cause, f"Give one of {listing(shifts['id'])}.")
