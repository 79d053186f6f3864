"""The dates of a plan, and what is driven on each.

A trip belongs to the date on which its shift begins. Vehicles and drivers go by the day on which
they drive, which begins in a pause between the trips. Where shifts run round the clock, the night's
way home is thus driven on the day after its date, together with that morning's way to work.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain, pairwise
from typing import Any

from planfront.engine.jobs.shuttle.dates.roster import Roster, backward_spans, span_of
from planfront.engine.jobs.shuttle.shifts import Flow, flows_by_row, moved
from planfront.engine.model.faults import Fault, InputError, listing, raise_unless_usable
from planfront.engine.model.records import TableValues
from planfront.engine.time.clock import DAY_S, since_midnight_s
from planfront.engine.time.holidays import holidays_in
from planfront.engine.time.weekdays import EVERY_DAY
from planfront.engine.time.zones import country_of, zone_at

MOST_DATES = 366
_USUAL_TRIP_S = 3600
_AMPLE_PAUSE_S = 2 * 3600
_QUIETEST_S = 3 * 3600


def calendar_of(
    tables: Mapping[str, TableValues], settings: Mapping[str, Any]
) -> "Calendar | None":
    first = settings["first_day"]
    last = settings["last_day"]
    remedy = "Set both first_day and last_day."
    if first is None and last is None:
        for table in filter(len, (tables["roster"], tables["days_off"])):
            raise InputError(table.fault(None, "", "The plan has no dates yet.", remedy))
        return None
    if first is None or last is None:
        raise InputError(Fault("Only one of the plan's two days is set.", remedy))
    count = (last - first).days + 1
    if count < 1:
        raise InputError(Fault("Setting last_day is earlier than first_day.", "Swap them."))
    if count > MOST_DATES or not date(1900, 1, 1) < first < date(9000, 1, 1):
        cause = f"The plan runs from {first} to {last}."
        raise InputError(Fault(cause, f"Check the years, and plan at most {MOST_DATES} days."))
    return Calendar(tables, settings, [first + timedelta(day) for day in range(count)])


class Calendar:
    def __init__(
        self, tables: Mapping[str, TableValues], settings: Mapping[str, Any], dates: list[date]
    ) -> None:
        self._tables = tables
        self._settings = settings
        self.dates = dates
        rows = flows_by_row(tables, settings)
        rows = [_from_its_date(tables["shifts"], row, flows) for row, flows in enumerate(rows)]
        begins_s = _day_begins_s(list(chain(*rows)))
        self.day_s = begins_s, begins_s + DAY_S
        """When a day of driving begins and ends, from its own midnight."""
        self.days_late = {
            (flow.shift, flow.direction): 1
            for flow in chain(*rows)
            if flow.latest_s > self.day_s[1]
        }
        self._rows = [list(map(self._on_its_day, flows)) for flows in rows]
        self._roster = Roster(tables, dates)
        self._days_off = self._find_days_off()
        self.flows_on = defaultdict[date, list[Flow]](list)
        """By the day of driving."""
        for day in dates:
            for flow in self._flows_of(day) if day not in self._days_off else ():
                self.flows_on[day + timedelta(flow.days_late)].append(flow)
        order = list(dict.fromkeys(flow[:2] for flow in chain(*rows)))
        for flows in self.flows_on.values():
            flows.sort(key=lambda flow: order.index(flow[:2]))

    def _on_its_day(self, flow: Flow) -> Flow:
        late = self.days_late.get(flow[:2], 0)
        return moved(flow, -late * DAY_S)._replace(days_late=late)

    def _find_days_off(self) -> set[date]:
        table = self._tables["days_off"]
        raise_unless_usable(backward_spans(table))
        spans = [span_of(table, row) for row in range(len(table))]
        days = {day for day in self.dates for first, last in spans if first <= day <= last}
        if region := self._settings["holidays"]:
            days |= holidays_in(region, self.dates, is_chosen=True).days
        return days

    def _flows_of(self, day: date) -> Iterator[Flow]:
        weekdays = [days or EVERY_DAY for days in self._tables["shifts"]["days"]] or [EVERY_DAY]
        running = [row for row, days in enumerate(weekdays) if day.weekday() in days]
        running.sort(key=lambda row: -len(weekdays[row]))
        flows_of = {self._rows[row][0].shift: self._rows[row] for row in running}
        for shift, homes in self._roster.riders_on(day).items():
            for flow in flows_of.get(shift, ()):
                yield flow._replace(homes=tuple(homes))

    def every_flow(self) -> list[Flow]:
        """List the flows of all dates, each with everyone who ever rides with it."""
        homes = {flow._replace(homes=()): set[int]() for flow in chain(*self._rows)}
        for flow in set(chain(*self.flows_on.values())):
            homes[flow._replace(homes=())].update(flow.homes)
        return [flow._replace(homes=tuple(sorted(own))) for flow, own in homes.items()]

    def warnings(self) -> Iterator[Fault]:
        yield from self._roster.warnings()
        if self._settings["holidays"] or len(self._tables["days_off"]):
            return
        country = country_of(zone_at(self._tables["destination"].lonlat[0]))
        worked = {
            day - timedelta(flow.days_late)
            for day, flows in self.flows_on.items()
            for flow in flows
        }
        if country and (days := sorted(holidays_in(country, self.dates).days & worked)):
            cause = f"Trips are planned on public holidays: {listing(map(str, days))}."
            remedy = f"If nobody works then, set holidays to {country} or to your region."
            yield Fault(cause, remedy, level="warning")


def absent_rows(table: TableValues, day: date, flows: Sequence[Flow]) -> frozenset[int]:
    """Find the vehicles or drivers that are off on a day of driving.

    A morning with nothing but the night's way home counts with the evening before.
    """
    is_left_over = all(flow.days_late for flow in flows)
    weekday = (day - timedelta(is_left_over)).weekday()

    def is_absent(row: int) -> bool:
        first = table["away_from"][row]
        last = table["away_until"][row]
        is_away = bool(first or last) and (first or date.min) <= day <= (last or date.max)
        return is_away or weekday not in (table["days"][row] or EVERY_DAY)

    return frozenset(filter(is_absent, range(len(table))))


def _from_its_date(shifts: TableValues, row: int, flows: list[Flow]) -> list[Flow]:
    """Count a shift's times from the midnight before it begins."""
    first, *later = flows
    if len(shifts) and shifts["starts"][row] is not None:
        ahead_s = first.latest_s - since_midnight_s(shifts["starts"][row])
        first = moved(first, -DAY_S * round(ahead_s / DAY_S))
    return [
        first,
        *(moved(flow, -DAY_S * ((flow.latest_s - first.latest_s - 1) // DAY_S)) for flow in later),
    ]


def _day_begins_s(flows: list[Flow]) -> float:
    """Find the pause in which one day of driving ends and the next begins.

    If there is time enough between a date's last trips and the next date's first, it is that one.
    """
    busy = sorted(
        (flow.earliest_s, flow.latest_s + _USUAL_TRIP_S)
        if flow.is_out
        else (flow.earliest_s - _USUAL_TRIP_S, flow.latest_s)
        for flow in flows
    )
    first_s = busy[0][0]
    last_s = max(end_s for _, end_s in busy)
    if first_s + DAY_S - last_s >= _AMPLE_PAUSE_S:
        return (last_s - DAY_S + first_s) / 2
    # Otherwise it is sought on the clock, within the 24 hours before the first trips.
    on_the_clock = sorted(
        (begins_s, begins_s + end_s - start_s)
        for start_s, end_s in busy
        for begins_s in [first_s - (first_s - start_s) % DAY_S]
    )
    latest_start_s, latest_end_s = on_the_clock[-1]
    on_the_clock.insert(0, (latest_start_s - DAY_S, latest_end_s - DAY_S))
    pauses = [(earlier[1], later[0]) for earlier, later in pairwise(on_the_clock)]

    def rank(pause: tuple[float, float]) -> tuple[bool, float, float]:
        middle_s = sum(pause) / 2
        spans_two_nights = max(flow.latest_s for flow in flows) > middle_s + 2 * DAY_S
        return (
            spans_two_nights,
            -min(pause[1] - pause[0], _AMPLE_PAUSE_S),
            abs(middle_s - _QUIETEST_S),
        )

    return sum(min(pauses, key=rank)) / 2
