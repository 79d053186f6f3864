"""For a manager: a report on one plan, and an offer of several."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from planfront.engine.handing_over import ChosenColumns, handouts_of
from planfront.engine.model.faults import counted
from planfront.engine.model.job import Decision
from planfront.engine.model.plans import Plan, Result
from planfront.engine.model.scenario import Scenario
from planfront.engine.model.values.setting_texts import shown_value
from planfront.engine.report.choices import figures_text, named_choices
from planfront.engine.report.decision import decision_on
from planfront.engine.report.notation import NOTATION_SETTINGS, Notation
from planfront.engine.report.sheets import Cell, Heading, Sheet
from planfront.engine.report.wording import as_on_screen, standing
from planfront.io.export.maps.route_map import MapMaker
from planfront.io.export.maps.sketch import FAINT
from planfront.io.export.pdf.charts import draw_front
from planfront.io.export.pdf.documents import write_overview
from planfront.io.export.pdf.paper import Letterhead, Paper
from planfront.io.export.pdf.tables import write_table, write_titled_table
from planfront.io.guard import Guard
from planfront.io.writing import writing

_MOST_WARNINGS = 5
# Warnings on a file or a row are for the planner, and may name people and their addresses.
_ABOUT_AN_INPUT = re.compile(r"[^:]*(, row \d+|\.[A-Za-z]{3,7})(, [^:]*)?: ")


def write_report(
    path: Path,
    letterhead: Letterhead,
    scenario: Scenario,
    result: Result,
    plan: Plan,
    sheets: Sequence[Sheet],
) -> None:
    """Write a report that opens with the decision, and goes on to the choices, basis and plan."""
    job = scenario.job.as_in(result)
    paper = Paper(letterhead)
    decision = decision_on(job, result, plan, paper.notation)
    paper.add_page()
    paper.write_line(letterhead.title, 10, FAINT, 3)
    paper.write_line(decision.headline, 14, is_bold=True, after_mm=3)
    paper.warn(sheets[0].warning)
    general = [each for each in result.warnings if not _ABOUT_AN_INPUT.match(each)]
    warnings = [as_on_screen(job, each) for each in general[:_MOST_WARNINGS]]
    if unlisted := len(result.warnings) - len(warnings):
        warnings.append(f"The app lists {counted(unlisted, 'further warning')} under Problems.")
    _write_decision(paper, decision, warnings)
    for sheet in sheets:
        if sheet.reported:
            write_titled_table(paper, sheet)
    choices = named_choices(job, result, paper.notation)
    rows = {title: result.plans[at] for at, title in choices}
    own = next((title for title, other in rows.items() if other is plan), None)
    rows = {f"{title} (this plan)" if title == own else title: each for title, each in rows.items()}
    if len(result.plans) > 1:
        paper.heading("The choices", needs_mm=45)
        _compare(paper, scenario, result, rows | ({} if own else {"This plan": plan}))
    _write_basis(paper, scenario, result)
    figures = figures_text(job.objectives, plan, paper.notation)
    handouts = handouts_of(scenario, sheets, ChosenColumns(scenario, ()), with_turns=False)
    write_overview(paper, "The plan", figures, MapMaker(scenario), sheets, handouts)
    for sheet in job.front_sheets(result) if job.front_sheets and len(result.plans) > 1 else ():
        write_titled_table(paper, sheet)
    paper.output(path)


def write_offer(
    path: Path, scenario: Scenario, result: Result, sheets: Mapping[int, Sequence[Sheet]]
) -> None:
    """Write an offer.

    `sheets` holds those of each plan on the short list, by its position in the result.
    """
    job = scenario.job.as_in(result)
    title = f"{scenario.job.title}: options"
    paper = Paper(Letterhead(title, Notation.of(scenario.settings)))
    paper.add_page()
    paper.write_line(title, 17, is_bold=True)
    paper.write_line(job.question)
    paper.write_line(
        f"These {len(sheets)} stand for {len(result.plans):,} plans, of which none is better than "
        f"another in everything. {standing(result)}",
        colour=FAINT,
    )
    _compare(paper, scenario, result, {f"Plan {at + 1}": result.plans[at] for at in sheets})
    maps = MapMaker(scenario)
    own_columns = ChosenColumns(scenario, ())
    for position, (at, all_columns) in enumerate(sheets.items()):
        own = own_columns.only_in(all_columns)
        figures = figures_text(job.objectives, result.plans[at], paper.notation)
        handouts = handouts_of(scenario, own, own_columns, with_turns=False)
        write_overview(paper, f"Option {_letter(position)}", figures, maps, own, handouts)
    with writing(path, Guard.of(scenario)) as scratch:
        paper.output(scratch)


def _write_decision(paper: Paper, decision: Decision, warnings: Sequence[str]) -> None:
    is_compared = bool(decision.gains or decision.costs)
    sections = {
        f"What it gains against {decision.against}": decision.gains
        or (["Nothing."] if is_compared else []),
        "What it costs": decision.costs
        or (["It is worse in none of the goals."] if is_compared else []),
        "In figures": [f"{label}: {figure}" for label, figure in decision.figures],
        "Keep in mind": [*decision.caveats, *warnings],
    }
    for title, lines in sections.items():
        if lines:
            paper.heading(title)
            for line in lines:
                paper.bullet(line)


def _compare(paper: Paper, scenario: Scenario, result: Result, plans: Mapping[str, Plan]) -> None:
    """List some plans with a letter each, and mark those letters on a chart of the front."""
    objectives = scenario.job.as_in(result).objectives
    named = {_letter(at): each for at, each in enumerate(plans.items())}
    if result.today is not None:
        named[""] = "Today", result.today
    headings = (
        Heading("letter", ""),
        Heading("choice", "Choice"),
        *(Heading(each.name, each.label, float, each.unit) for each in objectives),
    )
    rows: list[tuple[Cell, ...]] = [
        (letter, title, *(plan["objectives"].get(each.name) for each in objectives))
        for letter, (title, plan) in named.items()
    ]
    write_table(paper, Sheet("choices", "", headings, rows))
    axes = objectives[1 if result.near is None else -1], objectives[0]

    def point(plan: Plan) -> list[float]:
        return [plan["objectives"].get(each.name) for each in axes]

    marked = {letter or title: point(plan) for letter, (title, plan) in named.items()}
    marked = {label: at for label, at in marked.items() if None not in at}
    view = scenario.job.first_view
    shown = view.pick(result.plans, result.near) if view else range(len(result.plans))
    draw_front(
        paper, axes, np.array([point(result.plans[at]) for at in shown], dtype=float), marked
    )
    paper.write_line("Each dot is a plan that no other beats in everything.", 8, FAINT)


def _write_basis(paper: Paper, scenario: Scenario, result: Result) -> None:
    paper.heading("What it is based on")
    tables = [
        f"{spec.label}: {scenario.count(spec.name):,}"
        for spec in scenario.job.tables
        if scenario.tables.get(spec.name)
    ]
    paper.bullet(" · ".join([*tables, *([scenario.travel.source] if scenario.travel else [])]), 8)
    in_use = {each.name: each for each in scenario.settings_for(result.method)}
    for group in scenario.job.setting_groups:
        settings = (in_use[name] for name in group.names if name in in_use)
        texts = [
            f"{each.label}: {text}"
            for each in settings
            if each not in NOTATION_SETTINGS
            and (text := shown_value(each, scenario.settings.get(each.name), paper.notation))
        ]
        if texts:
            paper.bullet(" · ".join(texts), 8)


def _letter(position: int) -> str:
    return (_letter(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
