import json
import pickle
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

import planfront
from benchmarks.cases.rail import fastest_s, published_train, railtoolkit_run
from planfront.engine.checking import planner_for
from planfront.engine.jobs.rail.job import RAIL
from planfront.engine.jobs.rail.tables import RECORDING, STOCK, STOPS, TRACKS
from planfront.engine.model.budget import Request
from planfront.engine.model.scenario import Scenario
from planfront.engine.solving import study
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from planfront.qtapp.workers.previews import preview_of
from tests.cases.fleets import fleet
from tests.cases.maps import lonlat

TRACK = {
    "metadata": {"id": "branch"},
    "stops": {"unit": "km", "values": [0, 2, 5]},
    "speed limits": {
        "units": {"position": "m", "velocity": "m/s"},
        "values": [[0, 20], [3000, 10]],
    },
    "gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, 4], [1000, -2]]},
}


def read(spec, folder, name, text):
    (folder / name).write_text(text)
    return read_table(spec, Source(folder / name))


def gpx():
    """10 km at 20 m/s, of which the second half climbs by 10‰. One fix and one height are wild."""
    random, points = np.random.default_rng(0), []
    for second in range(501):
        lon, lat = lonlat(20 * second + random.normal(0, 2), 3000 * (second == 100))
        height = max(0, second - 250) * 0.2 + random.normal(0, 2) + 300 * (second == 300)
        time = f"2027-03-01T08:{second // 60:02}:{second % 60:02}Z"
        points.append(
            f'<trkpt lon="{lon}" lat="{lat}"><ele>{height}</ele><time>{time}</time></trkpt>'
        )
    track = f"<trk><name>Ride</name><trkseg>{''.join(points)}</trkseg></trk>"
    return f'<gpx version="1.1" creator="t" xmlns="http://www.topografix.com/GPX/1/1">{track}</gpx>'


def test_ttobench_lists_with_other_breakpoints_and_units_become_sections(tmp_path):
    cells = read(TRACKS, tmp_path, "track.json", json.dumps(TRACK)).cells
    assert cells["length_m"] == ["1000", "2000", "2000"]
    assert (cells["gradient_permille"], cells["limit_kmh"]) == (
        ["4", "-2", "-2"],
        ["72", "72", "36"],
    )
    assert read(STOPS, tmp_path, "track.json", json.dumps(TRACK)).cells["at_m"] == ["2000"]


@pytest.mark.parametrize(
    ("spec", "text", "cause"),
    [
        (STOCK, json.dumps(TRACK), "It has no 'mass'"),
        (TRACKS, json.dumps(TRACK).replace("m/s", "mph"), "'mph' is not known"),
        (TRACKS, json.dumps(TRACK)[:-9], "cannot be read as a TTOBench file"),
        (TRACKS, "schema: https://railtoolkit.org/schema/x\npaths: [", "as a railtoolkit file"),
        (TRACKS, '{"type": "LineString", "coordinates": [[6, 50], [6.1, 50]]}', "has no heights"),
    ],
)
def test_a_file_that_does_not_serve_says_why(tmp_path, spec, text, cause):
    with pytest.raises(planfront.InputError, match=cause):
        read(spec, tmp_path, "file", text)


def test_a_noisy_gpx_track_is_smoothed_into_sections(tmp_path):
    tracks = read(TRACKS, tmp_path, "ride.gpx", gpx())
    lengths, gradients = (
        np.array(tracks.column(name), float) for name in ("length_m", "gradient_permille")
    )
    assert (lengths.sum(), len(lengths) <= 4) == (pytest.approx(10_000, rel=0.01), True)
    assert gradients[[0, -1]] == pytest.approx([0, 10], abs=1)
    assert "160 km/h is assumed" in tracks.notes[-1].cause


def test_the_energy_of_a_recorded_run_is_estimated_after_cleaning(tmp_path):
    true_kwh = 1e6 * 9.81 * (0.001 * 10_000 + 50) / 3.6e6
    scenario = fleet(metered_kwh=true_kwh).with_table(
        "recording", read(RECORDING, tmp_path, "ride.gpx", gpx())
    )
    figures = {row[0]: row[1] for row in study(scenario, "recorded", Request()).rows}
    assert figures["Left out as implausible"] == 1
    assert abs(figures["Estimate against meter"]) < 10


@pytest.mark.parametrize(
    "spelling", ["%d.%m.%Y %H:%M:%S", "%H:%M:%S", "%Y-%m-%dT%H:%M:%S.5+02:00", "%d %b %Y %H:%M:%S"]
)
def test_a_recording_over_midnight_is_read_however_its_times_are_spelt(tmp_path, spelling):
    lines = ["timestamp;lon;lat"]
    for second in range(301):
        moment = datetime(2027, 3, 1, 23, 58) + timedelta(seconds=second)
        lines.append("{};{};{}".format(moment.strftime(spelling), *lonlat(20 * second, 0)))
    fixes = read(RECORDING, tmp_path, "ride.csv", "\n".join(lines))
    rows = study(fleet().with_table("recording", fixes), "recorded", Request()).rows
    assert [row[1] for row in rows[:4]] == [301, 0, 6.0, 5]


def test_the_published_optimum_of_one_train(data):
    result = planfront.solve(published_train(data), only="energy_kwh", iterations=3000)
    assert result.plans[0]["objectives"]["energy_kwh"] == pytest.approx(440.14, rel=0.01)


