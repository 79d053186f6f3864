"""A table's values, once its text has been read."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planfront.engine.model.arrays import Floats
from planfront.engine.model.faults import Fault, Level
from planfront.engine.model.scenario import Table


@dataclass(frozen=True)
class TableValues:
    """A table's values by column, with defaults filled in and None where a cell is bad."""

    name: str
    table: Table
    values: Mapping[str, list[Any]]
    lonlat: Floats
    """NaN where a row has no position."""
    indices: Sequence[int] | None = None
    """Each row's position in the scenario's table, where rows were left out."""

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, column: str) -> list[Any]:
        return self.values[column]

    def fault(
        self, index: int | None, column: str, cause: str, remedy: str, level: Level = "error"
    ) -> Fault:
        fault = self.table.fault(self.name, index, column, cause, remedy, level)
        if index is None or self.indices is None:
            return fault
        return replace(
            fault,
            index=self.indices[index],
            row=fault.row if fault.file else self.indices[index] + 1,
        )

    def without_rows(self, indices: Collection[int]) -> "TableValues":
        kept = sorted(set(range(len(self))) - set(indices))
        values = {name: [own[at] for at in kept] for name, own in self.values.items()}
        table = self.table.without_rows(indices)
        positions = kept if self.indices is None else [self.indices[at] for at in kept]
        return TableValues(self.name, table, values, self.lonlat[kept], positions)

    def with_column(self, name: str, values: list[Any]) -> "TableValues":
        return replace(self, values={**self.values, name: values})
