import re
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

import planfront
from planfront.engine.report.handouts import Call, Trip
from planfront.io.export.maps.route_map import MARK_MM, MapMaker
from planfront.io.export.maps.sketch import Label
from planfront.io.export.pdf import fonts
from planfront.io.export.people import file_names
from tests.cases.maps import grid, lonlat
from tests.cases.shuttles import on_map, points
from tests.support.handouts import PHONES, RIDERS, SCRIPT, two_buses


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    return two_buses(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def tables(solved):
    return planfront.to_frames(*solved, plan=1)


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def export(solved, form, out, **options):
    return planfront.export(*solved, plan=1, format=form, out=out, **options)


def test_a_driver_gets_a_file_with_their_own_riders_times_and_turns(solved, tables, tmp_path):
    options = {"one_file_each": True, "columns": ["Phone"], "valid_from": date(2027, 3, 1)}
    files = export(solved, "pdf", tmp_path, **options)
    assert [each.name for each in files] == ["Bus 2.pdf", "Bus.pdf", "Overview.pdf"]
    for vehicle, file in zip(("../Bus#2", "../Bus"), files, strict=False):
        text, calls = " ".join(pages(file)), tables["timetable"].query("vehicle == @vehicle")
        carried = set(tables["riders"].query("vehicle == @vehicle").home)
        assert {key for key, phone in PHONES.items() if f"Phone: {phone}" in text} == carried
        assert all(
            f"{row.arrive} {row.name}" in text for row in calls.query("kind == 'stop'").itertuples()
        )
        assert all(vehicle in page and "From Mon 2027-03-01" in page for page in pages(file))
        assert "Turn " in text
        assert not re.search("€|Cost|Radio", text)
    assert "Zoë" not in "".join(pages(files[2]))


def test_own_columns_stay_off_paper_unless_they_are_chosen(solved, tmp_path):
    text = " ".join(pages(*export(solved, "pdf", tmp_path)))
    assert [name in text for name in ("Zoë", SCRIPT, "=1+1", "Phone")] == [True, True, True, False]
    with pytest.raises(planfront.InputError, match="Did you mean 'Phone'"):
        export(solved, "pdf", tmp_path, columns=["Fone"])


def test_own_columns_follow_their_rows_into_the_tables(tables):
    assert dict(zip(tables["riders"].home, tables["riders"].Phone, strict=True)) == PHONES
    assert list(tables["routes"].Radio) == ["7", "7"]
    assert set(tables["timetable"].query("kind == 'stop'").Shelter) == {"yes"}


def test_an_own_column_gives_way_to_an_output_column_of_its_name(solved):
    scenario, homes = solved[0], solved[0].tables["homes"]
    homes = replace(homes, cells={**homes.cells, "Vehicle": ["bike"] * 4, "lon": ["far"] * 4})
    riders = planfront.to_frames(scenario.with_table("homes", homes), solved[1], plan=1)["riders"]
    assert (set(riders.home_Vehicle), set(riders.home_lon)) == ({"bike"}, {"far"})


def test_an_own_column_is_not_taken_for_one_that_only_some_plans_have(tmp_path):
    scenario = on_map(grid(3, 2).read(tmp_path), [(200, 20)], [(200, 0)], [(0, 0)], (400, 200))
    scenario = scenario.with_table("stops", points("S", [(200, 0)], direction=["out"]))
    [notice] = pages(*export((scenario, planfront.solve(scenario)), "notices", tmp_path))
    assert "To work" in notice and "Arrive at work" in notice


def test_a_notice_has_ones_own_times_and_nothing_of_anyone_else(solved, tables, tmp_path):
    notices = pages(*export(solved, "notices", tmp_path, columns=["homes.Phone"]))
    assert [[phone in page for phone in PHONES.values()] for page in notices] == np.eye(4).tolist()
    morning = tables["riders"].query("home == 'H1' and direction == 'in'").iloc[0]
    assert f"{morning.leave_home} Leave home. The walk is 80 m." in notices[0]
    assert f"{morning.pick_up} Line {morning.line} ({morning.vehicle}) stops at Mill" in notices[0]
    assert ["Home again" in page for page in notices] == [True, True, True, False]
    assert not re.search("Ford|Yard|Quay", notices[0])


def test_the_mail_merge_has_a_row_for_each_home_and_keeps_text_as_text(solved, tmp_path):
    header, *rows = load_workbook(
        *export(solved, "mailmerge", tmp_path, columns=["Phone"])
    ).active.iter_rows()
    columns = {cell.value: [row[at] for row in rows] for at, cell in enumerate(header)}
    assert [(each.value, each.data_type) for each in columns["name"]] == [
        (name, "s") for name in RIDERS.values()
    ]
    assert [each.value for each in columns["Phone"]] == list(PHONES.values())
    assert [each.value for each in columns["to_work_stop"]] == ["Mill", "Ford", "Yard", "Quay"]
    assert [each.value for each in columns["from_work_pick_up"]] == ["16:00"] * 3 + [None]


def test_a_system_font_writes_what_ours_lacks(solved, tmp_path, monkeypatch):
    if not list(fonts.fonts_for({ord("王")})):
        pytest.skip("this computer has no Chinese font")
    assert "王小明" in pages(*export(solved, "notices", tmp_path))[3]
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    monkeypatch.setattr(fonts, "font_folders", lambda: [tmp_path])
    assert "Quay" in pages(*export(solved, "notices", tmp_path))[3]


def test_the_report_opens_with_what_is_saved_against_today(solved, tmp_path):
    scenario, result = solved
    own = result.plans[0]["objectives"]
    today = {"objectives": {"cost": own["cost"] + 40, "longest_s": own["longest_s"] - 600}}
    [first, *_] = pages(*export((scenario, replace(result, today=today)), "report", tmp_path))
    assert re.search(r"saves €40.00 a day \(\d+%\), and its longest ride is 10 min longer", first)
    assert first.index("saves") < first.index("What it costs") < first.index("Keep in mind")
    assert "no saving is claimed" in pages(*export(solved, "report", tmp_path))[0]


def test_a_report_counts_the_warnings_that_may_name_people(solved, tmp_path):
    warnings = ("staff.xlsx, row 4: 12 Mill Lane is in doubt.", "Only a ferry leads to the island.")
    warned = solved[0], replace(solved[1], warnings=warnings)
    text = " ".join(pages(*export(warned, "report", tmp_path)))
    assert "Only a ferry" in text and "1 further warning under" in text
    assert "Mill Lane" not in text


def test_a_driver_is_told_of_the_wait_between_two_trips(solved, tmp_path):
    text = " ".join(pages(*export(solved, "pdf", tmp_path)))
    assert re.search(r"then a break until 1[56]:\d\d", text)


def test_a_report_does_not_call_a_plan_made_by_hand_the_best(solved, tmp_path):
    scenario, result = solved
    by_hand = replace(result, plans=result.plans[:1], adjusted=result.plans[0])
    [first, *_] = pages(*export((scenario, by_hand), "report", tmp_path))
    assert ("changed by hand" in first, "best found" in first) == (True, False)


def test_miles_are_for_paper_and_not_for_tables(solved, tables, tmp_path):
    in_miles = solved[0].with_settings(distance_unit="miles"), solved[1]
    text = " ".join(pages(*export(in_miles, "pdf", tmp_path)))
    assert f"{tables['routes'].length_km[0] / 1.609344:.1f} mi" in text
    assert not re.search(r"\d k?m\b", text)
    assert planfront.to_frames(*in_miles, plan=1)["routes"].length_km.equals(
        tables["routes"].length_km
    )


def test_crowded_stops_get_an_inset_and_no_number_hides_another(solved):
    spots = [(0, 0), *((9000 + 30 * at, 0) for at in range(13))]
    line = np.array([lonlat(*spot) for spot in spots])
    trip = Trip("", "", line, [Call(at + 1, "", "", line[[at]]) for at in range(len(spots))])
    sketches = MapMaker(solved[0]).of_trip(trip, "#0072b2", 180, (70, 110), np.array([58, 46]))
    assert len(sketches) == 2
    for sketch, count in zip(sketches, (14, 13), strict=True):
        labels = (each for each in sketch.shapes if isinstance(each, Label))
        centres = np.array([each.centre for each in labels if each.text.isdecimal()])
        apart = np.linalg.norm(centres[:, None] - centres, axis=2) + 99 * np.eye(len(centres))
        assert (len(centres), apart.min() >= 2 * MARK_MM) == (count, True)


def test_file_names_are_distinct_and_stay_in_their_folder():
    titles = ["../a", "A", "a", "con", "", 'x:*?"y', "z" * 300]
    stems = ["a", "A (2)", "a (3)", "_con", "_", "x y", "z" * 60]
    assert file_names(titles, "pdf") == [f"{stem}.pdf" for stem in stems]


def test_a_phone_shows_the_page_offline_and_keeps_its_ticks(solved, tables, tmp_path):
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import expect, sync_playwright

    vehicle = tables["riders"].query("home == 'H2' and direction == 'in'").vehicle.iloc[0]
    export(solved, "html", tmp_path)
    path, events = tmp_path / file_names([vehicle], "html")[0], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        phone = {"viewport": {"width": 360, "height": 640}, "is_mobile": True, "has_touch": True}
        page = browser.new_context(**phone, offline=True).new_page()
        for kind in ("dialog", "pageerror", "console"):
            page.on(kind, lambda event: events.append(event))
        page.on("request", lambda request: request.url == path.as_uri() or events.append(request))
        page.goto(path.as_uri())
        stop = page.locator(".call", has_text=SCRIPT).first
        assert stop.get_by_text(SCRIPT).is_visible()
        x, y = tables["timetable"].query("name == 'Ford'").geometry.iloc[0].coords[0]
        assert stop.get_by_role("link").get_attribute("href").startswith(f"geo:{y:.6f},{x:.6f}")
        assert page.locator("svg").first.bounding_box()["width"] > 300
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        stop.get_by_role("checkbox").tap()
        expect(page.locator("output")).to_have_text(re.compile("^1 of "))
        page.reload()
        expect(stop.get_by_role("checkbox")).to_be_checked()
        expect(page.locator("output")).to_have_text(re.compile("^1 of "))
    assert events == []
