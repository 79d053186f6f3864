"""The slots that a move has changed, with what they held before.

Most moves only remove and insert a few visits, and are given up. With the journal, they can be
undone in a time that does not grow with the length of their routes.
"""

from typing import NamedTuple

import numpy as np

from planfront.engine.model.arrays import Flags, Ints, Records, new_records
from planfront.engine.routing.slots import SLOT
from planfront.engine.search.kernels import inner_kernel, view_kernel
from planfront.engine.search.references import by_reference


@by_reference
class Journal(NamedTuple):
    slots: Ints
    """The last entry counts them."""
    is_noted: Flags
    """By slot. The last entry is set once something has changed that the journal does not hold."""
    before: Records
    """By slot."""


def new_journal(nodes: int) -> Journal:
    return Journal(
        np.zeros(nodes + 1, np.uint32), np.zeros(nodes + 1, np.bool_), new_records(nodes, SLOT)
    )


@inner_kernel
def note_slot(journal: Journal, slots: Records, slot: int) -> None:
    """Call this before a slot is changed."""
    if not journal.is_noted[slot]:
        journal.is_noted[slot] = True
        journal.before[slot] = slots[slot]
        journal.slots[journal.slots[-1]] = slot
        journal.slots[-1] += 1


@inner_kernel
def note_other_change(journal: Journal) -> None:
    journal.is_noted[-1] = True


@inner_kernel
def is_complete(journal: Journal) -> bool:
    return not journal.is_noted[-1]


@view_kernel
def noted_slots(journal: Journal) -> Ints:
    return journal.slots[: journal.slots[-1]]


@inner_kernel
def is_as_before(journal: Journal, slots: Records) -> bool:
    """Whether every visit has gone back to where it was."""
    for slot in noted_slots(journal):
        now = slots[slot]
        was = journal.before[slot]
        if now.next != was.next or now.route != was.route:
            return False
        if now.pose != was.pose or now.window != was.window:
            return False
    return is_complete(journal)


@inner_kernel
def clear_journal(journal: Journal) -> None:
    for slot in noted_slots(journal):
        journal.is_noted[slot] = False
    journal.slots[-1] = 0
    journal.is_noted[-1] = False
