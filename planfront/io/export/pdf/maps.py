"""Sketches of maps on paper."""

from collections.abc import Iterable

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.io.export.maps.sketch import MM_PER_PT, RULE, WHITE, Areas, Label, Lines, Sketch
from planfront.io.export.pdf.paper import Paper


def draw_sketch(paper: Paper, sketch: Sketch, x: float, y: float) -> None:
    with paper.rect_clip(x, y, *sketch.size):
        draw_shapes(paper, sketch.shapes, np.array([x, y]))
    paper.set_draw_color(RULE)
    paper.set_line_width(0.2)
    paper.rect(x, y, *sketch.size)


def draw_shapes(paper: Paper, shapes: Iterable[Lines | Areas | Label], corner: Floats) -> None:
    with paper.local_context(stroke_join_style="ROUND", stroke_cap_style="ROUND"):
        for shape in shapes:
            if isinstance(shape, Label):
                _draw_label(paper, shape, *(corner + shape.centre))
            elif isinstance(shape, Lines):
                paper.set_draw_color(shape.colour)
                paper.set_line_width(shape.width)
                paper.set_dash_pattern(*((0.6, 1.3) if shape.is_dashed else ()))
                for path in shape.paths:
                    paper.polyline((corner + path).tolist())
            else:
                paper.set_dash_pattern()
                paper.set_fill_color(shape.colour)
                paper.set_draw_color(WHITE)
                paper.set_line_width(shape.edge)
                for outline in shape.outlines:
                    paper.polygon((corner + outline).tolist(), style="DF" if shape.edge else "F")


def _draw_label(paper: Paper, label: Label, x: float, y: float) -> None:
    baseline = y + 0.36 * label.size_pt * MM_PER_PT
    style = label.size_pt, label.colour, label.is_bold, 0.5
    with paper.rotation(label.degrees, x, y):
        if label.has_halo and paper.use_font(label.size_pt, label.is_bold, [label.text]):
            paper.set_dash_pattern()
            # fpdf takes the width of the line round a letter in points.
            with paper.local_context(text_mode="STROKE", line_width=2, draw_color=WHITE):
                paper.note(x, baseline, label.text, *style)
        paper.note(x, baseline, label.text, *style)
