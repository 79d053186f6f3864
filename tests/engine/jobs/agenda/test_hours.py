"""Opening hours as people write them, holidays, and calendar entries."""

from datetime import datetime, timedelta

import icalendar
import numpy as np
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.engine.time.horizon import Horizon
from planfront.engine.time.hours import read_hours
from tests.support.tables import table

LONDON, PARIS, MUNICH, NAIROBI = (-0.12, 51.5), (2.35, 48.85), (11.575, 48.137), (36.82, -1.29)
SUNDAY, EASTER, EASTER_MONDAY, CORPUS_CHRISTI = (
    "2027-03-07",
    "2027-03-28",
    "2027-03-29",
    "2027-05-27",
)


def day(date, where, region=None):
    start = datetime.fromisoformat(f"{date}T06:00")
    return Horizon(start, start + timedelta(hours=16), None, np.array(where), region)


@pytest.mark.parametrize(
    ("hours", "date", "where", "open_h"),
    [
        ("Mo-Fr 09:00-18:00; Su, PH off", SUNDAY, MUNICH, 0),
        ("Su, We 09:00-12:00, 14:00-16:00", SUNDAY, MUNICH, 5),
        ("Mo-Fr 09:00-18:00,Su 10:00-12:00", SUNDAY, MUNICH, 2),
        ("Mar 07, Mar 08 09:00-10:00", SUNDAY, MUNICH, 1),
        ("Sa - Su: 9:00 – 12:00", SUNDAY, MUNICH, 3),
        ('Mo-Fr 08:00-16:00 || "by appointment"', SUNDAY, MUNICH, 0),
        ('Mo-Fr 08:00-16:00; Su "call us; maybe 10:00"', SUNDAY, MUNICH, 0),
        ('Su 08:00-16:00 "ring the bell"', SUNDAY, MUNICH, 8),
        ('Su open "all day"', SUNDAY, MUNICH, 16),
        ("07:00-14:00; PH Su closed", SUNDAY, PARIS, 7),
        ("07:00-14:00; PH Su closed", "2027-08-15", PARIS, 0),
        ("07:00-14:00; PH Su closed", EASTER_MONDAY, PARIS, 7),
        ("07:00-14:00; Su,PH 10:00-12:00", EASTER_MONDAY, PARIS, 2),
        ("07:00-14:00; Dec PH off", EASTER_MONDAY, PARIS, 7),
        ("07:00-14:00; PH -1 day 07:00-09:00", EASTER, PARIS, 2),
        ("07:00-14:00; SH Mo-Su off", SUNDAY, NAIROBI, 7),
        ("08:00-20:00; PH off", EASTER_MONDAY, LONDON, 0),
        ("08:00-20:00; PH off", "2027-08-30", LONDON, 0),
        ("08:00-20:00; PH off", "2027-06-01", NAIROBI, 0),
        ("08:00-20:00; PH off", SUNDAY, (18.07, 59.33), 12),
    ],
)
def test_hours_are_read_as_they_were_meant(hours, date, where, open_h):
    assert (
        sum(end - start for start, end in day(date, where).open_spans(read_hours(hours)))
        == 3600 * open_h
    )


@pytest.mark.parametrize(
    ("region", "is_open", "warns"),
    [("DE-BY", False, False), ("de-be", True, False), (None, True, True)],
)
def test_a_regions_holiday_needs_its_setting_and_asks_for_it(region, is_open, warns):
    horizon = day(CORPUS_CHRISTI, MUNICH, region)
    assert bool(horizon.open_spans(read_hours("08:00-20:00; PH off"))) == is_open
    assert [CORPUS_CHRISTI in each.cause for each in horizon.holiday_faults()] == [True] * warns


def test_an_unknown_region_is_refused():
    with pytest.raises(planfront.InputError, match="Did you mean 'DE-NW'"):
        list(day(SUNDAY, MUNICH, "DE-NRW").holiday_faults())


def errand(home=PARIS, hours="", **settings):
    tables = {
        "places": table(
            "id x y opening_hours", [("home", *home, ""), ("shop", 2.35, 48.851, hours)]
        ),
        "tasks": table(
            "id duration_s value places mandatory", [("buy", "30 min", 5, "shop", "yes")]
        ),
    }
    times = {"start": f"{SUNDAY}T08:00", "end": f"{SUNDAY}T18:00"}
    return (
        Scenario(JOBS["agenda"], tables)
        .bare()
        .with_settings(**{"home": "home", **times, **settings})
    )


def test_a_task_that_its_hours_rule_out_names_them():
    with pytest.raises(planfront.InfeasibleError, match=r"'buy' must.*by appointment"):
        planfront.solve(errand(hours='"by appointment"'))


def test_a_calendar_entry_is_its_owners_alone_and_replaces_its_earlier_self(tmp_path):
    def entry(scenario):
        result = planfront.solve(scenario, iterations=5)
        (path,) = planfront.export(scenario, result, plan=1, format="ics", out=tmp_path / "a.ics")
        return icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")[0]

    first, again = entry(errand()), entry(errand(hours="12:00-18:00", start=f"{SUNDAY}T09:00"))
    others = [entry(errand(home=(2.351, 48.85))), entry(errand(person="Ann"))]
    assert (again["uid"], again["sequence"] >= first["sequence"] > 0) == (first["uid"], True)
    assert (first["geo"].longitude, first["geo"].latitude) == (2.35, 48.851)
    assert len({each["uid"] for each in (first, *others)}) == 3
