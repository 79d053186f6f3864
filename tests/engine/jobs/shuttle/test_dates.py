"""Plans for dates: rosters, days that are alike, fixed lines, and what follows the date."""

from collections import defaultdict
from datetime import date, timedelta

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.handing_over import ChosenColumns, handouts_of, notices_of
from planfront.engine.jobs.shuttle.dates.wording import dates_in, dates_text, iso_spans
from planfront.engine.jobs.shuttle.tables import ROSTER
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.cases.maps import grid
from tests.cases.shuttle_dates import MONDAY, DatedCase
from tests.cases.shuttle_days import of_rows
from tests.cases.shuttles import front_of, on_map, same_front
from tests.engine.jobs.shuttle.test_operation import DAY, THREE, cheapest, sheet, solved, street

WEEK = {"first_day": MONDAY, "last_day": MONDAY + timedelta(6)}
WORKING = [DAY[0] | {"days": "Mo-Fr"}]


def day(number):
    return str(MONDAY + timedelta(number - 1))


def rides(plan, direction="in"):
    """The days of March on which each home rides with each shift."""
    found = defaultdict(list)
    for route in plan["routes"]:
        for party in route["riders"] if route["direction"] == direction else ():
            dates = party.get("dates", route["dates"])
            found[party["home"], route["shift"]] += [int(text[-2:]) for text in dates]
    return {key: sorted(days) for key, days in found.items()}


@pytest.mark.parametrize("seed", range(4))
def test_the_front_for_dates_equals_brute_force(seed):
    case = DatedCase(seed)
    assert front_of(solved(case.scenario(), iterations=300)) == same_front(case.front())


def test_weekdays_a_short_friday_leave_and_a_day_off():
    scenario = street(
        [{"id": "a", "km": 1}, {"id": "b", "km": 2, "days": "Mon, Fri"}],
        shifts=[*WORKING, DAY[0] | {"days": "Fr", "leave_at": "13:00"}],
        roster=[{"home": "a", "from": day(2), "until": day(2)}],
        days_off=[{"from": day(3)}],
        **WEEK,
    )
    plan = cheapest(scenario, iterations=50)
    assert rides(plan) == rides(plan, "out") == {("a", "day"): [1, 4, 5], ("b", "day"): [1, 5]}
    home = sheet(scenario, plan, "riders").where("home", "b").where("direction", "out")
    assert sorted(zip(home.column("pick_up"), home.column("dates"), strict=True)) == [
        ("13:00", "Fri 5 Mar 2027"),
        ("16:00", "Mon 1 Mar 2027"),
    ]
    assert plan["objectives"]["cost"] == 8 + 7 + 8


def test_seats_are_counted_date_by_date_and_each_day_gets_the_vehicle_that_fits():
    homes = [
        {"id": "a", "km": 2, "people": 3},
        {"id": "b", "km": 2, "people": 5, "days": "Mo"},
        {"id": "c", "km": 2, "people": 5, "days": "Tu"},
    ]
    fleet = [
        {"id": "bus", "seats": 8, "fixed_cost": 90},
        {"id": "van", "seats": 3, "fixed_cost": 9},
    ]
    plan = cheapest(street(homes, fleet, shifts=WORKING, **WEEK), iterations=100)
    days = {route["vehicle"]: route["dates"] for route in plan["routes"]}
    assert days == {"bus": [day(1), day(2)], "van": [day(3), day(4), day(5)]}


def rotating(**more):
    names = [shift["id"] for shift in THREE]
    homes = [{"id": f"h{n}", "km": 1 + n % 5, "crew": f"crew {n % 3}"} for n in range(12)]
    homes[4]["days"] = "Mo-We"
    roster = [
        {
            "home": f"crew {crew}",
            "from": day(1 + 7 * week),
            "until": day(7 + 7 * week),
            "shift": names[(crew + week) % 3],
        }
        for crew in range(3)
        for week in range(2)
    ]
    fleet = [{"id": "bus", "seats": 4, "count": 2, "fixed_cost": 50, "contractor": "Miller"}]
    shifts = [shift | {"days": "Mo-Fr"} for shift in THREE]
    tables = {"shifts": shifts, "roster": roster, "first_day": MONDAY, "last_day": day(14)}
    rules = {"max_duty_s": "12 h", "waits_at_base": "yes", "same_way_home": "yes"}
    return street(homes, fleet, **{**tables, **rules, **more})


@pytest.fixture(scope="module")
def month():
    return cheapest(rotating(), iterations=300)


