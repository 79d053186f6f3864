"""Find a street, an address or a town, or a row by its id or name."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QLineEdit

from planfront.engine.model.arrays import Floats
from planfront.engine.model.scenario import Scenario
from planfront.engine.network.graph.roads import PointKind, RoadNetwork, map_of
from planfront.io.read.tables.headers import header_key
from planfront.qtapp.control.controller import Controller
from planfront.qtapp.state.document import Key
from planfront.qtapp.state.memo import remembered
from planfront.qtapp.workers.plan_tasks import FindAddress

_MOST_OFFERED = 30
_TOWN_KINDS: dict[int, tuple[str, float]] = {
    PointKind.TOWN: ("town", 6000.0),
    PointKind.VILLAGE: ("village", 3000.0),
    PointKind.DISTRICT: ("district", 2000.0),
}


class _Town(NamedTuple):
    lonlat: Floats
    span_m: float


_Target = Key | _Town | None
"""A row, a town, or None for a street."""


class Finder(QLineEdit):
    row_found = Signal(object)
    address_found = Signal(object)
    town_found = Signal(object, float)
    """Its position, and the metres across that the map should show."""
    street_found = Signal(str)
    """An empty name once the field is cleared."""

    def __init__(self, controller: Controller) -> None:
        has_streets = controller.document.scenario.job.travels
        super().__init__(
            placeholderText="Find an address, town or id" if has_streets else "Find an id"
        )
        self._controller, self._offers = controller, QStringListModel(self)
        self.setClearButtonEnabled(True)
        self.setAccessibleName("Find")
        self.setMaximumWidth(240)
        completer = QCompleter(self._offers, self)
        completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.setCompleter(completer)
        completer.activated.connect(self._go)
        self.textEdited.connect(self._offer)
        self.returnPressed.connect(lambda: self._go(self.text()))

    def _matches(self, text: str) -> dict[str, _Target]:
        """Find the names that hold the text, whatever its case and accents, the best first."""
        wanted = header_key(text)
        entries = _entries(self._controller.document.scenario)
        found = [each for each in entries if wanted and (wanted in each[0] or text == each[1])]

        def rank(entry: tuple[str, str, _Target]) -> tuple[bool, bool, int]:
            name, title, target = entry
            is_exact = text == title or (isinstance(target, Key) and text == target.id)
            return not is_exact, not name.startswith(wanted), len(name)

        found.sort(key=rank)
        return {title: key for _, title, key in found[:_MOST_OFFERED]}

    def _offer(self, text: str) -> None:
        self._offers.setStringList(list(self._matches(text)))
        if not text:
            self.street_found.emit("")

    def _go(self, text: str) -> None:
        title, key = next(iter(self._matches(text).items()), ("", None))
        self.street_found.emit("" if key else title)
        if isinstance(key, _Town):
            self.town_found.emit(*key)
        elif key is not None:
            self.row_found.emit(key)
        elif text and not title:
            task = FindAddress(self._controller.document.scenario, text)
            self._controller.worker.ask(task, partial(self._show_address, text), doing="Finding")

    def _show_address(self, text: str, found: Sequence[tuple[str, tuple[float, float]]]) -> None:
        self.address_found.emit(found)
        titles = "; ".join(title for title, _ in found)
        self._controller.reported.emit(
            f"Found {titles}." if found else f"Nothing matches '{text}'."
        )


@remembered
def _entries(scenario: Scenario) -> list[tuple[str, str, _Target]]:
    network = map_of(scenario.travel)
    titles: dict[str, _Target] = dict.fromkeys(filter(None, network.name if network else ()))
    for name, table in scenario.tables.items():
        label = scenario.job.table(name).label
        for key, own in zip(table.cells.get("id", ()), table.column("name"), strict=False):
            titles[f"{key} {own}".strip() + f" ({label})"] = Key(name, key)
    entries = [(header_key(title), title, target) for title, target in titles.items()]
    return [*_towns(network), *entries] if network else entries


def _towns(network: RoadNetwork) -> Iterator[tuple[str, str, _Target]]:
    """Those that share a name are numbered, so that each can be chosen."""
    points = network.addresses
    seen = Counter[str]()
    for at, kind in enumerate(points.kind):
        if kind in _TOWN_KINDS:
            word, span_m = _TOWN_KINDS[kind]
            seen[title := f"{points.name[at]} ({word})"] += 1
            title += f" {seen[title]}" if seen[title] > 1 else ""
            town = _Town(points.lonlat[at], span_m)
            yield header_key(points.name[at]), title, town
