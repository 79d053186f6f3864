"""Who rides with which shift on each date."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from planfront.engine.jobs.shuttle.shifts import usual_shifts
from planfront.engine.model.faults import Fault, counted, listing, raise_unless_usable, suggest
from planfront.engine.model.records import TableValues

_AWAY = frozenset(
    {
        *("-", "–", "—", "/", "0", "off", "free", "away", "rest", "leave", "annual leave"),
        *("holiday", "vacation", "sick", "frei", "urlaub", "krank", "folga", "férias", "libre"),
    }
)
_MOST_SUGGESTIONS = 20


class Roster:
    def __init__(self, tables: Mapping[str, TableValues], dates: Sequence[date]) -> None:
        self._table = table = tables["roster"]
        self._homes = homes = tables["homes"]
        self._usual = usual_shifts(tables)
        self._dates = dates
        self._spelling = {key.casefold(): key for key in tables["shifts"]["id"]}
        self._spelling |= {key: key for key in tables["shifts"]["id"]}
        self._members = defaultdict[str, list[int]](list)
        for home, crew in enumerate(homes["crew"]):
            self._members[crew].append(home)
        self._members.update({key: [home] for home, key in enumerate(homes["id"])})
        self._members.pop(None, None)  # type: ignore[call-overload]
        raise_unless_usable(self._faults())
        self._rows_on = defaultdict[date, list[int]](list)
        for row in range(len(table)):
            first, last = span_of(table, row)
            for day in dates[max(0, (first - dates[0]).days) : max(0, (last - dates[0]).days + 1)]:
                self._rows_on[day].append(row)

    def riders_on(self, day: date) -> dict[str, list[int]]:
        """List the homes of each shift that begins on this date."""
        rostered = dict[int, tuple[tuple[bool, bool, int], tuple[str, ...]]]()
        for row in self._rows_on[day]:
            shifts = self._shifts_of(row)
            members = self._members.get(self._table["home"][row], ())
            first, last = span_of(self._table, row)
            # A person's row outranks a crew's, an absence a shift, and a short span a long one.
            rank = len(members) > 1, bool(shifts), (last - first).days
            for home in members:
                if home not in rostered or rank < rostered[home][0]:
                    rostered[home] = rank, shifts
                elif rank == rostered[home][0]:
                    rostered[home] = rank, (*rostered[home][1], *shifts)
        riders = defaultdict(list)
        for home, weekdays in enumerate(self._homes["days"]):
            if weekdays is None or day.weekday() in weekdays:
                shifts = rostered[home][1] if home in rostered else self._usual[home]
                for shift in dict.fromkeys(shifts):
                    riders[shift].append(home)
        return riders

    def _shifts_of(self, row: int) -> tuple[str, ...]:
        words = self._table["shift"][row]
        if not self._spelling:  # With no table of shifts, any other mark means that they ride.
            return ("",) if any(word.casefold() not in _AWAY for word in words) else ()
        return tuple(filter(None, map(self._shift_called, words)))

    def _shift_called(self, word: str) -> str | None:
        return self._spelling.get(word) or self._spelling.get(word.casefold())

    def _faults(self) -> Iterator[Fault]:
        table = self._table
        yield from backward_spans(table)
        unknown_words = dict[str, int]()
        unknown_homes = dict[str, int]()
        for row, (key, words) in enumerate(zip(table["home"], table["shift"], strict=True)):
            if key not in self._members:
                unknown_homes.setdefault(key, row)
            for word in words if self._spelling else ():
                if not self._shift_called(word) and word.casefold() not in _AWAY:
                    unknown_words.setdefault(word, row)
        shifts = listing(dict.fromkeys(self._spelling.values()))
        for word, row in unknown_words.items():
            remedy = f"Write one of {shifts}. For a day away, write off or leave it blank."
            yield table.fault(row, "shift", f"'{word}' is not in the shifts table.", remedy)
        for count, (key, row) in enumerate(unknown_homes.items()):
            is_early = count < _MOST_SUGGESTIONS
            remedy = suggest(key, list(self._members)) if is_early else "Correct or add it."
            yield table.fault(row, "home", f"'{key}' is neither a home nor a crew.", remedy)

    def warnings(self) -> Iterator[Fault]:
        table = self._table
        if len(table) and not any(self._rows_on.values()):
            cause = f"No row lies between {self._dates[0]} and {self._dates[-1]}."
            yield table.fault(None, "", cause, "Check its dates, or the plan's.", "warning")
        overruled = [
            row
            for day, rows in self._rows_on.items()
            for row in rows
            if span_of(table, row) == (day, day) and self._shifts_of(row)
            for home in self._members[table["home"][row]]
            if day.weekday() not in (self._homes["days"][home] or {day.weekday()})
        ]
        if overruled:
            cause = (
                f"The roster has {counted(len(overruled), 'shift')} outside the days of the home, "
                f"first for '{table['home'][overruled[0]]}'. These get no seat."
            )
            remedy = "If they are to ride, clear the days of those homes."
            yield table.fault(overruled[0], "from", cause, remedy, "warning")


def span_of(table: TableValues, row: int) -> tuple[date, date]:
    return table["from"][row], table["until"][row] or table["from"][row]


def backward_spans(table: TableValues) -> Iterator[Fault]:
    for row in range(len(table)):
        first, last = span_of(table, row)
        if last < first:
            yield table.fault(row, "until", "It ends before it begins.", "Correct one of the two.")
