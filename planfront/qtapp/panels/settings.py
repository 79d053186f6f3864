"""The scenario's settings in groups, each setting with its help beneath it."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtCore import QDate, Qt
from PySide6.QtWidgets import (
    QCalendarWidget,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QStyle,
    QStyleOptionToolButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
    QWidgetAction,
)

from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import DATED_KINDS, STAYS, Field, as_text
from planfront.engine.model.job import Job, SettingGroup
from planfront.engine.model.values.setting_texts import (
    choice_label,
    shown_value,
    stored_value,
    typed_unit,
)
from planfront.engine.report.wording import as_on_screen
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.style.theme import Hint, current_theme, embolden, label, make, tooltip

ADVANCED = "Advanced"
_EDITOR_WIDTH = 132
_EXAMPLES = {"h": "such as 8 h", "min": "such as 20 min", "s": "such as 30 s"}

Editor = QLineEdit | QComboBox | QCheckBox


class _FlatButton(QToolButton):
    def initStyleOption(self, option: QStyleOptionToolButton) -> None:
        """Never look pressed, since the arrow says whether the button is on."""
        super().initStyleOption(option)
        option.state &= ~QStyle.StateFlag.State_On


class Group(QWidget):
    """A heading that folds its rows away."""

    def __init__(self, title: str, is_open: bool) -> None:
        super().__init__()
        self.button = _FlatButton()
        self.button.setText(title)
        self.button.setCheckable(True)
        self.button.setAutoRaise(True)
        self.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        embolden(self.button)
        self.body = QWidget()
        self.rows = QVBoxLayout(self.body)
        self.rows.setContentsMargins(4, 0, 2, 4)
        self.rows.setSpacing(6)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.button)
        layout.addWidget(self.body)
        self.button.toggled.connect(self._fold)
        self.button.setChecked(is_open)
        self._fold(is_open)

    def _fold(self, is_open: bool) -> None:
        self.button.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.body.setVisible(is_open)


class DateButton(QToolButton):
    """Opens a calendar, whose day goes into a line of text. A clock time in that line stays."""

    def __init__(self, line: QLineEdit, then: Callable[[], None], clock: str = "") -> None:
        super().__init__()
        self._line = line
        self._then = then
        self._clock = clock
        self.setText("▦")
        self.setToolTip("Pick a date")
        self.setAccessibleName("Pick a date")
        self.calendar: QCalendarWidget | None = None
        self.clicked.connect(self._open)

    def _open(self) -> None:
        menu = QMenu(self)
        self.calendar = QCalendarWidget()
        shown = QDate.fromString(self._line.text()[:10], Qt.DateFormat.ISODate)
        self.calendar.setSelectedDate(shown if shown.isValid() else QDate.currentDate())
        for signal in (self.calendar.clicked, self.calendar.activated):
            signal.connect(self._take)
            signal.connect(menu.close)
        action = QWidgetAction(menu)
        action.setDefaultWidget(self.calendar)
        menu.addAction(action)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
        self.calendar.setFocus()

    def _take(self, day: QDate) -> None:
        typed = [part for part in self._line.text().split() if ":" in part and self._clock]
        picked = date(day.year(), day.month(), day.day())
        self._line.setText(f"{picked} {typed[0] if typed else self._clock}".strip())
        self._then()


class SettingsForm(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        job = controller.document.scenario.job
        self.editors: dict[str, Editor] = {}
        self.date_buttons: dict[str, DateButton] = {}
        self.groups: dict[str, Group] = {}
        self._rows: dict[str, tuple[Group, QWidget, Hint]] = {}
        self.method = _combo_box("Method")
        for row, method in enumerate(job.methods):
            self.method.addItem(method.label, method.name)
            self.method.setItemData(row, tooltip(method.help), Qt.ItemDataRole.ToolTipRole)
        self.method.view().setMinimumWidth(self.method.view().sizeHintForColumn(0) + 24)
        self._method_help = Hint()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 2, 0)
        layout.setSpacing(0)
        settings = {each.name: each for each in job.settings}
        for number, (title, names) in enumerate(_groups(job)):
            group = self.groups[title] = Group(title, is_open=number == 0 and title != ADVANCED)
            layout.addWidget(group)
            if title == ADVANCED:
                group.rows.addWidget(_row("Method", [self.method], self._method_help))
            for name in names:
                self._add(group, settings[name])
        layout.addStretch()
        self.method.currentIndexChanged.connect(self.refresh)
        controller.edited.connect(self.refresh)

    def reveal(self, name: str) -> None:
        self._rows[name][0].button.setChecked(True)
        self.editors[name].setFocus()

    def refresh(self) -> None:
        document = self._controller.document
        method = self.method.currentData()
        scenario = document.scenario
        shown = document.scenario.settings_for(method)
        self._method_help.setText(scenario.job.method(method).help)
        for setting in scenario.job.settings:
            self._rows[setting.name][1].setVisible(setting in shown)
            self._show_value(setting)
        in_use = {self._rows[each.name][0] for each in shown}
        for title, group in self.groups.items():
            group.setVisible(group in in_use or title == ADVANCED)

    def _add(self, group: Group, setting: Field) -> None:
        editor: Editor
        if setting.kind == "flag" and setting.choices:
            editor = flag = _combo_box(setting.label)
            flag.addItems([*setting.choices, "Yes", "No"])
            flag.activated.connect(lambda: self._change(setting, flag.currentText().lower()))
        elif setting.kind == "flag":
            editor = QCheckBox()
            editor.clicked.connect(lambda is_on: self._change(setting, as_text(is_on)))
        elif setting.kind == "choice":
            editor = box = _combo_box(setting.label)
            for choice in ([""] if setting.default is None else []) + list(setting.choices):
                box.addItem(choice_label(setting, choice), choice)
            box.activated.connect(lambda: self._change(setting, box.currentData()))
        else:
            editor = QLineEdit()
            editor.editingFinished.connect(partial(self._take_typing, setting, editor))
        editor.setAccessibleName(setting.label)
        widgets: list[QWidget] = [editor]
        if isinstance(editor, QLineEdit) and (setting.kind == "date" or setting.is_dated):
            then = partial(self._take_typing, setting, editor)
            clock = "08:00" if setting.is_dated else ""
            widgets.append(
                self.date_buttons.setdefault(setting.name, DateButton(editor, then, clock))
            )
        hint = Hint()
        group.rows.addWidget(row := _row(setting.label, widgets, hint, setting.is_dated))
        self.editors[setting.name] = editor
        self._rows[setting.name] = (group, row, hint)

    def _show_value(self, setting: Field) -> None:
        document = self._controller.document
        editor = self.editors[setting.name]
        stored = document.scenario.settings.get(setting.name)
        group, _, hint = self._rows[setting.name]
        text = shown_value(setting, stored, document.notation)
        fault = ""
        try:
            setting.parse(stored or "")
        except BadValueError as error:
            fault = " ".join(error.args) if stored else ""
        if isinstance(editor, QCheckBox):
            editor.setChecked(text == "Yes")
        elif isinstance(editor, QComboBox):
            editor.setCurrentText(text)
        else:
            editor.setText(text)
            editor.setCursorPosition(0)
            editor.setPlaceholderText(_placeholder(setting, typed_unit(setting, document.notation)))
        hint.setText(fault or as_on_screen(document.scenario.job, setting.help))
        hint.set_colour(current_theme().alert if fault else "")
        if fault:
            group.button.setChecked(True)

    def _take_typing(self, setting: Field, line: QLineEdit) -> None:
        """Store what was typed. A value that was only shown rounded, as in feet, stays."""
        document = self._controller.document
        stored = document.scenario.settings.get(setting.name)
        if line.text().strip() != shown_value(setting, stored, document.notation):
            self._change(setting, stored_value(setting, line.text(), document.notation))

    def _change(self, setting: Field, text: str) -> None:
        scenario = self._controller.document.scenario
        if text == scenario.settings.get(setting.name, as_text(setting.default)):
            self._show_value(setting)
        else:
            # An empty box switches a rule off, and gives any other setting its default again.
            value = text if text or setting.off is not STAYS else None
            self._controller.edit(scenario.with_settings(**{setting.name: value}))


def _groups(job: Job) -> list[SettingGroup]:
    named = {name for group in job.setting_groups for name in group.names}
    rest = tuple(each.name for each in job.settings if each.name not in named)
    return [*job.setting_groups, SettingGroup(ADVANCED, rest)]


def _combo_box(title: str) -> QComboBox:
    policy = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
    return make(QComboBox, sizeAdjustPolicy=policy, accessibleName=title)


def _row(title: str, widgets: list[QWidget], hint: Hint, is_wide: bool = False) -> QWidget:
    row = QWidget()
    top = QHBoxLayout()
    top.setSpacing(2)
    top.addWidget(caption := label(title), 1)
    caption.setBuddy(widgets[0])
    for widget in widgets:
        top.addWidget(widget)
    beside = sum(each.sizeHint().width() + 2 for each in widgets[1:])
    widgets[0].setFixedWidth(_EDITOR_WIDTH + 30 * is_wide - beside)
    layout = QVBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    layout.addLayout(top)
    layout.addWidget(hint)
    return row


def _placeholder(setting: Field, unit: str) -> str:
    if setting.off is not STAYS:
        return "off"
    if setting.kind in DATED_KINDS:
        return (
            "such as 07:30" if setting.kind == "time" and not setting.is_dated else ""
        ) or "pick a date"
    return _EXAMPLES.get(unit, "needed" if setting.required else "not set")
