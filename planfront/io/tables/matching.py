"""Tell which of a file's columns is which."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches

from planfront.engine.model.faults import Fault, InputError, suggest
from planfront.engine.model.fields import Field
from planfront.engine.model.job import LAT_NAMES, LON_NAMES
from planfront.io.source import ROW_NUMBER


def header_key(header: str) -> str:
    """The same for headers that differ in case, spacing, accents or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", header.casefold()))


def known_headers(columns: Iterable[Field], chosen: Mapping[str, str]) -> set[str]:
    names = [name for column in columns for name in (column.name, *column.aliases)]
    return {header_key(name) for name in (*names, *chosen.values())} - {""}


def is_lonlat(x_header: str, y_header: str) -> bool:
    """Longitude and latitude by name, even if the wrong way round."""
    return {header_key(x_header), header_key(y_header)} <= set(
        map(header_key, LON_NAMES + LAT_NAMES)
    )


def match_columns(
    columns: Sequence[Field], headers: Iterable[str], chosen: Mapping[str, str], file: str
) -> dict[str, str]:
    """The header of each declared column that has one: as chosen, else by name, else by alias."""
    headers = list(headers)
    by_key = {header_key(header): header for header in reversed(headers)}
    chosen = _with_lonlat_as_xy(chosen)
    names = [column.name for column in columns]
    matched, faults = {}, []
    for name, header in chosen.items():
        if name not in names:
            faults.append(
                Fault(f"This table has no column '{name}' to match.", suggest(name, names), file)
            )
        elif header in (*headers, ROW_NUMBER):
            matched[name] = header
        elif header and header_key(header) in by_key:
            matched[name] = by_key[header_key(header)]
        elif header:
            faults.append(Fault(f"There is no column '{header}'.", suggest(header, headers), file))
    if faults:
        raise InputError(*faults)
    # Longitude and latitude come before x and y, because they leave no doubt about the system.
    guesses = [("x", name) for name in LON_NAMES] + [("y", name) for name in LAT_NAMES]
    if not all(any(header_key(name) in by_key for name in axis) for axis in (LON_NAMES, LAT_NAMES)):
        guesses = []
    guesses += [(name, name) for name in names]
    guesses += [(column.name, alias) for column in columns for alias in column.aliases]
    # A currency in brackets changes nothing, but a unit might.
    unbracketed = {header_key(re.sub(r"[(\[].*[)\]]", "", header)): header for header in headers}
    has_unit = {column.name for column in columns if column.unit}
    for name, guess in guesses:
        found = by_key.get(header_key(guess))
        found = found or (None if name in has_unit else unbracketed.get(header_key(guess)))
        if found and name in names and name not in chosen and found not in matched.values():
            matched.setdefault(name, found)
    return matched


def near_misses(columns: Sequence[Field], unused: Sequence[str], file: str) -> Iterator[Fault]:
    """Where a column would take its default though a header that is not used looks like it."""
    for column in columns:
        keys = [header_key(name) for name in (column.name, *column.aliases)]
        for header in unused if column.kind != "text" and not column.required else ():
            key = header_key(header)
            if len(column.name) > 1 and (
                keys[0] in key or get_close_matches(key, keys, cutoff=0.8)
            ):
                cause = f"This column is not used, and there is none for {column.name}."
                remedy = f"If it is the same thing, rename it to {column.name}, or match it."
                yield Fault(cause, remedy, file, column=header, level="warning")


def _with_lonlat_as_xy(chosen: Mapping[str, str]) -> dict[str, str]:
    return {{"lon": "x", "lat": "y"}.get(name, name): header for name, header in chosen.items()}
