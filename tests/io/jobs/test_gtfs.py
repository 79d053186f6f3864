import zipfile

import pytest

import planfront
from planfront.engine.checking import planner_for
from planfront.io.jobs.listing import scenario_reader

FEED = {
    "routes": "route_id,route_type\nS,2\nbus,3",
    "trips": "route_id,service_id,trip_id,shape_id\nS,week,out,bend\nS,sun,back,bend\nbus,week,b,",
    "stops": "stop_id,stop_name,stop_lon,stop_lat\nA,Åby,0,0\nB,Bend,0.02,0.0001\nC,Cove,0.02,0.02",
    "shapes": "shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat\n"
    "bend,10,0.02,0.02\nbend,1,0,0\nbend,2,0.02,0",
    "stop_times": "trip_id,stop_sequence,stop_id,arrival_time,departure_time\n"
    "out,1,A,23:55:00,23:55:00\nout,2,B,23:59:00,24:00:00\nout,3,C,24:04:00,24:04:00\n"
    "back,1,C,8:00:00,8:00:00\nback,2,B,,\nback,3,A,8:09:00,8:09:00\nb,1,A,9:00:00,9:00:00",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\nweek,1,1,1,1,1,0,0,20270301,20270331\nsun,0,0,0,0,0,0,1,20270301,20270331",
    "calendar_dates": "service_id,date,exception_type\nweek,20270326,2\nsun,20270326,1",
}


def feed(tmp_path, **files):
    with zipfile.ZipFile(path := tmp_path / "feed.zip", "w") as archive:
        for name, text in (FEED | files).items():
            archive.writestr(f"gtfs/{name}.txt", text)
    return path


def advice(scenario):
    result = planfront.solve(scenario, iterations=200, workers=1)
    return planfront.to_frames(scenario, result, plan=1)["advice"]


def test_a_feed_opens_with_its_trains_on_their_shapes_and_runs_over_midnight(tmp_path):
    rows = advice(planfront.load(feed(tmp_path)))
    stops = rows[rows["advice"].str.startswith("Stop")]
    assert stops["advice"].tolist() == ["Stop Bend", "Stop Cove"]
    assert stops["km"].tolist() == pytest.approx([2.24, 4.44], abs=0.02)
    assert 86_400 < rows["time_s"].max() <= 86_640


@pytest.mark.parametrize(("day", "train"), [("02", "out"), ("07", "back"), ("26", "back")])
def test_the_day_chooses_the_trains(tmp_path, day, train):
    scenario = planfront.load(feed(tmp_path)).with_settings(day=f"2027-03-{day}")
    assert set(advice(scenario)["train"]) == {train}


def test_a_day_without_trains_is_refused_with_the_timetables_dates(tmp_path):
    scenario = planfront.load(feed(tmp_path)).with_settings(day="2027-04-01")
    assert "runs from 2027-03-01 to 2027-03-31" in str(planfront.check(scenario)[-1])


def test_a_frequency_repeats_a_trip(tmp_path):
    often = "trip_id,start_time,end_time,headway_secs\nout,06:00:00,06:30:00,600"
    trains = planner_for(planfront.load(feed(tmp_path, frequencies=often))).problem.trains
    assert [train.halts[-1].arrive_by_s for train in trains] == [22_140, 22_740, 23_340]


def test_a_bad_time_is_named_by_its_row(tmp_path):
    with pytest.raises(planfront.InputError, match=r"row 3.*stop_times"):
        planfront.load(feed(tmp_path, stop_times=FEED["stop_times"].replace("23:59:00", "soon")))


def test_a_feed_of_buses_is_left_to_the_jobs_that_read_its_stops(tmp_path):
    assert scenario_reader(feed(tmp_path, routes="route_id,route_type\nS,3\nbus,3")) is None


def test_a_real_feed_can_be_driven(data):
    scenario = planfront.load(data / "gtfs-porto-alegre-rail/poa_trensurb.zip")
    assert {fault.level for fault in planfront.check(scenario)} == {"warning"}


def test_a_time_that_no_such_train_can_keep_is_put_back_with_a_warning(tmp_path):
    tight = FEED["stop_times"].replace("23:59:00", "23:56:00")
    faults = planfront.check(planfront.load(feed(tmp_path, stop_times=tight)))
    assert {fault.level for fault in faults} == {"warning"}
    assert "too tight for a typical train" in str(faults[-1])


@pytest.mark.parametrize("longitude", ["nan", "", "200"])
def test_a_stop_with_no_position_is_named(tmp_path, longitude):
    stops = FEED["stops"].replace("Cove,0.02", f"Cove,{longitude}")
    with pytest.raises(planfront.InputError, match="position of stop_id 'C'"):
        planfront.load(feed(tmp_path, stops=stops))


def timetable(tmp_path, *rows, far=0.02):
    """Open a feed with no shapes. A row is a trip, a stop, and its times."""
    trips = "".join(f"\nS,week,{trip}" for trip in dict.fromkeys(row.split(",")[0] for row in rows))
    calls = "".join(f"\n{number},{row}" for number, row in enumerate(rows))
    header = "stop_sequence,trip_id,stop_id,arrival_time,departure_time,pickup_type,drop_off_type"
    stops = f"stop_id,stop_name,stop_lon,stop_lat\nA,A,0,0\nB,B,{far},0\nC,C,{2 * far},0"
    files = {"trips": f"route_id,service_id,trip_id{trips}", "stop_times": header + calls}
    return planfront.load(feed(tmp_path, stops=stops, **files))


def test_a_train_is_as_fast_as_its_timetable_needs(tmp_path):
    scenario = timetable(tmp_path, "t,A,8:00:00,8:00:00", "t,C,8:28:00,8:28:00", far=0.45)
    assert scenario.tables["trains"].column("typical") == ["high-speed"]
    assert scenario.tables["trains"].column("arrival") == ["08:28:00"]


def test_a_train_stands_at_an_operational_stop(tmp_path):
    calls = "t,A,8:00:00,8:00:00", "t,B,8:05:00,8:15:00,1,1", "t,C,8:20:00,8:20:00"
    [train] = planner_for(timetable(tmp_path, *calls)).problem.trains
    assert train.halts[1].leave_from_s == 8 * 3600 + 900


def test_a_feed_in_which_trains_overtake_on_the_line_opens_without_a_headway(tmp_path):
    slow = "slow,A,8:00:00,8:00:00", "slow,B,8:09:00,8:09:00,1,1", "slow,C,8:30:00,8:30:00"
    fast = "fast,A,8:03:00,8:03:00", "fast,B,8:05:00,8:05:00,1,1", "fast,C,8:07:00,8:07:00"
    faults = planfront.check(timetable(tmp_path, *slow, *fast))
    assert {fault.level for fault in faults} == {"warning"}


@pytest.mark.parametrize(
    ("at_b", "is_asked"), [("8:05:00,8:06:00", True), ("8:08:00,8:08:00", False)]
)
def test_both_ways_share_a_track_which_may_be_single_if_they_cross_at_stops(
    tmp_path, at_b, is_asked
):
    out = "out,A,8:00:00,8:00:00", "out,B,8:05:00,8:06:00", "out,C,8:12:00,8:12:00"
    scenario = timetable(tmp_path, *out, "in,C,8:00:00,8:00:00", f"in,B,{at_b}", "in,A,8:14:00,")
    assert len(scenario.tables["tracks"]) == 1
    assert any(fault.answers for fault in planfront.check(scenario)) == is_asked
