"""The map and the panels round it, for one open document."""

from functools import partial

import numpy as np
from pyqtgraph import GraphicsView
from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtWidgets import (
    QFrame,
    QScrollArea,
    QSplitter,
    QWidget,
)

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, counted
from planfront.engine.model.job import CHANGES
from planfront.engine.network.graph.roads import map_of
from planfront.engine.report.front_sheets import front_sheet
from planfront.qtapp.app.enlarging import Enlarging
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.listing import view_for
from planfront.qtapp.jobs.view import shown_on
from planfront.qtapp.map.layers import Feature, Layer
from planfront.qtapp.map.overlays import link_shapes, locked_layer, moved_layer, road_layers
from planfront.qtapp.map.tools import MapTools
from planfront.qtapp.map.viewport import to_world
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.menus.actions import Keys, add_action
from planfront.qtapp.panels.address_review import AddressReview, Candidate
from planfront.qtapp.panels.filters import Filters
from planfront.qtapp.panels.finder import Finder
from planfront.qtapp.panels.grid import Grid, GridContent, sheet_content
from planfront.qtapp.panels.input_table import InputTable
from planfront.qtapp.panels.problems import Problems
from planfront.qtapp.panels.scenario import PROBLEMS, ScenarioPanel
from planfront.qtapp.panels.table_tabs import TableTabs
from planfront.qtapp.panels.timeline import TimelineWidget
from planfront.qtapp.panels.trade_offs import TradeOffs
from planfront.qtapp.state.checklist import Step
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.appearance import keep_sizes
from planfront.qtapp.style.canvas import Canvas
from planfront.qtapp.style.theme import make, tooltip
from planfront.qtapp.workers.messages import NETWORK

_RING_PIXELS = 14
_UNSERVED = "unserved"
_NO_PLAN = GridContent(if_empty="Solve to see a plan here.")


