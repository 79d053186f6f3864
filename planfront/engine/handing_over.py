"""A plan's handouts and notices, whatever its job."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pkgutil import resolve_name

from planfront.engine.jobs.listing import LISTINGS
from planfront.engine.model.faults import refuse, suggest
from planfront.engine.model.job import ADDRESS_COLUMNS
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import map_of
from planfront.engine.network.travel.directions import Direction, directions_of
from planfront.engine.report.handouts import (
    Call,
    Handout,
    Notice,
    Subject,
    Trip,
    Turn,
    facts_text,
    plain_handouts,
)
from planfront.engine.report.maneuvers import Kind
from planfront.engine.report.notation import Notation
from planfront.engine.report.own_columns import cells_by_id, own_columns
from planfront.engine.report.sheets import Cell, Heading, Sheet

_SHORT_M = 200
_FEW_STEPS_M = 25


class ChosenColumns:
    """The planner's own columns that are to be exported, such as a phone number."""

    def __init__(self, scenario: Scenario, names: Sequence[str]) -> None:
        """Look up columns by header. One written as `homes.Phone` holds for that table only."""
        offered = [(table, each) for table, own in own_columns(scenario).items() for each in own]
        self.cells = defaultdict[str, dict[str, dict[str, str]]](dict)
        """For each table and column, the cells by their rows' ids."""
        for name in names:
            found = [each for each in offered if name in (each[1], ".".join(each))]
            if not found:
                headers = [column for _, column in offered]
                remedy = suggest(name, headers) if headers else "The tables have none."
                raise refuse(f"'{name}' is not one of your own columns.", remedy)
            for table, column in found:
                self.cells[table][column] = cells_by_id(scenario, table, column)

    def only_in(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        """Drop the own columns that were not chosen."""
        return list(map(self._only_in, sheets))

    def _only_in(self, sheet: Sheet) -> Sheet:
        kept = [
            at
            for at, heading in enumerate(sheet.headings)
            if not heading.own_of or heading.label in self.cells[heading.own_of]
        ]
        if not any(heading.own_of for heading in sheet.headings):
            return sheet
        headings = tuple(sheet.headings[at] for at in kept)
        rows = [tuple(row[at] for at in kept) for row in sheet.rows]
        return replace(sheet, headings=headings, rows=rows)

    def text(self, *subjects: Subject | None) -> str:
        return facts_text(
            *(
                f"{column}: {cells[subject.id]}"
                for subject in dict.fromkeys(filter(None, subjects))
                for column, cells in self.cells[subject.table].items()
                if cells.get(subject.id)
            )
        )


def handouts_of(
    scenario: Scenario, sheets: Sequence[Sheet], own: ChosenColumns, with_turns: bool = True
) -> list[Handout]:
    """Make each person's handout, with the turns between its stops and the chosen columns."""
    listed = LISTINGS[scenario.job.name].handouts
    make = resolve_name(listed) if listed else plain_handouts
    handouts: list[Handout] = make(
        {each.name: each for each in sheets}, Notation.of(scenario.settings)
    )
    turns = defaultdict[tuple[str, int], list[Turn]](list)
    if with_turns and any(trip.line is not None for handout in handouts for trip in handout.trips):
        turns |= _turns_after_stops(directions_of(map_of(scenario.travel), sheets) or {})

    def completed(owner: str, trip: Trip) -> Trip:
        calls = [
            _with_columns(call, own)._replace(
                turns=() if call is trip.calls[-1] else tuple(turns[owner, call.sequence]),
                sequence=call.number_in_trip or call.sequence,
            )
            for call in trip.calls
        ]
        return trip._replace(calls=calls)

    return [
        each._replace(
            facts=facts_text(each.facts, own.text(each.subject)),
            trips=[completed(each.owner, trip) for trip in each.trips],
        )
        for each in handouts
    ]


def notices_of(scenario: Scenario, sheets: Sequence[Sheet], own: ChosenColumns) -> list[Notice]:
    listed = LISTINGS[scenario.job.name].notices
    if not listed:
        raise refuse(
            f"The {scenario.job.name} job has nobody to send notices to.", "Export as pdf."
        )
    by_name = {each.name: each for each in sheets}
    notices: list[Notice] = resolve_name(listed)(by_name, Notation.of(scenario.settings))
    return [
        each._replace(subtitle=facts_text(each.subtitle, own.text(each.subject, *each.related)))
        for each in notices
    ]


def mail_merge_sheet(scenario: Scenario, notices: Sequence[Notice], own: ChosenColumns) -> Sheet:
    """Give a row for each notice, with the address and the chosen columns of whoever gets it."""
    names = dict.fromkeys(name for notice in notices for name in notice.fields)
    columns = {name: [notice.fields.get(name, "") for notice in notices] for name in names}
    if notices:
        table = notices[0].subject.table
        address = [
            each.name for each in ADDRESS_COLUMNS if each.name in scenario.tables[table].cells
        ]
        for name in (*address, *own.cells[table]):
            cells = cells_by_id(scenario, table, name)
            title = f"{table}_{name}" if name.casefold() in names else name
            columns[title] = [cells.get(notice.subject.id, "") for notice in notices]
    filled = {name: cells for name, cells in columns.items() if any(cells)} or {"id": []}
    rows: list[tuple[Cell, ...]] = list(zip(*filled.values(), strict=True))
    return Sheet("notices", "Notices", tuple(Heading(name, name) for name in filled), rows)


def _with_columns(call: Call, own: ChosenColumns) -> Call:
    people = (
        each._replace(name=facts_text(each.name, own.text(each.subject))) for each in call.people
    )
    return call._replace(
        detail=facts_text(call.detail, own.text(call.subject)), people=tuple(people)
    )


def _turns_after_stops(
    directions: Mapping[Cell, list[Direction]],
) -> dict[tuple[str, int], list[Turn]]:
    """Split the directions at the stops. Those before a person's first stop follow number 0."""
    after_stop = defaultdict[tuple[str, int], list[Turn]](list)
    for owner, steps in directions.items():
        turns = after_stop[str(owner), 0]
        for _, turn, _ in steps:
            if turn.maneuver.kind is Kind.STOP:
                turns = after_stop[str(owner), turn.maneuver.number]
            elif turn.length_m and turns and _is_needless(turn):
                turns[-1] = turns[-1]._replace(length_m=(turns[-1].length_m or 0) + turn.length_m)
            elif turn.length_m:
                turns.append(turn)
    return after_stop


def _is_needless(turn: Turn) -> bool:
    """Whether a turn is only another name across a junction, or a few steps across a pavement."""
    if turn.maneuver.kind is Kind.STRAIGHT:
        return (turn.length_m or 0) < _SHORT_M
    return turn.way.is_pavement and (turn.length_m or 0) < _FEW_STEPS_M
