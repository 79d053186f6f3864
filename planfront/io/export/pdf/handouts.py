"""The sheet of one driver, observer or day: a map, then the stops with the turns between them."""

import numpy as np

from planfront.engine.report.handouts import Call, Handout, Trip, Turn, colour_of, facts_text
from planfront.io.export.maps.route_map import MARK_MM, MapMaker, Mark, sign_shapes
from planfront.io.export.maps.sketch import FAINT, INK, RULE, SHADE
from planfront.io.export.pdf.maps import draw_shapes, draw_sketch
from planfront.io.export.pdf.paper import Paper
from planfront.io.export.turns import turn_arrow, turn_text

_MAP_MM = (70, 110)
_INSET_MM = 46
_GAP_MM = 3
_TIME_X = 8.5
_TEXT_X = 26
_BOX_MM = 24
_TURN_MM = 3.9


def write_handout(
    paper: Paper, maps: MapMaker, handout: Handout, usual_colour: str, warning: str
) -> None:
    """Write one person's pages. Each trip begins a page, and every page says whose it is."""
    for number, trip in enumerate(handout.trips, start=1):
        colour = colour_of(trip, usual_colour)
        part = f"Trip {number} of {len(handout.trips)}" if len(handout.trips) > 1 else ""
        paper.begin_page(
            facts_text(handout.title, part), handout.date, colour, is_first=number == 1
        )
        if number == 1:
            write_title(paper, handout, warning)
            if part:
                _list_trips(paper, handout)
        if part or trip.title:
            paper.write_line(facts_text(part, trip.title), 12, is_bold=True, after_mm=0.5)
            paper.write_line(trip.facts, colour=FAINT)
        _draw_maps(paper, maps, trip, colour)
        for call in trip.calls:
            _write_call(paper, call, colour, handout.box)
            for turn in call.turns:
                _write_turn(paper, turn)


def write_title(paper: Paper, handout: Handout, warning: str) -> None:
    paper.write_line(handout.title, 18, is_bold=True, after_mm=0.5)
    paper.write_line(handout.facts, 10, after_mm=1)
    paper.warn(warning)
    if handout.note:
        paper.write_line(handout.note, 8, FAINT, 3)


def _list_trips(paper: Paper, handout: Handout) -> None:
    for number, trip in enumerate(handout.trips, start=1):
        paper.note(paper.l_margin, paper.y + 3, f"Trip {number}", 8.5, FAINT)
        times = f"{trip.calls[0].time} to {trip.calls[-1].time}"
        paper.note(paper.l_margin + 14, paper.y + 3, times, 8.5, INK, is_bold=True)
        paper.note(paper.l_margin + 46, paper.y + 3, facts_text(trip.title, trip.facts), 8.5, INK)
        paper.set_y(paper.y + 4.3)
    paper.set_y(paper.y + 3)


def _draw_maps(paper: Paper, maps: MapMaker, trip: Trip, colour: str) -> None:
    inset_size = np.array([(paper.epw - 2 * _GAP_MM) / 3, _INSET_MM])
    sketches = maps.of_trip(trip, colour, paper.epw, _MAP_MM, inset_size)
    for row in filter(None, (sketches[:1], sketches[1:])):
        paper.keep_together(row[0].size[1])
        for at, sketch in enumerate(row):
            draw_sketch(paper, sketch, paper.l_margin + at * (sketch.size[0] + _GAP_MM), paper.y)
        paper.set_y(paper.y + row[0].size[1] + _GAP_MM)


def _write_call(paper: Paper, call: Call, colour: str, box: str) -> None:
    has_box = bool(box) and call.symbol == "dot"
    left = paper.l_margin + max(_TEXT_X, _TIME_X + paper.width_of(call.time, 11, True) + 3)
    width = paper.w - paper.r_margin - left - (_BOX_MM + 2) * has_box
    lines = [(line, 10.5, INK, True) for line in paper.wrapped(call.title, width, 10.5, True)]
    lines += [(line, 8, FAINT, False) for line in paper.wrapped(call.detail, width, 8)]
    # Names run on unless each has more to it, such as a phone number.
    names = [person.name for person in call.people]
    for text in names if any(" · " in name for name in names) else [", ".join(names)]:
        lines += [(line, 9, INK, False) for line in paper.wrapped(text, width, 9)]
    heights = [0.42 * size for _, size, _, _ in lines]
    paper.keep_together(min(sum(heights), 40) + 4 + _TURN_MM * bool(call.turns))
    top = paper.y + 1
    paper.set_fill_color(SHADE)
    height = min(max(sum(heights) + 2.4, 7), paper.page_break_trigger - top)
    paper.rect(paper.l_margin, top, paper.epw, height, style="F")
    number = str(call.sequence) * (call.symbol == "dot")
    mark = Mark(np.empty((0, 2)), INK if call.symbol == "star" else colour, call.symbol, number)
    draw_shapes(
        paper, sign_shapes(mark, np.array([MARK_MM + 1.5, 3.5])), np.array([paper.l_margin, top])
    )
    paper.note(paper.l_margin + _TIME_X, top + 4.8, call.time, 11, INK, is_bold=True)
    if has_box:
        x = paper.w - paper.r_margin - _BOX_MM - 1
        paper.set_draw_color(FAINT)
        paper.set_fill_color(255)
        paper.rect(x, top + 1, _BOX_MM, height - 2, style="DF")
        paper.note(x + 1, top + 3.2, box, 5.5, FAINT)
    paper.set_y(top + 1.2)
    for line, line_mm in zip(lines, heights, strict=True):
        paper.keep_together(line_mm)
        paper.note(left, paper.y + 0.8 * line_mm, *line)
        paper.set_y(paper.y + line_mm)
    paper.set_y(paper.y + max(1.2, 5.8 - sum(heights)) + 0.4)


def _write_turn(paper: Paper, turn: Turn) -> None:
    left = paper.l_margin + _TEXT_X
    right = paper.w - paper.r_margin - 1
    lines = paper.wrapped(turn_text(turn), right - left - 18, 8.5)
    paper.keep_together(_TURN_MM * len(lines))
    paper.note(left - 4, paper.y + 2.9, turn_arrow(turn), 9, INK, anchor=0.5)
    if turn.length_m:
        paper.note(right, paper.y + 2.9, paper.notation.way(turn.length_m), 8.5, FAINT, anchor=1)
    for line in lines:
        paper.note(left, paper.y + 2.9, line, 8.5, INK)
        paper.set_y(paper.y + _TURN_MM)
    paper.set_draw_color(RULE)
    paper.set_line_width(0.08)
    paper.line(left, paper.y, right, paper.y)
