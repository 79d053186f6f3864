"""Measuring trips, and fitting speeds to recorded ones."""

import csv
import random
import re
from datetime import datetime, timedelta

import pytest

from planfront.cli import main
from tests.cases.maps import grid, lonlat


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.fixture
def town(tmp_path):
    """Writes a patrol scenario on a grid of residential streets, with these tables."""
    grid(12, 12).write(tmp_path)

    def with_tables(**tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text)
        listed = "".join(f'{name} = "{name}.csv"\n' for name in tables)
        (tmp_path / "s.toml").write_text(
            f'job = "patrol"\n[travel]\nnetwork = "map.osm"\n[tables]\n{listed}'
        )
        return str(tmp_path / "s.toml")

    return with_tables


def at(x, y):
    return "{},{}".format(*lonlat(x, y))


def test_a_matrix_needs_only_its_table_and_follows_the_clock(town, tmp_path):
    path = town(
        sites=f"id,lon,lat\na,{at(0, 0)}\nb,{at(1000, 0)}\n",
        rush_hours="from,to,factor\n08:00,09:00,2\n",
    )
    out, times = tmp_path / "out.csv", []
    for clock in ("07:00", "07:59", "08:30"):
        assert main(["travel", path, "--table", "sites", "--at", clock, "--out", str(out)]) == 0
        times.append(float(rows_of(out)[1]["time_s"]))
    assert times == [180, 300, 360]
    assert main(["travel", path, "--table", "sites", "--vehicle", "x", "--out", str(out)]) == 2


def test_speeds_and_rush_hours_are_recovered_from_trips(town, tmp_path, capsys):
    draw, lines = random.Random(0), ["from_lon,from_lat,to_lon,to_lat,departure,observed_s"]
    for _ in range(120):
        (x, y), hour = (200 * draw.randrange(4, 11) for _ in "xy"), draw.randrange(5, 12)
        seconds = (x + y) / 30 * 3.6 * (1.5 if hour == 8 else 1) * draw.uniform(0.95, 1.05)
        lines.append(f"{at(0, 0)},{at(x, y)},{hour}:{draw.randrange(40):02},{seconds:.0f}")
    trips = tmp_path / "trips.csv"
    trips.write_text("\n".join(lines))
    assert main(["calibrate", town(), "--trips", str(trips), "--out", str(tmp_path / "fit")]) == 0
    assert re.search("median error is [1-4]%", capsys.readouterr().err)
    tables = {
        name: (tmp_path / "fit" / f"{name}.csv").read_text("utf-8-sig")
        for name in ("speeds", "rush_hours")
    }
    assert (
        main(["travel", town(**tables), "--trips", str(trips), "--out", str(tmp_path / "out.csv")])
        == 0
    )
    ratios = [
        float(row["time_s"]) / float(row["observed_s"]) for row in rows_of(tmp_path / "out.csv")
    ]
    assert len(ratios) == 120 and 0.9 < min(ratios) < max(ratios) < 1.1


def test_a_gps_track_is_cut_into_trips_without_its_halts(town, tmp_path):
    now, points = datetime(2027, 3, 2, 10), []
    for lap in range(14):
        for metres in [*range(0, 2001, 50), *[2000] * 80]:
            lon, lat = lonlat(metres if lap % 2 else 2000 - metres, 0)
            points.append(f'<trkpt lon="{lon}" lat="{lat}"><time>{now.isoformat()}Z</time></trkpt>')
            now += timedelta(seconds=5)
    track = tmp_path / "van.gpx"
    track.write_text(
        f'<?xml version="1.0"?><gpx version="1.1" creator="t">'
        f"<trk><trkseg>{''.join(points)}</trkseg></trk></gpx>"
    )
    assert main(["calibrate", town(), "--trips", str(track), "--out", str(tmp_path / "fit")]) == 0
    (row,) = rows_of(tmp_path / "fit/speeds.csv")
    assert float(row["speed_kph"]) == pytest.approx(36, abs=1)
