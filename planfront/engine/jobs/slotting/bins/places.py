"""The places in the bins. A bin has one for each SKU that it holds."""

import numpy as np

from planfront.engine.jobs.slotting.bins.floor import Floor
from planfront.engine.jobs.slotting.stock import NOWHERE
from planfront.engine.model.arrays import Flags, Floats, Ints
from planfront.engine.model.faults import refuse

_MOST_PLACES = 1_000_000
_STEP_OF_ROOMS = 1.05


def turns_within(group: Ints) -> Ints:
    """Count for each entry how many of its group come before it."""
    order = np.argsort(group, kind="stable")
    turn = np.empty(len(group), dtype=np.int64)
    turn[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return turn


class Places:
    """The places of one bin have consecutive numbers, and its properties."""

    def __init__(self, floor: Floor, today: Ints, reserves: Ints, need: Floats) -> None:
        """Divide the bins.

        `today` has each face's bin, and `need` the volume of its stock. `reserves` counts for each
        bin the SKUs whose reserve lies there.
        """
        is_placed = today != NOWHERE
        faces = np.bincount(today[is_placed], minlength=len(floor.bins))
        self.holds: Ints = np.where(floor.holds > 0, floor.holds, np.maximum(faces, 1))
        """With `first`, `reserved` and `capacity`: of each bin."""
        if self.holds.sum() > _MOST_PLACES:
            cause = f"The bins hold {self.holds.sum():,} SKUs in all."
            raise refuse(cause, f"Lower holds, so that there are at most {_MOST_PLACES:,}.")
        self.first: Ints = np.cumsum(self.holds) - self.holds
        self.reserved: Ints = np.clip(self.holds - faces, 0, reserves)
        self.bin: Ints = np.repeat(np.arange(len(floor.bins)), self.holds)
        turn = np.arange(len(self.bin)) - self.first[self.bin]
        self.is_reserve: Flags = turn >= (self.holds - self.reserved)[self.bin]
        self.capacity: Floats = floor.volume * (1 - self.reserved / self.holds)
        self.today: Ints = np.full(len(today), NOWHERE)
        """Each face's place. In a bin that is too full, several have the last."""
        bins = today[is_placed]
        turns = np.minimum(turns_within(bins), self.holds[bins] - 1)
        self.today[is_placed] = self.first[bins] + turns
        self.aisle: Ints = floor.aisle[self.bin]
        self.level: Ints = floor.level[self.bin]
        self.pick_s: Floats = floor.pick_s[self.bin]
        self.max_kg: Floats = floor.max_kg[self.bin]
        self.zone: list[str] = [floor.zone[bin_] for bin_ in self.bin.tolist()]
        self.volume: Floats = (floor.volume / self.holds)[self.bin]
        """An even share of the bin, which is what a refill fills."""
        self.room: Floats = self._rooms(need)
        """The largest stock that fits, whatever the bin's other places are given."""

    def __len__(self) -> int:
        return len(self.bin)

    def _rooms(self, need: Floats) -> Floats:
        """Give each place what its stock needs today, and an even share of the bin's free room."""
        is_placed = self.today != NOWHERE
        used = np.zeros(len(self))
        used[self.today[is_placed]] = np.nan_to_num(need[is_placed])
        free = self.capacity - np.bincount(self.bin, used)
        share = (free / np.maximum(self.holds - self.reserved, 1))[self.bin]
        room = np.maximum(used + share, 1e-12)
        # Few distinct sizes keep the table of what fits where small.
        stepped = _STEP_OF_ROOMS ** np.floor(np.log(room) / np.log(_STEP_OF_ROOMS))
        is_uneven = (np.bincount(self.bin, used > 0) > 0)[self.bin] & (self.holds[self.bin] > 1)
        room = np.where(is_uneven & (share > 0), np.maximum(stepped, used), room)
        return np.where(self.holds[self.bin] > 1, room, self.volume)
