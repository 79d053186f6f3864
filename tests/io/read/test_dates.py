import pytest

from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.validation import read_records
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table

WINDOWS = JOBS["agenda"].table("windows")


def read(folder, *rows):
    (folder / "windows.csv").write_text("\n".join(["task;opens;closes", *rows]), "utf-8")
    records, faults = read_records(WINDOWS, read_table(WINDOWS, Source(folder / "windows.csv")))
    return str(records["opens"][0]), [fault.cause for fault in faults]


@pytest.mark.parametrize(
    "text",
    [
        "2027/3/4 19:30",
        "4 Mar 2027 7:30 pm",
        "March 4, 2027 19:30",
        "04-MÄR-27 19h30",
        "4.3.2027 19:30:00",
        "۲۰۲۷-۰۳-۰۴ ۱۹:۳۰",
    ],
)
def test_a_moment_is_read_however_it_is_spelt(tmp_path, text):
    assert read(tmp_path, f"a;{text};23:00") == ("2027-03-04 19:30:00", [])


def test_what_is_guessed_or_doubtful_is_said(tmp_path):
    moment, (cause,) = read(tmp_path, "a;46450,8125;23:00")
    assert (moment, "day number" in cause) == ("2027-03-04 19:30:00", True)
    assert "day or with its month" in read(tmp_path, "a;03/04/2027 19:30;23:00")[1][0]
    assert "row of totals" in read(tmp_path, "a;8:00;9:00", "Total;8:00;9:00")[1][0]


def test_a_gpx_file_in_utf_16_is_read(tmp_path):
    point = '<wpt lon="1" lat="2"><name>é</name></wpt>'
    text = f'<?xml version="1.0" encoding="UTF-16"?><gpx version="1.1">{point}</gpx>'
    (tmp_path / "a.gpx").write_text(text, "utf-16")
    assert read_table(JOBS["shuttle"].table("stops"), Source(tmp_path / "a.gpx")).column(
        "name"
    ) == ["é"]
