"""Where a table came from and how it was read, so that the next file can be read alike."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

Options = Mapping[str, Any]
"""A file's options, as a scenario file writes them: texts, lists of texts, and tables of texts."""

CellKey = tuple[str, int, str]
"""A cell's file, its row in that file, and its column."""


@dataclass(frozen=True)
class Origin:
    paths: tuple[str, ...] = field(default=(), compare=False)
    """The files that were read. They are not stored, since a project is passed on to others."""
    path_digests: frozenset[str] = frozenset()
    """What is stored in their place, so that no export replaces those files."""
    options: Options = field(default_factory=dict)
    as_read: Mapping[CellKey, str] = field(default_factory=dict)
    """What the file had in each cell that the planner has since changed."""

    def with_options(self, options: Options) -> Origin:
        return replace(self, options=merged_options(self.options, options))


def merged_options(old: Options, new: Options) -> dict[str, Any]:
    """Lay options over others. Lists and tables are added to, and not replaced."""
    merged = dict(old)
    for name, value in new.items():
        if isinstance(value, Mapping):
            merged[name] = {**old.get(name, {}), **value}
        elif isinstance(value, list | tuple):
            merged[name] = list(dict.fromkeys([*old.get(name, ()), *value]))
        else:
            merged[name] = value
    return merged


def includes(options: Options, part: Options) -> bool:
    return merged_options(options, part) == merged_options({}, options)
