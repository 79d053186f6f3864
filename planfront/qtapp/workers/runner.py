"""A worker process, driven from Qt's event loop."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from planfront.engine.model.faults import Fault, PlanfrontError
from planfront.worker import GRACE_S, Message, Task, Worker

_POLL_MS = 8


def _ignore(value: Any) -> None:
    pass


@dataclass
class Call:
    """A task in the queue, with what to do about its answers."""

    task: Task[object]
    on_done: Callable[[Any], None] = _ignore
    on_partial: Callable[[Any], None] = _ignore
    on_refused: Callable[[PlanfrontError], None] | None = None
    doing: str = ""
    replaces_waiting: bool = False
    """Only the latest of its kind matters."""
    gives_way: bool = False
    """It is cancelled as soon as another waits."""
    retries: int = 0
    """How often to begin again if the process is killed under it."""


class Runner(QObject):
    """Runs tasks in order. Every error that a task does not take itself comes out as `failed`."""

    failed = Signal(object)
    changed = Signal()
    restarted = Signal()

    def __init__(self, preload: Sequence[str], parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.stage = ""
        self._preload = preload
        self._worker: Worker | None = None
        self._waiting: deque[Call] = deque()
        self._running: Call | None = None
        self._unheeded = 0
        """How many tasks from `prepare` have their last message still to be passed over."""
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._take_messages)
        self._grace = QTimer(self, interval=int(1000 * GRACE_S), singleShot=True)
        self._grace.timeout.connect(self.kill)

    @property
    def busy(self) -> bool:
        return self._running is not None

    def warm_up(self) -> Worker:
        self._worker = self._worker or Worker(*self._preload)
        return self._worker

    def submit(self, call: Call) -> None:
        if call.replaces_waiting:
            kind = type(call.task)
            self._waiting = deque(old for old in self._waiting if not isinstance(old.task, kind))
        self._waiting.append(call)
        if self._running is None:
            self._start_next()
        elif self._running.gives_way and self._worker is not None:
            self._worker.cancel()

    def withdraw(self, task: Task[object]) -> None:
        """Drop a task that waits, or ask it to end if it runs. Other tasks are left alone."""
        self._waiting = deque(call for call in self._waiting if call.task is not task)
        if self._worker is not None and self._running is not None and self._running.task is task:
            self._worker.cancel()

    def prepare(self, task: Task[None]) -> None:
        """Give the idle process work that nobody waits for. Later tasks queue behind it."""
        self._unheeded += 1
        self.warm_up().submit(task)

    def stop(self) -> None:
        """Let the running task hand in what it has, and kill it if it takes too long."""
        if self._worker is not None and self.busy and not self._grace.isActive():
            self._worker.cancel()
            self._grace.start()

    def kill(self) -> None:
        """Drop every task. The next one gets a new process."""
        self._waiting.clear()
        self._replace_worker()
        self._start_next()

    def _as_sent(self, task: Task[object]) -> Task[object]:
        """Give the task as it is to be sent, without what the process holds already."""
        return task

    def _replace_worker(self) -> None:
        if self._worker is not None:
            self._worker.kill()
        self._worker = None
        self._unheeded = 0
        self.restarted.emit()

    def _start_next(self) -> None:
        self._grace.stop()
        self._running = self._waiting.popleft() if self._waiting else None
        self.stage = self._running.doing if self._running else ""
        if self._running is None:
            self._poll.stop()
        else:
            if self._worker is not None and not self._worker.alive:
                self._replace_worker()
            task = self._as_sent(self._running.task)
            self.warm_up().submit(task)
            self._poll.start()
        self.changed.emit()

    def _take_messages(self) -> None:
        while self._running and self._worker and not self._worker.messages.empty():
            self._handle(self._running, self._worker.messages.get())

    def _handle(self, call: Call, message: Message) -> None:
        if message.kind == "stage":
            self.stage = message.value
            self.changed.emit()
            return
        if self._unheeded and not (message.kind == "crashed" and message.value is None):
            self._unheeded -= message.is_last
            return
        if message.kind == "partial":
            call.on_partial(message.value)
            return
        if message.kind == "crashed":
            self._replace_worker()
            if message.value is None and call.retries:
                self._waiting.appendleft(replace(call, retries=call.retries - 1))
                self._start_next()
                return
        self._start_next()
        if message.kind == "done":
            call.on_done(message.value)
        elif message.kind == "refused":
            (call.on_refused or self.failed.emit)(message.value)
        else:
            cause = (
                "Planfront's background work ended unexpectedly. Your scenario and plans are kept."
            )
            self.failed.emit(
                PlanfrontError(
                    Fault(cause, "Try again."), *map(Fault, filter(None, [message.value]))
                )
            )
