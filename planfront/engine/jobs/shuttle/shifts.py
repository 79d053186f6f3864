"""The day's flows: each is the riders of one shift, going one way.

The day repeats, so a night shift goes home on the morning of the same day on which it comes in.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from planfront.engine.jobs.shuttle.plan import flow_title
from planfront.engine.jobs.shuttle.tables import IN, OUT
from planfront.engine.model.faults import Fault, listing, raise_unless_usable
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S, clock_time, since_midnight_s
from planfront.engine.time.spans import span_s
from planfront.engine.time.weekdays import EVERY_DAY, NAMES

_WIDEST_WINDOW_S = 12 * 3600
_SCHOOL = re.compile(
    r"school|schule|gymnasium|escola|escuela|colegio|école|lycée|scuola|skol[ae]|koulu",
    re.IGNORECASE,
)


class Flow(NamedTuple):
    shift: str
    """Empty where there is no table of shifts."""
    direction: str
    destination: int
    earliest_s: float
    latest_s: float
    """With `earliest_s`: when unloading has ended, or when a trip home drives off."""
    homes: tuple[int, ...]
    goes_to: str = "work"
    days_late: int = 0
    """In a plan for dates: 1 if it is driven with the next date's trips, as a night's way home."""

    @property
    def is_out(self) -> bool:
        return self.direction == OUT

    @property
    def title(self) -> str:
        return flow_title(self.shift, self.direction, self.goes_to)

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


def flows_by_row(
    tables: Mapping[str, TableValues], settings: Mapping[str, Any]
) -> list[list[Flow]]:
    """Give each row of the shifts its flows, with the way to work first, and with no riders yet."""
    shifts = tables["shifts"]
    sites = tables["destination"]
    raise_unless_usable(_faults(tables, settings))
    goes_to = settings["goes_to"] or _kind_of_place(sites)
    if not len(shifts):
        window = _window_s(settings["arrive_from"], settings["arrive_by"]) or (0, 0)
        return [[Flow("", IN, 0, window[0], window[1], (), goes_to)]]
    rows = []
    for row, key in enumerate(shifts["id"]):
        site = sites["id"].index(shifts["destination"][row] or sites["id"][0])
        arrive_by, leave_at = _times_of(shifts, row, settings)
        windows = {
            IN: _window_s(shifts["arrive_from"][row], arrive_by),
            OUT: _window_s(None, leave_at),
        }
        rows.append(
            [
                Flow(key, direction, site, window[0], window[1], (), goes_to)
                for direction, window in windows.items()
                if window
            ]
        )
    return rows


def _kind_of_place(sites: TableValues) -> str:
    names = (f"{key} {name or ''}" for key, name in zip(sites["id"], sites["name"], strict=True))
    return "school" if all(map(_SCHOOL.search, names)) else "work"


def usual_shifts(tables: Mapping[str, TableValues]) -> list[tuple[str, ...]]:
    """Give each home's own shifts. Where there is only one, it need not be named."""
    keys = tuple(dict.fromkeys(tables["shifts"]["id"]))
    if not keys:
        return [("",)] * len(tables["homes"])
    return [own or (keys if len(keys) == 1 else ()) for own in tables["homes"]["shift"]]


def typical_flows(tables: Mapping[str, TableValues], settings: Mapping[str, Any]) -> list[Flow]:
    """List the flows of a plan without dates. A shift has the hours that it has on most days."""
    rows = flows_by_row(tables, settings)
    day_counts = [len(days or EVERY_DAY) for days in tables["shifts"]["days"]] or [1]
    usual_row = dict[str, int]()
    for row, flows in enumerate(rows):
        if day_counts[row] > day_counts[usual_row.setdefault(flows[0].shift, row)]:
            usual_row[flows[0].shift] = row
    shifts = usual_shifts(tables)
    return _on_one_line(
        [
            flow._replace(homes=tuple(home for home, own in enumerate(shifts) if key in own))
            for key, row in usual_row.items()
            for flow in rows[row]
        ]
    )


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


def hours_s(start: Any, end: Any, flows: Sequence[Flow]) -> list[tuple[float, float]]:
    """Place daily hours in the day of these flows, in seconds.

    Hours such as 21:00 to 07:00 may cover both its morning and its evening, with two spans.
    """
    window = _window_s(start, end)
    if window is None or not flows:
        return [(-math.inf, math.inf)]
    moments = [flow.latest_s for flow in flows]
    if start is None or end is None:
        day_s = DAY_S * round(((min(moments) + max(moments)) / 2 - window[0]) / DAY_S)
        moment_s = window[0] + day_s * (max(moments) >= DAY_S or min(moments) < DAY_S / 8)
        return [(-math.inf, moment_s) if start is None else (moment_s, math.inf)]
    first_s = window[0]
    last_s = first_s + DAY_S if first_s == window[1] else window[1]
    spans = [(first_s + day_s, last_s + day_s) for day_s in (-DAY_S, 0, DAY_S)]
    covering = [span for span in spans if any(span[0] <= at_s <= span[1] for at_s in moments)]
    return covering or [(first_s, last_s)]


def moved(flow: Flow, seconds: float) -> Flow:
    return flow._replace(earliest_s=flow.earliest_s + seconds, latest_s=flow.latest_s + seconds)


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
    return [moved(flow, DAY_S) if flow.latest_s <= last_s else flow for flow in flows]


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
    yield from _clashing_days(shifts)
    rostered = set(tables["roster"]["home"])
    for row, own in enumerate(usual_shifts(tables)):
        if not own and rostered.isdisjoint((homes["id"][row], homes["crew"][row])):
            cause = f"Home '{homes['id'][row]}' has no shift."
            remedy = f"Give one of {listing(dict.fromkeys(shifts['id']))}."
            yield homes.fault(row, "shift", cause, remedy)


def _clashing_days(shifts: TableValues) -> Iterator[Fault]:
    """A shift's rows may share a weekday only if one is an exception within the other."""
    days = [own or EVERY_DAY for own in shifts["days"]]
    for first, second in combinations(range(len(shifts)), 2):
        shared = days[first] & days[second]
        is_exception = days[first] < days[second] or days[second] < days[first]
        if shifts["id"][first] == shifts["id"][second] and shared and not is_exception:
            cause = f"Shift '{shifts['id'][second]}' has two rows for {NAMES[min(shared)]}."
            yield shifts.fault(second, "days", cause, "Give each row days of its own.")
