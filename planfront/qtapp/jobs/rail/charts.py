"""One train's speeds, the fleet's load, and the trains of one track over time."""

import html
import textwrap
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from planfront.engine.model.arrays import Floats
from planfront.engine.report.notation import Scale
from planfront.engine.report.sheets import Sheet
from planfront.engine.time.clock import clock_text
from planfront.qtapp.style.theme import Theme

_AXIS_WIDTH = 58
_KEY_LETTERS = 10
_NAME_LETTERS = 24
_PIXELS_PER_POINT = 1.6
_MOST_LABELS = 24
_FIRST_STEPS = "Solve to see the load here.<br>A GTFS timetable can be opened with File &gt; Open."
_TICKS_S = (60, 300, 900, 1800, 3600, 7200, 14_400, 43_200, 86_400)


class Units(NamedTuple):
    post: Scale
    speed: Scale


class _StopAxis(pg.AxisItem):
    """An axis that names as many stops as it has room for, the ends of the line first."""

    def __init__(self, names: Mapping[float, str]) -> None:
        super().__init__("right")
        posts = sorted(names)
        self._names = {post: names[post] for post in (*posts[:1], *posts[-1:], *posts)}

    def tickValues(self, least: float, most: float, size: float) -> list[tuple[float, list[float]]]:
        room = 1.05 * self.label.font().pointSizeF() * _PIXELS_PER_POINT * (most - least) / size
        shown = list[float]()
        for post in self._names:
            if least <= post <= most and all(abs(post - other) >= room for other in shown):
                shown.append(post)
        return [(room, shown)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [
            textwrap.shorten(self._names[post], _NAME_LETTERS, placeholder="…") for post in values
        ]


class _ClockAxis(pg.AxisItem):
    def tickSpacing(self, least: float, most: float, size: float) -> list[tuple[float, float]]:
        return [
            (
                next(
                    (each for each in _TICKS_S if each * size > 70 * (most - least)), _TICKS_S[-1]
                ),
                0,
            )
        ]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return list(map(clock_text, values))


class _Charts(pg.GraphicsLayoutWidget):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.ci.setSpacing(0)

    def begin(self, theme: Theme, if_empty: str = "") -> None:
        self.clear()
        self.setBackground(theme.ground)
        if if_empty:
            self.addLabel(if_empty, color=theme.faint)

    def chart(
        self, row: int, theme: Theme, up: str, across: str = "", by_clock: bool = False
    ) -> pg.PlotItem:
        axes = {"bottom": _ClockAxis("bottom")} if by_clock else None
        plot = self.addPlot(row, 0, axisItems=axes, enableMenu=False)
        plot.setMouseEnabled(y=False)
        for side, title in (("left", up), ("bottom", across)):
            axis = plot.getAxis(side)
            axis.setPen(theme.main_road)
            axis.setTextPen(theme.faint)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1)
            if title:
                axis.setLabel(title)
        plot.getAxis("left").setWidth(_AXIS_WIDTH)
        return plot


class SpeedCharts(_Charts):
    def __init__(self) -> None:
        super().__init__("Speeds")

    def show_train(self, profile: Floats | None, colour: str, theme: Theme, units: Units) -> None:
        """Chart one run, whose columns are time, kilometre, speed, limit and gradient."""
        self.begin(theme, "Solve to see the speeds." if profile is None else "")
        if profile is None:
            return
        sizes = (1, units.post.size, units.speed.size, units.speed.size, 1)
        time_s, km, speed, limit, gradient = (profile / sizes).T
        by_km = self.chart(0, theme, units.speed.unit)
        slope = self.chart(1, theme, "Slope ‰", units.post.unit)
        by_time = self.chart(2, theme, units.speed.unit, by_clock=True)
        by_km.getAxis("bottom").setStyle(showValues=False)
        slope.setXLink(by_km)
        slope.plot(
            km,
            gradient[:-1],
            stepMode="center",
            fillLevel=0,
            brush=theme.main_road,
            pen=theme.faint,
        )
        for plot, across in ((by_km, km), (by_time, time_s)):
            plot.plot(
                across,
                limit[:-1],
                stepMode="center",
                pen=pg.mkPen(theme.faint, style=Qt.PenStyle.DashLine),
            )
            plot.plot(across, speed, pen=pg.mkPen(colour, width=2), antialias=True)
            plot.setYRange(0, limit.max() * 1.05)
        for row, share in enumerate((4, 3, 4)):
            self.ci.layout.setRowStretchFactor(row, share)