def test_crews_keep_their_stop_and_their_line_through_the_rotation(month):
    assert rides(month)["h2", "night"] == rides(month, "out")["h2", "night"] == [1, 2, 3, 4, 5]
    assert rides(month)["h2", "early"] == [8, 9, 10, 11, 12]
    seats = defaultdict(set)
    for route in month["routes"]:
        for party in route["riders"]:
            seats[party["home"]].add((party["stop"], route["line"]))
    assert {len(own) for own in seats.values()} == {1}


def test_riders_learn_one_time_and_notices_say_for_which_days(month):
    scenario = rotating()
    sheets = planner_for(scenario).sheets(month)
    notices = notices_of(scenario, sheets, ChosenColumns(scenario, []))
    assert {len(notice.rides) for notice in notices} == {2}
    days = {(n.subject.id, n.fields["shift"]): n.rides[1].steps[0][1] for n in notices}
    assert days["h4", "late"] == "Mon–Wed, 1–3 Mar 2027"
    assert days["h2", "night"] == "Mon–Fri, 1–5 Mar 2027"
    handouts = handouts_of(scenario, sheets, ChosenColumns(scenario, []))
    assert len({handout.name for handout in handouts}) == len(handouts) < 2 * 10
    assert any("Tue, Wed" in handout.date or "–" in handout.date for handout in handouts)


def test_totals_by_contractor_and_month_add_up_to_the_cost():
    scenario = rotating(
        first_day="2027-02-22",
        roster=[
            {"home": f"crew {n}", "from": "2027-02-01", "until": day(31), "shift": THREE[n]["id"]}
            for n in range(3)
        ],
    )
    plan = cheapest(scenario, iterations=50)
    totals = sheet(scenario, plan, "totals")
    assert [row[:3] for row in totals.rows] == [("Miller", "2027-02", 5), ("Miller", "2027-03", 10)]
    assert sum(totals.column("cost")) == pytest.approx(plan["objectives"]["cost"])


def test_next_month_changes_nothing_for_riders_and_claims_no_saving(month):
    later = rotating().tables["roster"]
    for column in ("from", "until"):
        days = [str(date.fromisoformat(text) + timedelta(14)) for text in later.column(column)]
        later = later.with_column(column, days)
    scenario = rotating(first_day=day(15), last_day=day(28)).with_table("roster", later)
    result = solved(scenario, 50, near=month, only="changes")
    assert {change["item"] for change in result.plans[0]["changed"]} <= {"bus", "bus#2"}
    assert result.today is None


def test_a_plan_that_breaks_a_rule_on_one_date_is_told_which(month):
    planner = planner_for(rotating())
    first, *others = month["routes"]
    short = {**month, "routes": [{**first, "dates": first["dates"][1:]}, *others]}
    missing = dates_text([date.fromisoformat(first["dates"][0])])
    assert any(rule.startswith(f"{missing}: Home") for rule in planner.evaluate(short).broken)


def test_a_home_may_not_have_another_stop_on_some_dates():
    scenario = street(
        [{"id": "a", "km": 1.5}],
        shifts=[{"id": "day", "arrive_by": "08:00"}],
        first_day=MONDAY,
        last_day=day(2),
    )
    routes = [
        {
            "vehicle": "bus",
            "shift": "day",
            "dates": [day(n)],
            "stops": [f"s{n}"],
            "riders": [{"home": "a", "stop": f"s{n}", "people": 1}],
        }
        for n in (1, 2)
    ]
    assert planfront.evaluate(scenario, {"routes": routes}).broken == (
        "Home 'a' has another stop on some dates (day to work).",
    )


def test_a_rush_hour_holds_on_its_own_weekday():
    rush = [{"from": "07:00", "to": "09:00", "factor": 2, "days": "Fr"}]
    scenario = street([{"id": "a", "km": 5}], shifts=WORKING, rush_hours=rush, **WEEK)
    riders = sheet(scenario, cheapest(scenario, iterations=20), "riders").where("direction", "in")
    assert riders.column("ride_s") == [510, 1010]
    undated = scenario.with_settings(first_day=None, last_day=None)
    assert any("rush hour is not used" in fault.cause for fault in planfront.check(undated))


def test_a_closure_lengthens_only_the_trips_of_its_dates(tmp_path):
    scenario = on_map(grid(5, 2).read(tmp_path), [(0, 10)], [(0, 0)], [(0, 0)], (800, 0))
    scenario = scenario.with_settings(first_day=MONDAY, last_day=day(3), arrive_by="08:00")
    closed = of_rows([{"link": "Row 0", "from": day(2), "until": day(2)}])
    scenario = scenario.with_table("closures", closed)
    routes = sheet(scenario, cheapest(scenario, iterations=20), "routes")
    lengths = dict(zip(routes.column("driven_on"), routes.column("length_km"), strict=True))
    assert lengths == pytest.approx({f"{day(1)}|{day(3)}": 0.8, day(2): 1.2}, abs=0.01)


