"""An order export as numbers, cleaned as the settings ask, with a note on each kind of oddity."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from planfront.engine.model.arrays import Flags, Ints
from planfront.engine.model.faults import Answer, Fault, counted, listing
from planfront.engine.model.records import TableValues

# Where so many codes hold a run of digits, one without is hardly an article.
_NUMBERED = re.compile(r"^\D?\D?\d{3}")
_MOSTLY = 0.95


def numbered(texts: Sequence[Any]) -> tuple[list[Any], Ints]:
    """The distinct values in order of their first use, and the number of each."""
    number = {text: at for at, text in enumerate(dict.fromkeys(texts))}
    return list(number), np.fromiter(map(number.__getitem__, texts), np.int32, len(texts))


class Lines:
    """The order lines.

    `sku` numbers the codes as they are spelt. `canonical` gives the SKU for a spelling.
    """

    def __init__(
        self, orders: TableValues, listed: Sequence[str], settings: Mapping[str, Any]
    ) -> None:
        self._orders = orders
        self._settings = settings
        self._listed = listed
        self.order = numbered(orders["order"])[1]
        self.codes, self.sku = numbered(orders["sku"])
        self.quantity = np.array(orders["quantity"], dtype=float)
        self._spellings = defaultdict[str, list[str]](list)
        for code in dict.fromkeys([*listed, *self.codes]):
            self._spellings[code.casefold()].append(code)
        unpadded = {code.lstrip("0"): code for code in listed}
        strangers = sorted(set(self.codes) - set(listed))
        self._padded = {
            code: unpadded[code.lstrip("0")] for code in strangers if code.lstrip("0") in unpadded
        }
        """The listed SKU for each code that differs from it only in its leading zeros."""
        unnumbered = [code for code in self.codes if not _NUMBERED.match(code)]
        is_numbered = len(unnumbered) <= (1 - _MOSTLY) * len(self.codes)
        self._no_goods = sorted(set(unnumbered) - set(listed)) if is_numbered else []
        self._repeated = self._repeated_rows()
        self.excluded = {
            code
            for code in (*listed, *self.codes)
            if any(fnmatchcase(code.casefold(), each.casefold()) for each in settings["exclude"])
        }.union(self._no_goods if settings["goods_only"] else ())
        is_excluded = np.array([code in self.excluded for code in self.codes], dtype=bool)
        self.kept: Flags = (self.quantity > 0) & ~is_excluded[self.sku]
        if settings["drop_repeats"]:
            self.kept[self._repeated] = False

    def canonical(self, code: str) -> str:
        code = self._padded.get(code, code) if self._settings["merge_zeros"] else code
        return self._spellings[code.casefold()][0] if self._settings["merge_case"] else code

    def notes(self) -> Iterator[Fault]:
        orders = self._orders
        settings = self._settings
        if len(returns := np.flatnonzero(self.quantity <= 0)):
            cause = f"Left out, with a quantity of 0 or less: {counted(len(returns), 'line')}."
            yield orders.fault(
                int(returns[0]), "quantity", cause, "Returns need no picking.", "warning"
            )
        suspects = [code for code in self._no_goods if code not in self.excluded]
        if suspects and settings["goods_only"] is None:
            cause = f"Are these postage or fees, rather than goods? {listing(suspects, 12)}."
            yield self._question(
                suspects[0], cause, "goods_only", "Leave them out", "They are goods"
            )
        if len(self._repeated) and not settings["drop_repeats"]:
            cause = f"Duplicates of an earlier line: {counted(len(self._repeated), 'line')}."
            remedy = "They add to picks and refills only. Set drop_repeats to count each once."
            yield orders.fault(int(self._repeated[0]), "", cause, remedy, "warning")
        alike = [each for each in self._spellings.values() if len(each) > 1]
        if alike and settings["merge_case"] is None:
            examples = listing(("/".join(each) for each in alike), 3)
            cause = (
                f"Some codes differ only in case, in {counted(len(alike), 'group')}: {examples}."
            )
            yield self._question(alike[0][-1], cause, "merge_case", "One article", "Different ones")
        if self._padded and settings["merge_zeros"] is None:
            (code, padded), *others = self._padded.items()
            more = f", and so with {counted(len(others), 'other code')}" if others else ""
            cause = (
                f"'{code}' is not listed, but '{padded}' is{more}. Have leading zeros been lost?"
            )
            yield self._question(code, cause, "merge_zeros", "One article", "Different ones")

    def _question(self, code: str, cause: str, flag: str, if_on: str, if_off: str) -> Fault:
        row = self._orders["sku"].index(code) if code in self.codes else None
        return self._orders.fault(row, "sku", cause, "").asking(
            Answer(if_on, settings={flag: "yes"}), Answer(if_off, settings={flag: "no"})
        )

    def _repeated_rows(self) -> Ints:
        """Find the lines that are identical.

        Only lines of one order and SKU are compared in all their columns.
        """
        keys = self.order.astype(np.int64) * len(self.codes) + self.sku
        ordered = np.sort(keys)
        rows = np.flatnonzero(np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]])).tolist()
        columns = self._orders.table.cells.values()
        seen = Counter[tuple[str, ...]]()
        repeated = []
        for row in rows:
            seen[cells := tuple(column[row] for column in columns)] += 1
            repeated += [row] if seen[cells] > 1 else []
        return np.array(repeated, dtype=np.int64)
