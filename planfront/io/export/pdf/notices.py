"""A notice for each household: where and when to be, with a map of its own walk."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from planfront.engine.report.handouts import Notice
from planfront.io.export.maps.route_map import MapMaker, Mark, Route
from planfront.io.export.maps.sketch import FAINT, INK
from planfront.io.export.pdf.maps import draw_sketch
from planfront.io.export.pdf.paper import A5, Letterhead, Paper

_TIME_MM = 20
_MAP_MM = (55, 85)


def write_notices(
    path: Path,
    letterhead: Letterhead,
    maps: MapMaker,
    notices: Sequence[Notice],
    colours: Mapping[str, str],
    warning: str,
) -> None:
    """Write each notice on a page of its own, of half the usual size."""
    paper = Paper(letterhead, A5)
    for notice in notices:
        paper.begin_page(notice.title, is_first=True)
        paper.write_line(notice.title, 16, is_bold=True, after_mm=0.5)
        paper.write_line(notice.subtitle, 9, FAINT)
        paper.warn(warning)
        for ride in notice.rides:
            paper.heading(ride.title)
            for time, text in ride.steps:
                lines = paper.wrapped(text, paper.epw - _TIME_MM, 10)
                paper.keep_together(4.6 * len(lines))
                paper.note(paper.l_margin, paper.y + 3.4, time, 11, INK, is_bold=True)
                for line in lines:
                    paper.note(paper.l_margin + _TIME_MM, paper.y + 3.4, line, 10, INK)
                    paper.set_y(paper.y + 4.6)
                paper.set_y(paper.y + 1.2)
        _draw_walks(paper, maps, notice, colours)
    if not notices:
        paper.add_page()
        paper.write_line("Nobody needs a notice.")
    paper.output(path)


def _draw_walks(paper: Paper, maps: MapMaker, notice: Notice, colours: Mapping[str, str]) -> None:
    """Draw a household's walks.

    The route is left out, because it could show who is picked up at the door.
    """
    if notice.lonlat is None:
        return
    stops = {
        tuple(at[0]): ride for ride in notice.rides[::-1] if (at := ride.stop_lonlat) is not None
    }
    marks = [Mark(notice.lonlat, INK, caption="Home")]
    walks = []
    for ride in stops.values():
        assert ride.stop_lonlat is not None
        colour = colours.get(ride.owner, INK)
        caption = "Your stop" if len(stops) == 1 else ride.title
        marks.append(Mark(ride.stop_lonlat, colour, "square", caption=caption))
        walks += [] if ride.walk is None else [Route(ride.walk, INK, is_walk=True)]
    paper.keep_together(_MAP_MM[0] + 3)
    heights = _MAP_MM[0], min(_MAP_MM[1], paper.page_break_trigger - paper.y - 3)
    if sketch := maps.overview(walks, marks, paper.epw, (heights[1], heights[1])):
        draw_sketch(paper, sketch, paper.l_margin, paper.y + 3)
