"""A plan for those who carry it out: an overview for the planner, and everyone's own sheet."""

from collections.abc import Sequence
from pathlib import Path

from planfront.engine.report.handouts import Handout
from planfront.engine.report.palette import ON_LIGHT
from planfront.engine.report.sheets import Sheet, colours_of, stops_sheet
from planfront.io.export.maps.route_map import MapMaker, Mark, Route
from planfront.io.export.maps.sketch import FAINT, INK
from planfront.io.export.pdf.charts import draw_heatmaps, draw_lines
from planfront.io.export.pdf.handouts import write_handout, write_title
from planfront.io.export.pdf.maps import draw_sketch
from planfront.io.export.pdf.paper import Letterhead, Paper
from planfront.io.export.pdf.tables import write_table, write_titled_table

_MAP_MM = (80, 130)


def write_plan(
    path: Path,
    letterhead: Letterhead,
    maps: MapMaker,
    sheets: Sequence[Sheet],
    handouts: Sequence[Handout],
    figures: str | None,
    only_overview: bool = False,
) -> None:
    """Write a plan's PDF.

    Without `figures` there is no overview, so that the file holds only what is handed out.
    """
    paper = Paper(letterhead)
    summary = sheets[0]
    printed = [sheet for sheet in sheets[1:] if sheet.printed]
    if figures is not None:
        write_overview(paper, letterhead.title, figures, maps, sheets, handouts)
        for sheet in printed:
            if not sheet.handed_to and sheet.shape != "line":
                if sheet.boxes:  # A list to tick off is handed out without the overview.
                    paper.begin_page(sheet.title, is_first=True)
                write_titled_table(paper, sheet)
    handed = [sheet for sheet in printed if sheet.handed_to]
    colours = colours_of(summary, ON_LIGHT)
    for handout in handouts if handed and not only_overview else ():
        colour = colours[handout.owner]
        if any(sheet.plotted for sheet in handed):
            _write_charted(paper, handout, colour, summary.warning, handed)
        else:
            write_handout(paper, maps, handout, colour, summary.warning)
    paper.output(path)


def write_overview(
    paper: Paper,
    title: str,
    figures: str,
    maps: MapMaker,
    sheets: Sequence[Sheet],
    handouts: Sequence[Handout],
) -> None:
    """Show a whole plan on one map, above its first sheet."""
    summary = sheets[0]
    paper.begin_page("", is_first=False)
    paper.write_line(title, 17, is_bold=True, after_mm=1)
    paper.write_line(figures, 10, after_mm=4)
    paper.warn(summary.warning)
    colours = colours_of(summary, ON_LIGHT)
    lines = zip(summary.geometry or [], summary.rows, strict=False)
    routes = [Route(line, colours[str(row[0])]) for line, row in lines]
    marks = [
        Mark(
            call.lonlat,
            INK if call.symbol == "star" else colours.get(each.owner, FAINT),
            call.symbol,
        )
        for each in (handouts if stops_sheet(sheets) else ())
        for trip in each.trips
        for call in trip.calls
        if call.lonlat is not None and (call.symbol != "triangle" or call.sequence == 0)
    ]
    if sketch := maps.overview(routes, marks, paper.epw, _MAP_MM):
        draw_sketch(paper, sketch, paper.l_margin, paper.y)
        paper.set_y(paper.y + sketch.size[1] + 2)
    draw_heatmaps(paper, summary.heatmaps)
    paper.heading(summary.title)
    write_table(paper, summary, key=[route.colour for route in routes])


def _write_charted(
    paper: Paper, handout: Handout, colour: str, warning: str, sheets: Sequence[Sheet]
) -> None:
    """Write a train's sheet: a chart in place of the map, and its rows as a table."""
    paper.begin_page(handout.title, handout.date, colour, is_first=True)
    write_title(paper, handout._replace(note=""), warning)
    for sheet in sheets:
        own = sheet.where(sheet.handed_to, handout.owner)
        if own.plotted:
            draw_lines(paper, own, colour)
        else:
            write_table(paper, own, without=[own.handed_to], size=11)
