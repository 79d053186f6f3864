"""Rewrite the times, days and frequencies of format 1 that would now be read in another way.

The old reading may have been wrong, so the text that was given stays beside it, with a warning.
"""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from functools import partial
from typing import Any

from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.validation import validate
from planfront.engine.time.clock import DAY_S, names_its_half, since_midnight_s
from planfront.engine.time.hours import read_hours
from planfront.engine.time.spans import may_end_after_noon
from planfront.engine.time.weekdays import read_weekdays, weekdays_text
from planfront.engine.time.zones import WallClock, zone_named

_A_TIME = Field("time", "time", "", "")
_COUNTS = {"once": "1", "twice": "2", "weekly": "1 weekly", "wöchentlich": "1 weekly"}
_WEEKLY = re.compile(r"(\d+)(?:[.,]0+)?\D*(?:week|wk|woche|wöchentlich)\D*")


def with_texts_as_read(scenario: Scenario) -> Scenario:
    job = scenario.job.name
    if job == "patrol":
        for column in ("opens", "closes"):
            scenario = _rewritten(scenario, "sites", column, _without_date)
        periods = scenario.settings.get("periods", "3")
        if periods.strip().isdecimal():
            scenario = _rewritten(scenario, "sites", "visits", partial(_in_all, int(periods)))
    if job == "rail":
        scenario = _rewritten(scenario, "services", "days", _by_two_letters)
    if job == "agenda":
        scenario = _rewritten(scenario, "places", "opening_hours", _on_24_hours)
    if job in ("patrol", "monitor") and _clocks_change(scenario):
        scenario = scenario.with_settings(time_zone="UTC")
    for spec in scenario.job.tables:
        for end in (column for column in spec.columns if column.follows):
            if table := scenario.tables.get(spec.name):
                texts = map(_overnight, table.column(end.follows), table.column(end.name))
                scenario = _with_texts(scenario, spec.name, end.name, list(texts))
    return replace(
        scenario, settings={name: _setting(scenario, name) for name in scenario.settings}
    )


def _setting(scenario: Scenario, name: str) -> str:
    text = scenario.settings[name]
    field = next((each for each in scenario.job.settings if each.name == name), _A_TIME)
    if field.follows:
        return _overnight(scenario.settings.get(field.follows, ""), text)
    if field.kind == "hours":
        return _on_24_hours(text)
    is_number = field.kind != "text" and re.fullmatch(r"\d+\.\d\d0", text)
    return as_text(float(text)) if is_number else text


def _rewritten(
    scenario: Scenario, name: str, column: str, rewrite: Callable[[str], str]
) -> Scenario:
    table = scenario.tables.get(name)
    return (
        _with_texts(scenario, name, column, list(map(rewrite, table.column(column))))
        if table
        else scenario
    )


def _with_texts(scenario: Scenario, name: str, column: str, texts: list[str]) -> Scenario:
    table = scenario.tables[name]
    given = table.column(column)
    row = next((row for row, text in enumerate(texts) if text != given[row]), None)
    if row is None:
        return scenario
    cause = f"The stored plans took '{given[row]}' to mean '{texts[row]}', so it is now written so."
    note = table.fault(name, row, column, cause, "If that is wrong, correct it.", "warning")
    table = table.with_column(column, texts).with_column(f"{column} (as given)", given)
    table = replace(table, notes=(*table.notes, note))
    return replace(scenario, tables={**scenario.tables, name: table})


def _time_in(text: str) -> Any:
    with suppress(BadValueError):
        return _A_TIME.parse(text)
    return None


def _without_date(text: str) -> str:
    moment = _time_in(text)
    return as_text(moment.time()) if isinstance(moment, datetime) else text


def _overnight(start_text: str, end_text: str) -> str:
    start = _time_in(start_text)
    end = _time_in(end_text)
    if start is None or not isinstance(end, time) or names_its_half(end_text) or start == end:
        return end_text
    is_unclear = may_end_after_noon(since_midnight_s(start), since_midnight_s(end))
    return f"{end_text.strip()} am" if is_unclear else end_text


def _on_24_hours(text: str) -> str:
    if read_hours(text).rule == read_hours(text, on_24_hours=True).rule:
        return text
    return re.sub(r"(?<![\d:])(?=\d:\d\d)", "0", text)


def _in_all(periods: int, text: str) -> str:
    """Visits a week were counted up for the whole plan, and spread over that."""
    first, space, rest = " ".join(text.casefold().split()).partition(" ")
    weekly = _WEEKLY.fullmatch(_COUNTS.get(first, first) + space + rest)
    if weekly and (periods > 7 or re.fullmatch(r"\d+ ?[^\W\d]+", text.strip())):
        return str(int(weekly[1]) * math.ceil(periods / 7))
    return text


def _by_two_letters(text: str) -> str:
    """A train's days were known by their first two letters, so that weekdays was Wednesday."""
    shortened = re.sub(r"([^\W\d]{2})[^\W\d]*", r"\1", text)
    with suppress(BadValueError):
        then = read_weekdays(shortened)
        with suppress(BadValueError):
            if read_weekdays(text) == then:
                return text
        return weekdays_text(then)
    return text


def _clocks_change(scenario: Scenario) -> bool:
    """Whether the plan has a night in which the clocks change. They were taken not to."""
    inputs = validate(scenario)[0]
    if scenario.job.name == "patrol":
        places = inputs.tables["depot"]
        first = inputs.settings["first_day"]
        days = inputs.settings["periods"]
    else:
        places = inputs.tables["camps"]
        dates = sorted(each.date() for each in places["departure"] if isinstance(each, datetime))
        first, days = (dates[0], (dates[-1] - dates[0]).days + 1) if dates else (None, 0)
    if first is None or not len(places):
        return False
    return WallClock(zone_named(None, places.lonlat[0]), first, 0, (days + 1) * DAY_S).changes
