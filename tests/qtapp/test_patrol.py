"""The patrol's chart of arrival times."""

from PySide6.QtCore import QPointF

from planfront.engine.checking import planner_for
from planfront.qtapp.jobs.patrol.arrivals import ArrivalChart
from planfront.qtapp.jobs.view import Shown
from planfront.qtapp.style.theme import current_theme
from tests.cases.timed_patrols import on_a_line


def test_the_chart_of_a_fortnight_has_a_colour_for_each_weekday_and_shows_the_history(qtbot):
    history = {"route": "r", "site": "a", "at_s": [7 * 3600]}
    sites = {"id": "a", "periods": ["1"]}
    scenario = on_a_line(sites, history=history, periods=14, first_day="2027-03-03")
    out, back = ({"link": "D~a", "to": to} for to in "aD")
    route = [{"depot": "D", "vehicle": "1", "at_s": 31_800}, out, {"site": "a", "at_s": 32_400}]
    plan, planner = (
        {"periods": [[[*route, back]], *[[]] * 13], "unserved": []},
        planner_for(scenario),
    )
    overview, sheets = (
        {each.name: each for each in own} for own in (planner.overview(), planner.sheets(plan))
    )
    qtbot.addWidget(chart := ArrivalChart())
    chart.show_plan(Shown(scenario, overview, sheets, current_theme(), plan))
    assert [text for _, text in chart.legend()] == ["Wed", "Thu", "Fri", "Sat", "Sun", "Mon", "Tue"]
    assert chart.tip_at(QPointF(0, 50)) == "a\nWed 2027-03-03: 09:00\nHistory: 07:00"
