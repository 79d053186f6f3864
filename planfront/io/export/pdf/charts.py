"""Charts on paper: a front, a warehouse floor and a run's speeds."""

from collections.abc import Mapping, Sequence

import numpy as np

from planfront.engine.model.arrays import Floats
from planfront.engine.model.job import Objective
from planfront.engine.report.palette import HEAT_ON_LIGHT, ON_LIGHT
from planfront.engine.report.sheets import Heatmap, Sheet
from planfront.engine.report.wording import round_distance, round_step
from planfront.io.export.maps.route_map import Mark, sign_shapes
from planfront.io.export.maps.sketch import FAINT, INK, RULE
from planfront.io.export.pdf.maps import draw_shapes
from planfront.io.export.pdf.paper import Paper

_CHART_MM = 55
_LINES_MM = 50
_HEATMAP_MM = 70
_HEATMAP_GAP_MM = 6
_SHADES = 24
_TODAY = "#c24e00"


def draw_heatmaps(paper: Paper, heatmaps: Sequence[Heatmap]) -> None:
    """Draw floors side by side, on one scale of metres and one of colours, with a key below."""
    if not heatmaps:
        return
    first = heatmaps[0]
    points = np.vstack([first.corners, first.lines]).reshape(-1, 2)
    points = np.vstack([points, [mark[1:] for mark in first.marks]])
    xs = points[:, 0].min(), points[:, 0].max()
    width_mm = (paper.epw + _HEATMAP_GAP_MM) / len(heatmaps) - _HEATMAP_GAP_MM
    mm_per_m = min(width_mm / np.ptp(xs), _HEATMAP_MM / points[:, 1].max())
    top = paper.y + 10
    bottom = top + mm_per_m * points[:, 1].max()
    most = max(np.nanmax(each.amounts, initial=1) for each in heatmaps)
    stops = np.array([list(bytes.fromhex(each[1:])) for each in HEAT_ON_LIGHT])
    steps = np.linspace(0, len(stops) - 1, _SHADES)
    channels = [np.interp(steps, range(len(stops)), each).round().astype(int) for each in stops.T]
    colours = [*(f"#{bytes(each).hex()}" for each in np.transpose(channels).tolist()), RULE]
    for number, heatmap in enumerate(heatmaps):
        left = paper.l_margin + number * (width_mm + _HEATMAP_GAP_MM)
        zero = left - mm_per_m * min(xs)
        paper.set_draw_color(RULE)
        paper.set_line_width(0.2)
        for x, y, to_x, to_y in (mm_per_m * heatmap.lines).tolist():
            paper.line(zero + x, bottom - y, zero + to_x, bottom - to_y)
        # The square root keeps the many small amounts apart.
        shades = np.nan_to_num(np.sqrt(heatmap.amounts / most) * (_SHADES - 1), nan=_SHADES).round()
        for shade in np.unique(shades):
            paper.set_fill_color(colours[int(shade)])
            for x, y, to_x, to_y in (mm_per_m * heatmap.corners[shades == shade]).tolist():
                paper.rect(zero + x, bottom - to_y, to_x - x, to_y - y, style="F")
        paper.note(left, top - 6, heatmap.title, 8, INK)
        taken = -np.inf
        for name, x in heatmap.columns:
            if zero + mm_per_m * x - (half := paper.width_of(name, 7) / 2 + 0.4) >= taken:
                paper.note(zero + mm_per_m * x, top - 1.5, name, anchor=0.5)
                taken = zero + mm_per_m * x + half
        for name, x, y in heatmap.marks:
            paper.set_fill_color(INK)
            paper.circle(zero + mm_per_m * x, bottom - mm_per_m * y, 0.9, style="F")
            paper.note(zero + mm_per_m * x, bottom - mm_per_m * y + 4, name, 7, INK, anchor=0.5)
    for shade, colour in enumerate(colours[:-1]):
        paper.set_fill_color(colour)
        paper.rect(paper.l_margin + shade, bottom + 7, 1, 2.5, style="F")
    key = f"up to {most:,.0f} {heatmaps[0].unit}"
    paper.note(paper.l_margin + _SHADES + 2, bottom + 9.2, key)
    metres, distance = round_distance(20 / mm_per_m, paper.notation.miles)
    right = paper.l_margin + paper.epw
    paper.set_draw_color(INK)
    paper.set_line_width(0.3)
    paper.line(right - metres * mm_per_m, bottom + 8.4, right, bottom + 8.4)
    paper.note(right - metres * mm_per_m - 2, bottom + 9.2, distance, anchor=1)
    paper.set_y(bottom + 12)