@pytest.mark.parametrize(
    ("stock", "seconds"), [("freight", 8795.0), ("local", 3437.5), ("longdistance", 2913.1)]
)
def test_running_times_are_near_those_of_trainruns(data, stock, seconds):
    assert fastest_s(railtoolkit_run(data, stock, "realworld")) == pytest.approx(seconds, rel=0.02)


def test_every_ttobench_file_and_a_real_gps_track_are_read(data):
    assert (
        len(set(read_table(TRACKS, Source(data / "rail-ttobench/tracks/*.json")).column("track")))
        == 15
    )
    assert len(read_table(STOCK, Source(data / "rail-ttobench/trains/*.json"))) == 5
    ride = read_table(TRACKS, Source(data / "gpx-train-italy/20250705-113659.gpx"))
    assert sum(map(float, ride.column("length_m"))) == pytest.approx(177_000, rel=0.03)


@pytest.mark.parametrize(
    "text",
    [
        "track,from_km,to_km,gradient_permille,limit_kmh\nL,10.0,11.5,0,60\nL,11.5,14.0,4,80",
        "track,km,gradient_permille,limit_kmh\nL,10.0,0,60\nL,11.5,4,80\nL,14.0,,",
        "track,Chainage,gradient_permille,limit_kmh\nL,14+000,0,60\nL,12+500,4,80\nL,10+000,,",
    ],
)
def test_a_track_may_be_given_by_kilometre_post(tmp_path, text):
    tracks = read(TRACKS, tmp_path, "line.csv", text)
    assert (tracks.column("length_m"), tracks.notes) == (["1500", "2500"], ())


@pytest.mark.parametrize(("posts", "at_m"), [("10,11.5,14", 1000), ("14,12.5,10", 3000)])
def test_a_stop_goes_by_the_posts_of_its_track(tmp_path, posts, at_m):
    rows = "".join(f"line,{km},0,80\n" for km in posts.split(","))
    tracks = read(TRACKS, tmp_path, "line.csv", f"track,km,gradient_permille,limit_kmh\n{rows}")
    stops = read(STOPS, tmp_path, "stops.csv", "track,km\nline,11\n")
    planner = planner_for(fleet().with_table("tracks", tracks).with_table("stops", stops))
    assert [halt.at_m for halt in planner.problem.trains[0].halts] == [0, at_m, 4000]


@pytest.mark.parametrize(
    "sections",
    [
        "[{position: 0, speed: 80, resistance: 1}, {position: 900, resistance: 3}, "
        "{position: 2000}]",
        "{0.0: {speed: 80, resistance: 1}, 900.0: {resistance: 3}, 2_000.0: {speed: 80}}",
    ],
)
def test_railtoolkits_named_sections_keep_what_they_do_not_change(tmp_path, sections):
    head = 'schema: https://railtoolkit.org/schema/running-path.json\nschema_version: "2024.07"'
    text = f"{head}\npaths:\n  - id: a\n    characteristic_sections: {sections}"
    tracks = read(TRACKS, tmp_path, "path.yaml", text)
    columns = [tracks.column(name) for name in ("length_m", "limit_kmh", "gradient_permille")]
    assert columns == [["900", "1100"], ["80", "80"], ["1", "3"]]


def test_a_gpx_track_passes_the_import_dialogue(tmp_path):
    (tmp_path / "run.gpx").write_text(gpx())
    as_a_worker_gets_it = pickle.loads(pickle.dumps(Scenario(RAIL)))
    preview = preview_of(as_a_worker_gets_it, "tracks", Source(tmp_path / "run.gpx"))
    assert [fault for fault in preview.faults if fault.level != "warning"] == []
    assert sum(map(float, preview.value.column("length_m"))) == pytest.approx(10_000, rel=0.02)


def test_a_train_runs_between_posts_and_a_column_called_line_names_its_track(tmp_path):
    text = "Line,km,gradient_permille,limit_kmh\nline,10,0,80\nline,14,,"
    scenario = fleet().with_table("tracks", read(TRACKS, tmp_path, "line.csv", text))
    trains = scenario.tables["trains"]
    by_posts = trains.with_cell(0, "from_post_m", "13000").with_cell(0, "to_post_m", "10500")
    train = planner_for(scenario.with_table("trains", by_posts)).problem.trains[0]
    assert [float(train.km(halt.at_m)) for halt in train.halts] == [13, 10.5]
    faults = planfront.check(scenario.with_table("trains", trains.with_cell(0, "from_m", "1000")))
    assert any("from_post_km" in fault.remedy for fault in faults)


def test_a_mountain_over_a_tunnel_is_taken_out_of_gps_heights_and_named(tmp_path):
    km = np.arange(0, 20, 0.05)
    heights = 100 + 5 * km + np.interp(km, [8, 9, 10, 11], [0, 150, 150, 0])
    points = "".join(
        f'<trkpt lat="0" lon="{at / 111.32}"><ele>{height}</ele></trkpt>'
        for at, height in zip(km, heights, strict=True)
    )
    path = tmp_path / "pass.gpx"
    path.write_text(f'<gpx version="1.1"><trk><trkseg>{points}</trkseg></trk></gpx>', "utf-8")
    tracks = read_table(TRACKS, Source(path))
    assert max(abs(float(text)) for text in tracks.column("gradient_permille")) <= 25
    assert re.search(r"even ones at km 7\.\d to 11\.\d of 'pass'", tracks.notes[-1].cause)
