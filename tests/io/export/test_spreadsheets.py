"""Sheets that were laid out for people to read."""

import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import planfront
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.engine.time.clock import since_midnight_s
from tests.support.tables import read_text


def read_sheet(folder, table, rows, merged=(), formats=(), change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    change(book)
    book.save(folder / "book.xlsx")
    return read_text(folder, table, name="book.xlsx")


def test_a_merged_cell_holds_for_all_its_rows_and_a_banner_is_no_row(tmp_path):
    rows = [["aisle", "id"], ["X", "A"], [None, "B"], ["Upper floor"], ["Y", "C"], [None, "D"]]
    records, [fault] = read_sheet(tmp_path, "slotting.skus", rows, ["A2:A3", "A4:B4", "A5:A6"])
    assert (records["id"], records["aisle"]) == (list("ABCD"), list("XXYY"))
    assert "headings: row 4" in fault.cause


def test_merged_cells_of_an_opendocument_sheet_hold_too(tmp_path):
    def cell(text, more=""):
        content = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string" {more}>{content}</table:table-cell>'

    rows = [
        cell("aisle") + cell("id"),
        cell("X", 'table:number-rows-spanned="2"') + cell("A"),
        "<table:covered-table-cell/>" + cell("B"),
    ]
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    sheet = f'<table:table table:name="S">{table}</table:table>'
    body = f"<office:spreadsheet>{sheet}</office:spreadsheet>"
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content "
            f"{spaces}><office:body>{body}</office:body></office:document-content>",
        )
    assert read_text(tmp_path, "slotting.skus", name="book.ods")[0]["aisle"] == ["X", "X"]


def test_a_hidden_sheet_is_not_read_and_hidden_rows_are_named(tmp_path):
    def hide(book):
        old = book.create_sheet("sites")
        old.append(["id", "name", "lon", "lat"])
        old.append(["OLD", "Old", 1, 2])
        old.sheet_state, book.active.row_dimensions[3].hidden = "hidden", True

    records, [fault] = read_sheet(tmp_path, "patrol.sites", [["id"], ["S"], ["T"]], change=hide)
    assert (records["id"], fault.row, "hides 1 row" in fault.cause) == (["S", "T"], 3, True)


@pytest.mark.parametrize(
    "header",
    [
        "id,Position,,Service\n,Lat,Lon,(min)",
        "id,Lat,Lon,Service\n,°,°,min",
        "Sites in March\n\nid,Position,,Service (min)\n,Lat,Lon,",
        "id,Lat,Lon,service_s\n-,-,-,min",
        ",Position,,\nid,Lat,Lon,Service (min)",
    ],
)
def test_a_header_may_have_two_rows(tmp_path, header):
    records, faults = read_text(tmp_path, "patrol.sites", f"{header}\nS,50,10,5\n")
    assert (records["id"], records.lonlat.tolist(), records["service_s"], faults) == (
        ["S"],
        [[10, 50]],
        [300],
        [],
    )


def test_a_header_of_merged_cells_is_read(tmp_path):
    rows = [["id", "Position"], [None, "Lat", "Lon"], ["S", 50, 10]]
    records, faults = read_sheet(tmp_path, "patrol.sites", rows, ["A1:A2", "B1:C1"])
    assert (records["id"], records.lonlat.tolist(), faults) == (["S"], [[10, 50]], [])


def test_a_first_row_of_words_is_not_taken_for_more_header(tmp_path):
    assert read_text(tmp_path, "slotting.orders", "order,sku\nS,M\nT,H\n")[0]["sku"] == ["M", "H"]


def test_repeated_headers_and_totals_are_no_data(tmp_path):
    text = (
        "id,people,lon,lat\na,2,1,1\nb,3,1,1\nNorth "
        "total,5,,\nid,people,lon,lat\nTotal,1,1,1\nGrand total:,6,,\n"
    )
    records, [fault] = read_text(tmp_path, "shuttle.homes", text)
    assert (records["id"], fault.cause) == (["a", "b", "Total"], "Left out as totals: row 4, 7.")


