"""Bytes as text."""

from typing import NamedTuple

from planfront.engine.model.faults import Fault, InputError, refuse


class Decoded(NamedTuple):
    text: str
    encoding: str


def decode(data: bytes, file: str, encoding: str | None = None) -> Decoded:
    """Decode a file in the encoding that is given, or else in the one that chardet finds."""
    import chardet  # It is slow to load.

    # The only accent of a long list may stand in its last row.
    encoding = (
        encoding
        or chardet.detect(data, max_bytes=max(1, len(data)), prefer_superset=True)["encoding"]
    )
    try:
        text = data.decode(encoding) if encoding else "\x00"
    except LookupError:
        raise refuse(
            f"There is no encoding '{encoding}'.", "Use one such as cp1252.", file
        ) from None
    except UnicodeDecodeError as error:
        row = 1 + data.count(b"\n", 0, error.start)
        remedy = "Retype its letters there, or save it as UTF-8 CSV."
        raise InputError(Fault(f"The file is not {encoding} text.", remedy, file, row)) from None
    if encoding is None or "\x00" in text:
        raise refuse("The file is not text.", "Choose a CSV, Excel or GIS file.", file)
    return Decoded(text.lstrip("\ufeff"), encoding)
