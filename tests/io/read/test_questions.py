"""Where a file has two readings, its own evidence settles it, or the planner is asked."""

from dataclasses import replace
from datetime import datetime

import pytest
from openpyxl import Workbook

import planfront
from planfront.engine.checking import planner_for
from planfront.engine.jobs.listing import JOBS
from planfront.engine.model.scenario import Scenario
from planfront.io.read.recall import read_again
from planfront.io.read.source import Source
from planfront.io.read.tables.reader import read_table
from tests.support.tables import questions, read_text, write_scenario

# A table, its text, a column, and the values that the first answers give.
DOUBTS = {
    "unit": ("patrol.sites", "id,Service time\nA,20\n", "service_s", [20, 1200, 72_000]),
    "stopwatch": ("patrol.sites", "id,Dwell\nA,1:30\n", "service_s", [5400, 90]),
    "comma": ("shuttle.vehicles", 'id,seats,fixed_cost\nA,4,"1,200"\n', "fixed_cost", [1200, 1.2]),
    "point": (
        "shuttle.vehicles",
        "id;seats;fixed_cost;lon;lat\nA;4;1.200;6.01;50.7\n",
        "fixed_cost",
        [1.2, 1200],
    ),
    "padded": (
        "shuttle.vehicles",
        "id,seats,fixed_cost\nA,4,1.200\nB,4,900\n",
        "fixed_cost",
        [1.2, 1200],
    ),
    "rivals": ("shuttle.homes", "id,persons,riders\nA,2,3\n", "people", [2, 3]),
    "near miss": ("shuttle.homes", "id,Peopel\nA,2\n", "people", [2, 1]),
    "money": ("slotting.orders", "order,sku,Amount\n1,A,3\n", "quantity", [3, 1]),
    "fleet": ("shuttle.vehicles", "Bus,Seats,Number\nCoach,49,3\n", "count", [3, 1]),
    "rule": ("shuttle.homes", "id,Mobility aid\nA,yes\nB,\n", "id", ["A"]),
    "axes": ("shuttle.homes", 'id,Position\nA,"50.7, 6.1"\n', "x", [6.1, 50.7]),
    "weight": (
        "shuttle.vehicles",
        "id,seats,Weight\nA,4,3000\n",
        "weight_t",
        [3000, 3, pytest.approx(1.36, abs=0.01)],
    ),
    "dates": (
        "monitor.observed",
        "camp,Date,Time\nA,01/02/2027,08:00\n",
        "departure",
        [datetime(2027, 2, 1, 8), datetime(2027, 1, 2, 8)],
    ),
}
SETTLED = {
    "hours": ("shuttle.vehicles", "id,seats,Longest duty\nA,4,9\n", "max_duty_s", 32_400),
    "fleet": ("patrol.fleet", "Van,Qty\nSmall,3\n", "count", 3),
    "centimetres": ("shuttle.vehicles", "id,seats,Height\nA,4,320\n", "height_m", 3.2),
    "a count": ("shuttle.homes", "id;people\nA;1.200\n", "people", 1200),
    "degrees": ("shuttle.homes", "id;lon;lat\nA;6.100;50.780\n", "x", 6.1),
    "nobody needs it": ("shuttle.homes", "id,Wheelchair\nA,no\nB,\n", "id", "A"),
    "no rule": (
        "shuttle.homes",
        "id,Date of birth,Start date\nA,1990-01-01,2020-01-01\nB,,\n",
        "id",
        "A",
    ),
    "two columns": (
        "monitor.observed",
        "camp,Datum,Time\nA,14.05.2027,8:00\n",
        "departure",
        datetime(2027, 5, 14, 8),
    ),
    "observed first": (
        "monitor.observed",
        "camp,departure,observed\nA,2027-05-14 08:00,2027-05-14 09:00\n",
        "departure",
        datetime(2027, 5, 14, 9),
    ),
}


@pytest.mark.parametrize(("table", "text", "column", "values"), DOUBTS.values(), ids=DOUBTS)
def test_each_answer_gives_its_reading(tmp_path, table, text, column, values):
    [question] = [fault for fault in read_text(tmp_path, table, text)[1] if fault.answers]
    assert question.level == "error"
    for answer, value in zip(question.answers, values, strict=True):
        assert str(answer) in question.remedy
        records, faults = read_text(tmp_path, table, **answer.options)
        assert (records[column][0], questions(faults)) == (value, [])


@pytest.mark.parametrize(("table", "text", "column", "value"), SETTLED.values(), ids=SETTLED)
def test_a_files_own_evidence_needs_no_question(tmp_path, table, text, column, value):
    records, faults = read_text(tmp_path, table, text)
    assert (records[column][0], questions(faults)) == (value, [])


