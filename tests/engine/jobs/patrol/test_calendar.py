import pytest

import planfront
from planfront.engine.checking import planner_for
from tests.support.tables import questions, write_scenario

DEPOT = "id,lon,lat\nD,10,50\n"
MARCH = 'first_day = "2027-03-01"\nperiods = {}'


def patrol(folder, sites, settings, **tables):
    return planfront.load(
        write_scenario(folder, "patrol", settings, depot=DEPOT, sites=sites, **tables)
    )


def patterns(folder, header, text, periods):
    scenario = patrol(folder, f'id,lon,lat,{header}\nA,10.01,50,"{text}"\n', MARCH.format(periods))
    return planner_for(scenario).problem.patterns[0]


def visits(scenario):
    result = planfront.solve(scenario, only="cost", iterations=300, workers=1, seed=1)
    rows = planfront.to_frames(scenario, result, plan=1)["visits"]
    return {row.site: (row.period, row.time) for row in rows.itertuples() if row.site}


@pytest.mark.parametrize(
    ("header", "text"),
    [("visits", "twice a week"), ("visits_per_week", "2"), ("Service days", "2x per week")],
)
@pytest.mark.parametrize("periods", [12, 14, 28])
def test_visits_a_week_fall_in_every_week(tmp_path, header, text, periods):
    found = patterns(tmp_path, header, text, periods)
    weeks = range(-(-periods // 7))
    assert found
    assert {sum(day // 7 == week for day in each) for each in found for week in weeks} == {2}


def test_every_two_weeks_is_fourteen_days_apart(tmp_path):
    assert patterns(tmp_path, "Frequency", "every 2 weeks", 28) == [(n, n + 14) for n in range(14)]
    with pytest.raises(planfront.InputError, match="due every 14 days"):
        patterns(tmp_path, "Frequency", "every 2 weeks", 5)


def test_a_bare_frequency_over_several_weeks_is_asked_about(tmp_path):
    sites = "id,lon,lat,Frequency\nA,10.01,50,2\n"
    assert not questions(planfront.check(patrol(tmp_path, sites, MARCH.format(7))))
    faults = planfront.check(patrol(tmp_path, sites, MARCH.format(14)))
    assert questions(faults) == [["A week", "A month", "In the whole plan"]]
    weekly = patrol(tmp_path, (sites, 'units = { visits = "week" }'), MARCH.format(14))
    assert set(map(len, planner_for(weekly).problem.patterns[0])) == {4}


def test_an_order_is_served_on_its_date_and_on_no_other(tmp_path):
    sites = (
        "id,lon,lat,Window start,Window end\nA,10.01,50,2027-03-02 10:00,2027-03-02 11:00\n"
        "B,10.02,50,2027-03-09 14:00,15:00\n"
    )
    assert visits(patrol(tmp_path, sites, MARCH.format(3))) == {"A": (2, "10:00")}
    assert patterns(tmp_path, "Delivery date", "03.03.2027", 5) == [(2,)]


def test_a_late_start_runs_into_the_small_hours(tmp_path):
    sites = "id,lon,lat,opens,closes\nA,10.01,50,00:30,03:00\n"
    assert visits(patrol(tmp_path, sites, 'periods = 1\nstart = "22:00"')) == {"A": (1, "00:30")}


def test_the_usual_start_gives_way_to_a_depot_and_to_an_early_window(tmp_path):
    assert visits(patrol(tmp_path, "id,lon,lat\nA,10,50\n", "periods = 1")) == {"A": (1, "08:00")}
    early = patrol(tmp_path, "id,lon,lat,opens,closes\nA,10,50,05:00,06:00\n", "periods = 1")
    assert visits(early) == {"A": (1, "05:00")}


@pytest.mark.parametrize(
    ("day", "hour_later"), [("2027-03-27", "03:3"), ("2027-03-20", "02:3"), ("2027-10-30", "02:3")]
)
def test_a_night_follows_the_clocks(tmp_path, day, hour_later):
    sites = (
        "id,lon,lat,service_s,opens,closes\nA,10.01,50,3600,01:30,01:31\nB,10.02,50,0,01:40,05:00\n"
    )
    settings, fleet = f'periods = 1\nfirst_day = "{day}"', "id,start,end\nV,22:00,06:00\n"
    assert visits(patrol(tmp_path, sites, settings, fleet=fleet))["B"][1].startswith(hour_later)


def test_tonnes_and_kilograms_are_put_into_one_unit(tmp_path):
    def capacity(header):
        sites, fleet = "id,lon,lat,Load (t)\nA,10.01,50,0.6\n", f"id,{header}\nV,1000\n"
        return patrol(tmp_path, sites, "periods = 1", fleet=fleet)

    assert planner_for(capacity("Capacity (kg)")).problem.fleet[0].capacity == (1,)
    assert questions(planfront.check(capacity("Capacity"))) == [["1000 t", "1000 kg"]]
    with pytest.raises(planfront.InputError, match="cannot be compared"):
        planner_for(capacity("Capacity (pallets)"))


def test_every_solve_has_a_seed_of_its_own_unless_one_is_given(tmp_path):
    scenario = patrol(tmp_path, "id,lon,lat\nA,10.01,50\n", "periods = 1")
    seeds = [planfront.solve(scenario, iterations=5, seed=seed).seed for seed in (None, None, 0)]
    assert len(set(seeds)) == 3 and seeds[2] == 0