class TimeDistanceChart(_Charts):
    def __init__(self) -> None:
        super().__init__("Time and distance")

    def show_runs(
        self,
        runs: Mapping[str, Floats],
        stops: Mapping[float, str],
        colours: Mapping[str, str],
        chosen: str,
        theme: Theme,
        units: Units,
    ) -> None:
        """Draw the runs of one track.

        A run's columns are time and kilometre. `stops` are names by their kilometres.
        """
        self.begin(theme, "" if runs else "Solve to see the trains.")
        if not runs:
            return
        runs = {train: run / (1, units.post.size) for train, run in runs.items()}
        names = {km / units.post.size: name for km, name in stops.items()}
        plot = self.chart(0, theme, units.post.unit, by_clock=True)
        axis = _StopAxis(names)
        axis.setPen(theme.main_road)
        axis.setTextPen(theme.ink)
        plot.setAxisItems({"right": axis})
        for post in names:
            plot.addItem(pg.InfiniteLine(post, 0, theme.road))
        for number, (train, run) in enumerate(runs.items()):
            pen = pg.mkPen(
                colours[train], width=3 if train == chosen else 1 if len(runs) > _MOST_LABELS else 2
            )
            plot.plot(run[:, 0], run[:, 1], pen=pen, antialias=True)
            if len(runs) <= _MOST_LABELS or train == chosen:
                # The names of trains that follow each other closely stand at different heights.
                name = pg.TextItem(train, theme.ink, anchor=(0.5, 0.5), fill=theme.ground)
                name.setPos(*run[int((0.9 - 0.13 * (number % 4)) * len(run))])
                name.setZValue(1)
                plot.addItem(name)
        every = np.vstack([*runs.values()])
        plot.setYRange(every[:, 1].min(), every[:, 1].max(), padding=0.07)
        if len(runs) > _MOST_LABELS:
            middle_s = np.median(runs.get(chosen, every)[:, 0])
            plot.setXRange(middle_s - 3600, middle_s + 3600)


class LoadCharts(_Charts):
    def __init__(self) -> None:
        super().__init__("Load")

    def show_load(
        self,
        sheets: Mapping[str, Sheet],
        colours: Mapping[str, str],
        chosen: str,
        historic_kw: float,
        theme: Theme,
    ) -> None:
        self.begin(theme, "" if sheets else _FIRST_STEPS)
        if not sheets:
            return
        load = sheets["load"]
        shares = sheets["shares"].records()
        starts_s, ends_s = (
            np.array(load.column(name), dtype=float) for name in ("from_s", "until_s")
        )
        before, after = load.headings[-2:]
        totals = np.array([load.column(before.name), load.column(after.name)], dtype=float)
        interval = np.array([row["interval"] - 1 for row in shares], dtype=int)
        gap_s = 0.04 * (ends_s - starts_s)
        is_crowded = len(colours) > _MOST_LABELS
        brushes = [QColor(theme.accent if is_crowded else colours[row["train"]]) for row in shares]
        for brush, row in zip(brushes, shares, strict=True):
            brush.setAlpha(255 if chosen in ("", row["train"]) else 70)
        if len(colours) <= len(theme.series):  # With more trains, a colour names none of them.
            key = (
                f'<span style="color: {colour}">■</span> {html.escape(train[:_KEY_LETTERS])}'
                for train, colour in colours.items()
            )
            self.addLabel(" &nbsp; ".join(key), 2, 0, color=theme.ink)
        for at, (column, title) in enumerate(
            ((before.name, before.label), (after.name, "This plan"))
        ):
            plot = self.chart(at, theme, "MW", by_clock=True)
            if column == "meter_kw":  # A meter does not tell the trains apart.
                ends = {"x0": starts_s + gap_s, "x1": ends_s - gap_s}
                bars = {"height": totals[at] / 1000, "brush": theme.faint}
                lowest = min(0, totals[at].min() / 1000)
            else:
                stacked = np.zeros((2, len(starts_s)))
                bases = []
                heights = np.array([row[column] for row in shares]) / 1000
                for index, height in zip(interval, heights, strict=True):
                    # What is fed back stacks downwards.
                    bases.append(stacked[int(height < 0), index])
                    stacked[int(height < 0), index] += height
                ends = {"x0": (starts_s + gap_s)[interval], "x1": (ends_s - gap_s)[interval]}
                bars = {"y0": bases, "height": heights, "brushes": brushes}
                lowest = stacked[1].min()
            if len(ends["x0"]):
                plot.addItem(pg.BarGraphItem(**ends, **bars, pen=pg.mkPen(None)))
            plot.setTitle(
                f"{title}: peak {totals[at].max():,.0f} kW", color=theme.ink, justify="left"
            )
            plot.setXRange(starts_s[0], ends_s[-1])
            plot.setYRange(lowest, max(totals.max(), historic_kw) / 1000 * 1.05)
            if historic_kw:
                pen = pg.mkPen(theme.alert, width=2, style=Qt.PenStyle.DashLine)
                options = {"color": theme.alert, "position": 0.92, "anchors": [(0.5, 1), (0.5, 1)]}
                plot.addItem(
                    pg.InfiniteLine(
                        historic_kw / 1000, 0, pen, label="Peak so far", labelOpts=options
                    )
                )