def test_a_last_row_of_sums_needs_no_label(tmp_path):
    assert read_text(tmp_path, "slotting.orders", "order,sku,qty\n1,A,2\n1,B,3\n,,5\n")[0][
        "sku"
    ] == ["A", "B"]


@pytest.mark.parametrize(
    ("codes", "read"),
    [
        (["1048.0", "A7", "20.0"], ["1048", "A7", "20"]),
        (["1.0", "1.1"], ["1.0", "1.1"]),
        (["90.750"], ["90.750"]),
    ],
)
def test_codes_lose_an_ending_that_a_spreadsheet_gave_them(tmp_path, codes, read):
    assert read_text(tmp_path, "slotting.skus", "\n".join(["id", *codes]))[0]["id"] == read


def test_an_order_number_on_the_first_line_holds_for_the_rest(tmp_path):
    text = "order,sku,date\nSO1,A,2027-01-05\n,B,\nSO2,C,\n,D,\n"
    records, [fault] = read_text(tmp_path, "slotting.orders", text)
    assert (records["order"], fault.level) == (["SO1", "SO1", "SO2", "SO2"], "warning")
    assert [bool(each) for each in records["date"]] == [True, True, False, False]


def test_a_blank_among_repeated_order_numbers_stays_a_fault(tmp_path):
    _, [fault] = read_text(tmp_path, "slotting.orders", "order,sku\n1,A\n1,B\n,C\n")
    assert (fault.level, fault.row) == ("error", 4)


def test_cells_count_as_they_are_shown(tmp_path):
    rows = [
        ["id", "Efficiency (%)", "departure", "arrival"],
        [17, 0.85, time(23, 50), timedelta(hours=25.5)],
    ]
    records, _ = read_sheet(tmp_path, "rail.trains", rows, formats={"A2": "00000", "B2": "0%"})
    assert (records["id"], records["efficiency"]) == (["00017"], [0.85])
    assert since_midnight_s(records["arrival"][0]) == 25.5 * 3600


def test_a_clock_cell_is_a_duration_or_a_time_past_midnight(tmp_path):
    rows = [["id", "Watch (min)", "departure"], ["a", time(0, 5), 1.0625]]
    records, _ = read_sheet(tmp_path, "monitor.camps", rows, formats={"C2": "h:mm"})
    assert (records["watch_s"], since_midnight_s(records["departure"][0])) == ([300], 25.5 * 3600)


@pytest.mark.parametrize("others", [[["a", datetime(2027, 3, 1, 22)]], []])
def test_a_date_and_time_at_midnight_is_a_time(tmp_path, others):
    rows = [["id", "departure"], *others, ["c", datetime(2027, 3, 2)]]
    assert read_sheet(tmp_path, "monitor.camps", rows)[0]["departure"][-1] == datetime(2027, 3, 2)


def test_slotting_takes_one_of_a_skus_bins_as_its_pick_face(tmp_path):
    stock = "sku,bin,volume\nP1,A-01,\nP1,A-02,1\nP2,A-03,\nP2,B-01,\nP3,B-02,\n"
    orders = "order,sku,location\n1,P1,\n1,P2,B-01\n2,P3,\n"
    tables = {
        name: read_text(tmp_path, f"slotting.{name}", text)[0].table
        for name, text in (("skus", stock), ("orders", orders))
    }
    result = planfront.solve(Scenario(JOBS["slotting"], tables).with_settings(aisle_letters=1))
    assert result.today["assignment"] == {"P1": "A", "P2": "B", "P3": "B"}
    assert any("several bins: 2 SKUs" in warning for warning in result.warnings)
    assert (
        "already used" in read_text(tmp_path, "slotting.skus", "sku,bin\nP1,A\nP1,A\n")[1][0].cause
    )