@pytest.mark.parametrize("dates", [{}, WEEK])
def test_a_vehicle_whose_hours_cross_midnight_drives_the_evening_and_the_morning(dates):
    homes = [
        {"id": "n", "km": 2, "shift": "night"},
        {"id": "e", "km": 2, "shift": "early"},
        {"id": "l", "km": 2, "shift": "late"},
    ]
    fleet = [
        {
            "id": "owl",
            "seats": 4,
            "available_from": "21:00",
            "available_until": "07:00 am",
            "fixed_cost": 5,
        },
        {"id": "lark", "seats": 4, "available_from": "13:00", "available_until": "15:00"},
    ]
    plan = cheapest(street(homes, fleet, shifts=THREE, **dates), iterations=200)
    flows = {
        (route["shift"], route["direction"])
        for route in plan["routes"]
        if route["vehicle"] == "owl"
    }
    assert flows == {("early", "in"), ("night", "out"), ("night", "in"), ("late", "out")}


def test_public_holidays_are_days_off_once_a_region_is_named():
    easter = {"first_day": "2027-03-25", "last_day": "2027-03-30", "holidays": "DE-NW"}
    plan = cheapest(street([{"id": "a", "km": 1}], shifts=WORKING, **easter), iterations=10)
    assert rides(plan) == {("a", "day"): [25, 30]}


def test_a_date_with_too_few_seats_names_who_needs_a_taxi_and_when():
    homes = [{"id": "a", "km": 1, "people": 2}, {"id": "b", "km": 2, "days": "Tu"}]
    scenario = street(homes, [{"id": "car", "seats": 2}], shifts=WORKING, **WEEK)
    with pytest.raises(planfront.InfeasibleError) as caught:
        cheapest(scenario, iterations=100)
    partial = caught.value.result.partial
    (entry,) = partial["unserved"]
    assert entry["id"] == "b" and "day to work (Tue 2 Mar 2027)" in entry["reason"]
    assert rides(partial) == {("a", "day"): [1, 2, 3, 4, 5]}


@pytest.mark.parametrize(
    "header", ["2027-03-13;2027-03-14", "13.03.2027;14.03.2027", "Sat 13/03/2027;Sun 14/03/2027"]
)
def test_a_grid_of_people_by_dates_is_a_roster(header, tmp_path):
    (tmp_path / "r.csv").write_text(f"Name;Staff no;{header}\nAnn;007;Early;off\nBo;b;;late\n")
    roster = read_table(ROSTER, Source(tmp_path / "r.csv"))
    homes = [{"id": key, "km": 1, "shift": "night"} for key in ("007", "b")]
    scenario = street(homes, shifts=THREE, first_day=day(13), last_day=day(14))
    plan = cheapest(scenario.with_table("roster", roster), iterations=10)
    assert rides(plan) == {("007", "early"): [13], ("b", "late"): [14]}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"last_day": None}, "Only one of the plan's two days"),
        ({"last_day": "2029-01-01"}, "at most 366 days"),
        ({"roster": [{"home": "a", "from": day(1), "shift": "L"}]}, "'L' is not in the shifts"),
        ({"roster": [{"home": "z", "from": day(1)}]}, "'z' is neither a home nor a crew"),
        ({"shifts": [*WORKING, DAY[0] | {"days": "Fr-Sa"}]}, "two rows for Friday"),
    ],
)
def test_dates_that_cannot_be_meant_are_refused(changes, cause):
    scenario = street([{"id": "a", "km": 1}], **{"shifts": WORKING, **WEEK, **changes})
    with pytest.raises(planfront.InputError, match=cause):
        cheapest(scenario)


@pytest.mark.parametrize(
    ("days", "text"),
    [
        ([1, 2, 3, 4, 8, 9, 10, 11], "Mon–Thu, 1–11 Mar 2027"),
        ([1, 5, 22, 26], "Mon, Fri, 1–5, 22–26 Mar 2027"),
        (range(27, 35), "Daily, 27 Mar–3 Apr 2027"),
    ],
)
def test_dates_are_told_in_few_words(days, text):
    dates = {date.fromisoformat(day(number)) for number in days}
    assert dates_text(dates) == text
    assert dates_in(iso_spans(dates)) == dates
