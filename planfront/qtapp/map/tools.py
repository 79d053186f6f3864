"""What the mouse and keys do on the map: select, add, move, assign, and close roads."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from planfront.engine.model.editing.adjusting import Transfer
from planfront.engine.model.faults import counted
from planfront.engine.network.declaration import ADDRESSES
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.jobs.view import JobView
from planfront.qtapp.map.widget import MapWidget
from planfront.qtapp.menus.actions import Keys, add_action
from planfront.qtapp.state import edits
from planfront.qtapp.state.document import Key
from planfront.qtapp.style.theme import menu_text

_TOOLS = {
    "move": ("&Move", "Ctrl+M", "Drag places to where they lie"),
    "assign": ("Assi&gn", "Ctrl+G", "Drag a stop of the plan onto another route or stop"),
    "avoid": ("A&void", "Ctrl+L", "Click the corners of an area to avoid, then double-click"),
}
_NUDGES = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
_NUDGE_PIXELS = 5


class MapTools(QObject):
    edited_table = Signal(str)
    place_clicked = Signal(object, bool)

    def __init__(
        self, controller: Controller, view: JobView, map_widget: MapWidget, owner: QWidget
    ) -> None:
        super().__init__(owner)
        self._controller = controller
        self._view = view
        self._map = map_widget
        self._adding = ""
        job = controller.document.scenario.job
        self._places = {spec.name for spec in job.tables if spec.places and spec != ADDRESSES}
        self._tables = {spec.name for spec in job.tables}
        self.actions: dict[str, QAction] = {}
        group = QActionGroup(self)
        group.setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
        for name, (text, keys, tip) in _TOOLS.items() if job.travels else ():
            if name != "assign" or view.transferable:
                action = group.addAction(
                    add_action(owner, text, self._follow_tool, keys, name, tip)
                )
                action.setCheckable(True)
                self.actions[name] = action
        on_map = [
            add_action(map_widget, "Delete", self.delete, Keys.Delete),
            add_action(map_widget, "Cancel", self._put_down, "Esc"),
            add_action(map_widget, "Select all in view", self._mark_all, Keys.SelectAll),
            *(
                add_action(map_widget, "Nudge", partial(self._nudge, QPoint(*step)), f"Shift+{key}")
                for key, step in _NUDGES.items()
            ),
        ]
        for action in on_map:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        map_widget.carries = self._picks_up
        map_widget.clicked.connect(self._click)
        map_widget.toggled.connect(self._toggle)
        map_widget.double_clicked.connect(self._close_area)
        map_widget.carried.connect(self._drop)
        map_widget.boxed.connect(
            lambda start, end: controller.selection.select_all(
                map_widget.keys_in(start, end, self._places)
            )
        )
        map_widget.menu_requested.connect(
            lambda at: self.menu(at).popup(map_widget.mapToGlobal(at))
        )

    @property
    def tool(self) -> str:
        return next((name for name, action in self.actions.items() if action.isChecked()), "")

    def add_to(self, table: str) -> None:
        """Make each click add a place to this table, until this is called with no table."""
        self._adding = table
        if table and self.tool:
            self.actions[self.tool].setChecked(False)
        self._follow_tool()

    def delete(self) -> None:
        controller = self._controller
        if keys := self._marked_places():
            self._map.hold_still()
            controller.edit(self._view.without_places(keys))
            controller.selection.select(None)

    def menu(self, point: QPoint) -> QMenu:
        controller = self._controller
        menu = QMenu(self._map)
        key = self._map.key_at(point)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if key is not None:
            self._add_about(menu, key, self._is_place(point))
            menu.addSeparator()
        for spec in controller.document.scenario.job.tables:
            if spec.name in self._places:
                text = f"Add to {spec.label.lower()}"
                menu.addAction(text, partial(self._add_place, spec.name, point))
        link = self._map.link_at(point, self._view.mode)
        if "closures" in self._tables and link is not None and self._map.backdrop is not None:
            menu.addSeparator()
            network = self._map.backdrop.network
            self._add_about_road(menu, network.link_id[link], network.name[link])
        return menu

    def _is_place(self, point: QPoint) -> bool:
        """Whether a click was on a place, and not on a route that goes by its vehicle's id."""
        return self._map.key_at(point) == self._map.key_at(point, self._places)

    def _marked_places(self) -> list[Key]:
        controller = self._controller
        keys = [
            key
            for key in controller.selection.keys
            if key.table in self._places and controller.selection.are_rows
        ]
        return edits.existing(self._view.with_rows_for(keys), keys)

    def _add_about(self, menu: QMenu, key: Key, is_place: bool) -> None:
        controller = self._controller
        view = self._view
        if key not in controller.selection.keys or is_place != controller.selection.are_rows:
            controller.selection.select(key, as_row=is_place)
        has_plan = controller.plan and controller.sheets
        for text, run in (*(view.commands_for(key) if has_plan else ()), *view.place_commands(key)):
            menu.addAction(menu_text(text), run)
        if self._can_assign and key.table == view.transferable and view.can_transfer(key.id):
            routes = menu.addMenu("Assign to")
            for route, title in view.routes().items():
                routes.addAction(
                    menu_text(title), partial(controller.planning.transfer, Transfer(key.id, route))
                )
        if places := len(self._marked_places()):
            menu.addAction(f"Delete {counted(places, 'place')}", self.delete)

    def _add_about_road(self, menu: QMenu, link: str, street: str) -> None:
        closed = edits.table_of(self._controller.document.scenario, "closures").column("link")
        for text, run in self._view.link_commands(link, street):
            menu.addAction(menu_text(text), run)
        parts = [(link, "this link"), *([(street, f"all of {street}")] if street else [])]
        for name, what in parts:
            text = f"{'Open' if name in closed else 'Close'} {what}"
            menu.addAction(menu_text(text), partial(self._toggle_closure, name))
        for name, what in parts if "traffic" in self._tables else ():
            menu.addAction(
                menu_text(f"Set the traffic on {what}…"), partial(self._ask_traffic, name)
            )

    @property
    def _can_assign(self) -> bool:
        return (
            bool(self._controller.plan and self._controller.sheets)
            and not self._controller.solver.busy
        )

    def _follow_tool(self) -> None:
        self._map.sketch([])
        points = self.tool == "avoid" or (self._adding and not self.tool)
        shape = Qt.CursorShape.OpenHandCursor if self.tool else Qt.CursorShape.ArrowCursor
        self._map.setCursor(Qt.CursorShape.CrossCursor if points else shape)
        if self.tool:
            self._map.setFocus()
            needs_plan = self.tool == "assign" and not self._can_assign
            self._controller.reported.emit(
                "Solve first." if needs_plan else f"{_TOOLS[self.tool][2]}. Esc ends it."
            )

    def _put_down(self) -> None:
        if self.tool:
            self.actions[self.tool].setChecked(False)
            self._follow_tool()
        else:
            self._controller.selection.select(None)

    def _mark_all(self) -> None:
        self._controller.selection.select_all(
            self._map.keys_in(QPoint(), self._map.rect().bottomRight(), self._places)
        )

    def _held(self, point: QPoint) -> Key | None:
        if self.tool == "move":
            return self._map.key_at(point, self._places)
        if self.tool == "assign" and self._can_assign:
            key = self._map.key_at(point, {self._view.transferable})
            return key if key and self._view.can_transfer(key.id) else None
        return None

    def _picks_up(self, point: QPoint) -> bool:
        if (key := self._held(point)) is not None and (
            self.tool == "assign"
            or key not in self._controller.selection.keys
            or not self._controller.selection.are_rows
        ):
            self._controller.selection.select(key)
        return key is not None

    def _drop(self, start: QPoint, end: QPoint) -> None:
        if self.tool == "move":
            self._shift(start, end)
        elif (held := self._held(start)) is not None:
            target = self._map.key_at(end)
            if target != held and (route := self._view.route_at(target)) is not None:
                replacing = target.id if target and target.table == held.table else None
                self._controller.planning.transfer(Transfer(held.id, route, replacing))

    def _nudge(self, step: QPoint) -> None:
        centre = self._map.rect().center()
        self._shift(centre, centre + step * _NUDGE_PIXELS)

    def _shift(self, start: QPoint, end: QPoint) -> None:
        controller = self._controller
        by = self._map.lonlat_at(end) - self._map.lonlat_at(start)
        self._map.hold_still()
        keys = self._marked_places()
        controller.edit(edits.move_places(self._view.with_rows_for(keys), keys, by))

    def _click(self, point: QPoint) -> None:
        if self._map.is_empty:
            return
        if self.tool == "avoid":
            self._map.hold_still()
            self._map.sketch([*self._map.corners, self._map.lonlat_at(point)])
        elif self._adding and not self.tool:
            self._add_place(self._adding, point)
        else:
            self.place_clicked.emit(self._map.key_at(point), self._is_place(point))

    def _toggle(self, point: QPoint) -> None:
        if (key := self._map.key_at(point, self._places)) is not None:
            self._controller.selection.select_all({*self._marked_places()} ^ {key})

    def _close_area(self) -> None:
        if self.tool == "avoid" and len(self._map.corners) >= 3:
            self._controller.edit(
                edits.avoid_area(self._controller.document.scenario, np.array(self._map.corners))
            )
            self._put_down()
            self.edited_table.emit("closures")

    def _add_place(self, table: str, point: QPoint) -> None:
        self._map.hold_still()
        self._controller.edit(
            edits.add_row(self._view.before_adding(table), table, self._map.lonlat_at(point))
        )
        self.edited_table.emit(table)

    def _toggle_closure(self, name: str) -> None:
        self._map.hold_still()
        self._controller.edit(
            edits.toggle_link(self._controller.document.scenario, "closures", name)
        )
        self.edited_table.emit("closures")

    def _ask_traffic(self, link: str) -> None:
        prompt = "Multiply the driving time by (2 takes twice as long):"
        factor, accepted = QInputDialog.getDouble(
            self._map, "Traffic", prompt, 1.5, 0.01, 1000, 2, step=0.1
        )
        if accepted:
            self._controller.edit(
                edits.set_traffic(self._controller.document.scenario, link, factor)
            )
            self.edited_table.emit("traffic")