class Workspace(QSplitter):
    import_requested = Signal(str)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._had_plan = False
        self._wants_unserved = False
        self.view = view_for(controller)
        self.scenario = ScenarioPanel(controller)
        self.map = MapWidget()
        self.trade_offs = TradeOffs(controller, self.view)
        self.input = InputTable(controller)
        self.problems = Problems(controller)
        self.review = AddressReview(controller)
        self.timeline = TimelineWidget()
        job = controller.document.scenario.job
        names = (*job.shown_sheets, *([CHANGES] if job.replanning else []))
        self.sheet_grids = {name: Grid(wraps=name in (CHANGES, _UNSERVED)) for name in names}
        self.centre = self.view.centre(self.map)
        if self.centre is not self.map and self.map.parent() is None:
            # A job with no map still owns it, so that it ends with the workspace.
            self.map.setParent(self.centre)
            self.map.hide()
        self.front_grid = Grid()
        self.filters = Filters(controller)
        self.tabs = TableTabs()
        self.tools = MapTools(controller, self.view, self.map, self)
        self.finder = Finder(controller)
        self.find_action = add_action(self, "&Find…", self._focus_finder, Keys.Find, "find")
        self._street: list[Floats] = []
        self._addresses: list[Candidate] = []
        self._has_reviewed = False
        """The map was moved to an address in doubt, and so does not show the whole town."""
        self._lay_out()
        self._connect()
        self.show_part(self.input.name)

    def show_part(self, name: str) -> None:
        if name == NETWORK:
            self.import_requested.emit(name)
            return
        self.scenario.show_current(name)
        if name != PROBLEMS:
            self.input.show_table(name)
            self.tabs.setTabText(0, self._controller.document.scenario.job.table(name).label)
        self.tabs.setCurrentWidget(self.problems if name == PROBLEMS else self.input)
        self.tabs.show_filter()

    def pictures(self) -> list[QWidget]:
        """List the charts and maps that are in view."""
        return [
            each
            for each in self.findChildren(QWidget)
            if isinstance(each, Canvas | GraphicsView)
            and each.isVisible()
            and each is not self.filters
        ]

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.count():
            self.scenario.show_parts()
            self.trade_offs.refresh()
            self._show_plan()
        super().changeEvent(event)

    def _lay_out(self) -> None:
        lanes = make(QScrollArea, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        lanes.setWidget(self.timeline)
        self.tabs.addTab(self.input, "")
        self.tabs.addTab(self.problems, "Problems")
        self.tabs.setTabVisible(self.tabs.addTab(self.review, ""), False)
        for name, grid in self.sheet_grids.items():
            self.tabs.addTab(
                grid,
                self.view.tab_titles.get(
                    name, "Left out" if name == _UNSERVED else name.capitalize()
                ),
            )
        self.tabs.setTabVisible(self.tabs.addTab(lanes, "Timeline"), self.view.has_timeline)
        self.tabs.addTab(self.front_grid, "All plans")
        many_goals = len(self._controller.document.objectives) > 2
        self.tabs.setTabVisible(self.tabs.addTab(self.filters, "Filters"), many_goals)
        middle = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        middle.addWidget(self.centre)
        middle.addWidget(self.tabs)
        middle.setStretchFactor(0, 1)
        middle.setSizes([450, 220])
        for part in (self.scenario, middle, self.trade_offs):
            self.addWidget(part)
        self.setChildrenCollapsible(False)
        self.setStretchFactor(1, 1)
        self.setSizes([266, 774, 320])
        keep_sizes(self, "across")
        keep_sizes(middle, "down")
        self.enlarging = Enlarging(self, self.scenario, self.centre, self.tabs, self.trade_offs)

    def _connect(self) -> None:
        controller = self._controller
        for signal in (controller.edited, controller.checked, controller.view_changed):
            signal.connect(self._show_map)
        controller.checked.connect(self._count_problems)
        controller.solve_refused.connect(self._show_refusal)
        controller.result_changed.connect(self._show_front)
        controller.plan_chosen.connect(self._show_choice)
        controller.checked.connect(self._show_sheets)
        controller.plan_described.connect(self._show_plan)
        controller.view_changed.connect(self._show_narrowed)
        self.timeline.dropped.connect(controller.planning.transfer)
        controller.selection.changed.connect(self._show_selection)
        self.trade_offs.checklist.step_chosen.connect(self._take_step)
        self.input.rows_shown.connect(self.tabs.show_filter)
        self.scenario.part_chosen.connect(self.show_part)
        self.input.import_requested.connect(self.import_requested)
        self.input.place_button.toggled.connect(
            lambda placing: self.tools.add_to(self.input.name * placing)
        )
        self.problems.fault_chosen.connect(self._go_to_fault)
        self.timeline.chosen.connect(lambda key: controller.selection.select(key, as_row=False))
        self.front_grid.row_chosen.connect(controller.choose_plan)
        for grid in (self.input.grid, *self.sheet_grids.values()):
            grid.row_chosen.connect(partial(self._choose_row, grid))
        grid = self.input.grid
        grid.rows_chosen.connect(
            lambda: controller.selection.select_all(
                filter(None, map(grid.key_of, grid.selected_rows())),
                as_rows=grid is self.input.grid,
            )
        )
        self.tools.place_clicked.connect(self._click_place)
        self.tools.edited_table.connect(self._show_last_row)
        self.finder.row_found.connect(self._go_to_row)
        self.finder.address_found.connect(
            lambda found: self._go_to_addresses(
                [Candidate(title, np.array(at)) for title, at in found]
            )
        )
        for signal in (self.review.candidates_changed, self.tabs.currentChanged):
            signal.connect(self._show_candidates)
        self.review.choice_changed.connect(self._show_map)
        self.map.clicked.connect(self._click_candidate)
        self.finder.street_found.connect(self._go_to_street)
        for signal in (self.finder.town_found, self.review.area_chosen):
            signal.connect(self.map.look_around)

    def _take_step(self, step: Step) -> None:
        match step.kind:
            case "roads":
                self.import_requested.emit(NETWORK)
            case "table":
                self.show_part(step.name)
                self.import_requested.emit(step.name)
            case "setting":
                self.scenario.settings.reveal(step.name)
            case "own":
                self.view.take_step(step)
            case "problems":
                self._show_problems()
            case "solve":
                self._controller.solve_requested.emit()

    def _focus_finder(self) -> None:
        self.finder.setFocus()
        self.finder.selectAll()

    def _show_map(self) -> None:
        shown = shown_on(self._controller)
        self.map.miles = shown.notation.miles
        self.view.show_centre(shown)
        layers = self.view.layers(shown)
        theme = shown.theme
        found = [Feature(line, theme.heat[0]) for line in self._street]
        addresses = [Feature(at[None], theme.alert, title) for title, at in self._addresses]
        chosen = self.review.chosen if self.tabs.currentWidget() is self.review else None
        marked = [Feature(chosen.lonlat[None], theme.alert, chosen.title)] if chosen else []
        self.map.show_content(
            map_of(shown.scenario.travel),
            [
                Layer("", "line", 10, found),
                *road_layers(shown.scenario, theme),
                *layers,
                Layer("Possible address", "ring", 10, addresses),
                Layer("Marked in the list", "dot", 5, marked),
                locked_layer(layers, self.view.locked(), theme),
                *(
                    [moved_layer(shown.scenario, self._controller.document.solved, theme)]
                    if shown.sheets
                    else ()
                ),
            ],
        )

    def _show_plan(self) -> None:
        shown = shown_on(self._controller)
        is_preparing = self.tabs.currentWidget() in (self.input, self.review)
        if shown.sheets and not self._had_plan:
            if self._has_reviewed:
                self.map.fit()
            self._has_reviewed = False
            if is_preparing:
                self.tabs.setCurrentWidget(next(iter(self.sheet_grids.values())))
        self._had_plan = bool(shown.sheets)
        self._show_sheets()
        self._show_map()
        self.timeline.show_timeline(self.view.timeline(shown))
        self.trade_offs.figures.show_facts(self.view.facts(shown) if shown.sheets else [])
        self._show_selection()

    def _show_narrowed(self) -> None:
        self._show_sheets()
        self.timeline.show_timeline(self.view.timeline(shown_on(self._controller)))

    def _show_front(self) -> None:
        document = self._controller.document
        self.tabs.setTabVisible(self.tabs.indexOf(self.filters), len(document.objectives) > 2)
        if document.result is None or not document.result.plans:
            self.front_grid.show_content(_NO_PLAN)
            return
        self.front_grid.show_content(
            sheet_content(front_sheet(document.objectives, document.result), document.notation)
        )

    def _show_choice(self) -> None:
        self.front_grid.select_row(
            self._controller.document.plan_index if self._controller.showing == "front" else None
        )

    def _show_sheets(self) -> None:
        """Fill the tabs with the plan's tables.

        The first always shows, to say where a plan will be.
        """
        sheets = self._controller.overview | self._controller.sheets
        document = self._controller.document
        if (
            (of_front := document.scenario.job.front_sheets)
            and document.result
            and document.has_front
        ):
            sheets |= {sheet.name: sheet for sheet in of_front(document.result)}
        summary = next(iter(self._controller.sheets.values()), None)
        owner = summary.headings[0].name if summary and summary.shape == "line" else ""
        colours = self.view.colours(shown_on(self._controller))
        for number, (name, grid) in enumerate(self.sheet_grids.items()):
            grid.show_content(
                sheet_content(self.view.narrowed(sheets[name]), document.notation, owner, colours)
                if name in sheets
                else _NO_PLAN
            )
            self.tabs.setTabVisible(self.tabs.indexOf(grid), name in sheets or number == 0)
            self.tabs.setTabToolTip(
                self.tabs.indexOf(grid), tooltip(sheets[name].note if name in sheets else "")
            )
        if self._wants_unserved and _UNSERVED in sheets and _UNSERVED in self.sheet_grids:
            self.tabs.setCurrentWidget(self.sheet_grids[_UNSERVED])
            self._wants_unserved = False

    def _show_selection(self) -> None:
        key = self._controller.selection.key
        self.map.show_marked(self._controller.selection.keys)
        self.timeline.select_key(key)
        self.view.show_selection(key)
        for grid in (self.input.grid, *self.sheet_grids.values()):
            if len(self._controller.selection.keys) > 1 and grid is self.input.grid:
                grid.select_keys(self._controller.selection.keys)
            else:
                grid.select_key(key)

    def _count_problems(self) -> None:
        count = len(self._controller.faults)
        review = self.tabs.indexOf(self.review)
        self.tabs.setTabText(review, f"Addresses to review ({len(self.review.doubts)})")
        self.tabs.setTabVisible(review, bool(self.review.doubts))
        self.tabs.setTabText(
            self.tabs.indexOf(self.problems), f"Problems ({count})" if count else "Problems"
        )

    def _show_problems(self) -> None:
        self.show_part(PROBLEMS)
        if self.review.stops_a_solve:
            self.tabs.setCurrentWidget(self.review)

    def _show_refusal(self) -> None:
        document = self._controller.document
        if document.result and document.result.partial and not document.out_of_date:
            self._wants_unserved = True
            self._show_sheets()
            left_out = len(document.result.partial["unserved"])
            self._controller.reported.emit(
                f"Not all can be served. This plan leaves out {left_out:,}."
            )
            return
        self._show_problems()
        count = sum(each.level != "warning" for each in self._controller.faults)
        text = f"Solve made no plan. {counted(max(count, 1), 'problem')} must be mended first."
        self.problems.show_refusal(text)
        self._controller.reported.emit(text)

    def _choose_row(self, grid: Grid, row: int) -> None:
        self._controller.selection.select(key := grid.key_of(row), as_row=grid is self.input.grid)
        if key is not None:
            self.map.reveal(key)

    def _go_to_fault(self, fault: Fault) -> None:
        if fault.table in self.scenario.items:
            self.show_part(fault.table)
            if fault.index is not None and fault.index < self.input.grid.content.rows:
                self.input.show_all_rows()
                self._choose_row(self.input.grid, fault.index)
                self.input.show_fault(fault)

    def _click_place(self, key: Key | None, is_place: bool) -> None:
        if (
            key
            and self.tabs.currentWidget() is self.input
            and key.table in self._controller.document.scenario.tables
        ):
            self.show_part(key.table)
        self._controller.selection.select(key, as_row=is_place)

    def _show_last_row(self, table: str) -> None:
        self.show_part(table)
        self.input.show_all_rows()
        self.input.grid.select_row(self.input.grid.content.rows - 1)

    def _go_to_row(self, key: Key) -> None:
        self.show_part(key.table)
        self._controller.selection.select(key)
        self.map.reveal(key, always=True)
        self.centre.setFocus()

    def _show_candidates(self) -> None:
        candidates = self.review.candidates if self.tabs.currentWidget() is self.review else []
        self._has_reviewed |= self.tabs.currentWidget() is self.review
        if candidates or self._addresses:
            self._go_to_addresses(candidates)

    def _go_to_addresses(self, addresses: list[Candidate]) -> None:
        self._addresses = addresses
        self._show_map()
        if addresses:
            points = to_world(np.array([each.lonlat for each in addresses]))
            self.map.look_at(self.map.viewport.fitted(points))

    def _click_candidate(self, point: QPoint) -> None:
        if self.tabs.currentWidget() is not self.review:
            return
        if self.review.pick_button.isChecked():
            self.review.place(self.map.lonlat_at(point))
            return
        for _, lonlat in self.review.candidates:
            pixel = self.map.viewport.to_screen(to_world(lonlat))
            if np.hypot(*(pixel - (point.x(), point.y()))) <= _RING_PIXELS:
                self.review.place(lonlat)
                return

    def _go_to_street(self, name: str) -> None:
        network = map_of(self._controller.document.scenario.travel)
        self._addresses = []
        self._street = link_shapes(network, [name]) if network and name else []
        self._show_map()
        if self._street:
            self.map.look_at(self.map.viewport.fitted(to_world(np.vstack(self._street))))
            self.map.setFocus()