def workbook(folder, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(folder / "book.xlsx")
    return book


def test_a_workbooks_text_is_asked_about_and_its_numbers_are_not(tmp_path):
    workbook(tmp_path, sites=[["id", "demand"], ["A", 1.234], ["B", "1.200"]])
    assert questions(read_text(tmp_path, "patrol.sites", name="book.xlsx")[1]) == [["1.2", "1200"]]
    records, _ = read_text(tmp_path, "patrol.sites", name="book.xlsx", decimal=",")
    assert [each.number for each in records["demand"]] == [1.234, 1200]


def test_two_sheets_that_fit_alike_and_hidden_rows_are_asked_about(tmp_path):
    book = workbook(tmp_path, May=[["id"], ["A"], ["B"]], June=[["id"], ["C"]])
    book["May"].row_dimensions[3].hidden = True
    book.save(tmp_path / "book.xlsx")
    faults = read_text(tmp_path, "shuttle.homes", name="book.xlsx")[1]
    assert questions(faults) == [["May", "June"], ["Read them", "Leave them out"]]
    records, _ = read_text(
        tmp_path, "shuttle.homes", name="book.xlsx", layer="May", hidden_rows="skip"
    )
    assert records["id"] == ["A"]


def test_a_stray_cell_is_named_before_it_takes_the_memory(tmp_path):
    book = workbook(tmp_path, sites=[["id"], ["A"]])
    book["sites"]["Z1048576"] = " "
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(planfront.InputError, match="Z1048576"):
        read_text(tmp_path, "patrol.sites", name="book.xlsx")


def test_a_product_called_total_is_data_and_a_footer_is_not(tmp_path):
    orders = (
        "order,sku,description,quantity\n1,7,Brush,2\n1,8,Toothpaste Total,2\n2,9,Total Care,4\n"
    )
    assert read_text(tmp_path, "slotting.orders", orders)[0]["sku"] == ["7", "8", "9"]
    records, faults = read_text(
        tmp_path, "shuttle.homes", "id,lon,lat\nA,6,50\nB,6,50\n,,\nTotal: 2 people,,\n"
    )
    assert (records["id"], questions(faults)) == (["A", "B"], [])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Łukasz Wiśniewski", "cp1250"), ("Şükrü Doğan Yıldız", "cp1254"), ("Jürgen Weiß", "cp1252")],
)
def test_names_come_out_as_they_were_typed(tmp_path, name, encoding):
    (tmp_path / "table.csv").write_bytes(f"id;name\r\n1;{name}\r\n".encode(encoding))
    assert read_text(tmp_path, "shuttle.homes")[0]["name"] == [name]


def test_all_that_is_wrong_comes_in_one_go(tmp_path):
    sites = (
        "id,lon,lat,Service time,demand,opening_hours,visits\nA,10.01,50,20,x,,\n"
        "B,10.01,50,5,1,whenever,\nC,10.01,50,5,1,,9\nD,10.01,50,5,1,,\n"
    )
    path = write_scenario(tmp_path, "patrol", depot="id,lon,lat\nD,10,50\n", sites=sites)
    faults = [fault for fault in planfront.check(planfront.load(path)) if fault.level == "error"]
    assert {fault.column for fault in faults} == {
        "Service time",
        "demand",
        "opening_hours",
        "visits",
    }


def test_a_priority_of_one_is_the_most_urgent(tmp_path):
    def values(*priorities):
        rows = "".join(f"T{n},600,{each},H\n" for n, each in enumerate(priorities))
        tables = {
            "places": "id,lon,lat\nH,10,50\n",
            "tasks": f"id,duration_s,Priority,place\n{rows}",
        }
        path = write_scenario(
            tmp_path, "agenda", 'home = "H"\nstart = "9:00"\nend = "5:00"', **tables
        )
        return [task.value for task in planner_for(planfront.load(path)).problem.tasks]

    assert values(1, 3, "", 1) == [100, 10, 1, 100]
    assert values("Low", "High") == [1, 10]
    with pytest.raises(planfront.InputError, match="more urgent"):
        values(10, 80)


def test_a_camp_may_leave_on_two_days_and_its_times_find_their_day(tmp_path):
    camps = (
        "id,station,people,Date,Departure,watch_s,max_delay_s,lon,lat\n"
        "C,S,9,2027-05-14,08:00,60,0,10,50\nC,S,9,2027-05-15,08:00,60,0,10,50\n"
    )

    def monitor(first, second):
        observed = f"camp,time\nC,2027-05-14 {first}\nC,2027-05-15 {second}\n"
        tables = {"stations": "id,lon,lat\nS,10,50\n", "camps": camps, "observed": observed}
        return planfront.load(write_scenario(tmp_path, "monitor", **tables))

    sheets = {
        each.name: each for each in planner_for(monitor("08:00", "09:00")).sheets({"tours": []})
    }
    assert [(row["camp"], row["status"]) for row in sheets["observed"].records()] == [
        ("C", "on time"),
        ("C#2", "late"),
    ]
    assert questions(planfront.check(monitor("08:00", "08:00"))) == [["No, all left on the minute"]]


def test_next_months_file_is_read_and_corrected_like_this_months(tmp_path):
    spec, path = JOBS["patrol"].table("sites"), tmp_path / "sites.csv"
    path.write_text(
        "id,Kunde,Dwell,demand,visits,lon,lat\nA,Ada,20,lots,1,6,50\nB,Bo,5,2,1,6,50\nC,Cy,5,2,1,6,50\n"
    )
    source = Source(path, units={"service_s": "min"}, columns={"name": "Kunde"})
    table = read_table(spec, source).with_cell(0, "demand", "9").with_cell(1, "visits", "2")
    table = table.with_cell(1, "x", "6.5").with_cell(2, "x", "6.5")
    planfront.save(Scenario(JOBS["patrol"], {"sites": table}), tmp_path / "project.gpkg")
    scenario = planfront.load(tmp_path / "project.gpkg")
    path.write_text(
        "id,Kunde,Dwell,demand,visits,lon,lat\nN,Nu,1,lots,1,6,50\nB,Bo,5,2,1,6,50\nC,Cy,5,2,1,6,51\n"
    )
    for _ in range(2):
        new = read_again(scenario, spec, Source(path))
        scenario = replace(scenario, tables={"sites": new})
        assert not questions(new.notes)
        assert [new.cells[name] for name in ("name", "service_s", "demand", "visits", "x")] == [
            ["Nu", "Bo", "Cy"],
            ["60", "300", "300"],
            ["9", "2", "2"],
            ["1", "2", "1"],
            ["6", "6.5", "6"],
        ]
    path.write_text("id,Dwell (s)\nA,20\n")
    assert read_again(scenario, spec, Source(path)).cells["service_s"] == ["20"]