def draw_front(
    paper: Paper, axes: Sequence[Objective], points: Floats, marked: Mapping[str, Sequence[float]]
) -> None:
    """Chart a front, whose `points` have a column for each axis, and label the `marked` plans."""
    paper.keep_together(_CHART_MM + 22)
    left = paper.l_margin + 14
    top = paper.y + 6
    width = paper.epw - 16
    every = np.vstack([points, *marked.values()])
    scales = [
        paper.notation.axis(each.unit, most)
        for each, most in zip(axes, np.abs(every).max(axis=0), strict=True)
    ]
    sizes = np.array([scale.size for scale in scales])
    low = every.min(axis=0) / sizes
    span = np.maximum(np.ptp(every, axis=0) / sizes, 1e-6)

    def on_page(values: Floats) -> Floats:
        shares = 0.05 + 0.9 * (values - low) / span
        return (left, top + _CHART_MM) + shares * (width, -_CHART_MM)

    paper.set_draw_color(RULE)
    paper.set_line_width(0.12)
    for axis in (0, 1):
        step = round_step(span[axis] / 3)
        step = max(step, 1) if (every[:, axis] / sizes[axis] % 1 == 0).all() else step
        for tick in np.arange(np.ceil(low[axis] / step), (low + span)[axis] // step + 1) * step:
            x, y = on_page(np.array([tick, tick]))
            text = f"{round(tick, 9) + 0:,.10g}"
            if axis == 0:
                paper.line(x, top, x, top + _CHART_MM)
                paper.note(x, top + _CHART_MM + 3.5, text, anchor=0.5)
            else:
                paper.line(left, y, left + width, y)
                paper.note(left - 1.5, y + 0.9, text, anchor=1)
    paper.rect(left, top, width, _CHART_MM)
    paper.set_fill_color(FAINT)
    for x, y in np.unique(on_page(points / sizes).round(1), axis=0):
        paper.circle(x, y, 0.3 if len(points) > 300 else 0.6, style="F")
    for label, point in marked.items():
        x, y = at = on_page(np.divide(point, sizes))
        if len(label) > 3:
            paper.set_fill_color(_TODAY)
            paper.polygon([(x, y - 2), (x + 2, y), (x, y + 2), (x - 2, y)], style="F")
            is_right = x > left + width / 2
            paper.note(x + (-3 if is_right else 3), y + 1, label, 8, _TODAY, anchor=is_right)
        else:
            draw_shapes(paper, sign_shapes(Mark(at, ON_LIGHT[0], number=label), at), np.zeros(2))
    across, up = (
        f"{each.label} ({scale.unit})" if scale.unit else each.label
        for each, scale in zip(axes, scales, strict=True)
    )
    paper.note(left + width, top + _CHART_MM + 7.5, across, 8, INK, anchor=1)
    paper.note(paper.l_margin, top - 2, up, 8, INK)
    paper.set_y(top + _CHART_MM + 5)


def draw_lines(paper: Paper, sheet: Sheet, own_colour: str) -> None:
    """Chart the columns that a sheet says are plotted, from 0 up. The first line stands out."""
    across, *others = (next(h for h in sheet.headings if h.name == name) for name in sheet.plotted)
    values = np.array([sheet.column(name) for name in sheet.plotted], dtype=float)
    if not values.size:
        return
    unit, size, _ = paper.notation.axis(across.unit, np.abs(values[0]).max())
    values[0] /= size
    left = paper.l_margin + 10
    top = paper.y + 5
    width = paper.epw - 12
    step = round_step(max(np.ptp(values[0]), 1e-9) / 6)
    first = values[0].min() // step * step
    values[0] -= first
    most = np.maximum([values[0].max(), 1.05 * values[1:].max()], 1e-9)
    scale = (width, -_LINES_MM) / most
    origin = np.array([left, top + _LINES_MM])
    paper.set_line_width(0.15)
    paper.set_draw_color(RULE)
    for x in np.arange(0, most[0], step):
        paper.line(left + x * scale[0], top, left + x * scale[0], origin[1])
        paper.note(left + x * scale[0], origin[1] + 4, f"{first + x:g}", anchor=0.5)
    for y in np.arange(0, most[1], round_step(most[1] / 4)):
        paper.line(left, origin[1] + y * scale[1], left + width, origin[1] + y * scale[1])
        paper.note(left - 2, origin[1] + y * scale[1] + 1, f"{y:g}", anchor=1)
    for number, heading in reversed(list(enumerate(others))):
        colour = FAINT if number else own_colour
        paper.set_line_width(0.25 if number else 0.5)
        paper.set_draw_color(colour)
        paper.polyline((origin + values[[0, number + 1]].T * scale).tolist())
        paper.note(left + 42 * number, top - 2, f"— {heading.label} ({heading.unit})", 7, colour)
    paper.note(left + width, origin[1] + 8, f"{across.label} ({unit})", anchor=1)
    paper.set_y(origin[1] + 12)
