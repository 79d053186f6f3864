"""Cut each job's example down to the problem of its paper, which every method can solve.

    python scripts/make_paper_examples.py

Run it after the script that makes the example itself.
"""

import csv
from pathlib import Path
from typing import NamedTuple

from example_data import write_table

EXAMPLES = Path(__file__).parents[1] / "planfront" / "resources" / "examples"


class Cut(NamedTuple):
    """Some columns of a table, and its first rows or those with certain values."""

    columns: str
    rows: int | None = None
    where: tuple[str, tuple[str, ...]] | None = None


_SKUS = tuple(str(number) for number in range(1001, 1013))
_TASKS = ("invoices", "medicine", "proofs")
CUTS = {
    "shuttle": {
        "homes": Cut("id people lon lat", 4),
        "vehicles": Cut("id seats fixed_cost cost_per_km lon lat", 2),
    },
    "monitor": {"camps": Cut("id station people departure watch_s max_delay_s lon lat", 6)},
    "slotting": {"orders": Cut("order sku", 90, ("sku", _SKUS))},
    "patrol": {"sites": Cut("id name demand service_s lon lat", 3)},
    "rail": {"trains": Cut("id track departure arrival stock", 2)},
    "agenda": {"tasks": Cut("id name duration_s value places category", where=("id", _TASKS))},
}


def write_cut(folder: Path, name: str, cut: Cut) -> None:
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    if cut.where is not None:
        column, values = cut.where
        rows = [row for row in rows if row[column] in values]
    cells = [tuple(row[column] for column in cut.columns.split()) for row in rows[: cut.rows]]
    write_table(folder, f"paper-{name}", cut.columns, cells)


if __name__ == "__main__":
    for job, cuts in CUTS.items():
        for table, cut in cuts.items():
            write_cut(EXAMPLES / job, table, cut)
