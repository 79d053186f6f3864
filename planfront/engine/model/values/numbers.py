"""Rewrite numbers with a decimal point and no thousands marks."""

import re
import unicodedata
from collections.abc import Iterable

_SPELLING = str.maketrans(
    {
        "\u2212": "-",
        "\u066b": ".",
        "\u066c": " ",
        "\u2019": " ",
        "'": " ",
    }
)
_BY_DECIMAL_MARK = {
    ".": re.compile(
        r"[+-]?(\d*|(?!0)\d{1,3}(?:(?:,\d\d)*(?:,\d{3})+|(?: \d{3})+))(\.\d*)?([eE][+-]?\d+)?"
    ),
    ",": re.compile(r"[+-]?(\d*|(?!0)\d{1,3}(?:(?:\.\d{3})+|(?: \d{3})+))(,\d*)?([eE][+-]?\d+)?"),
}
# Most numbers look like this. Only with three decimals could the point mark thousands.
_PLAINLY_DECIMAL = re.compile(r"-?\d+\.(?:\d\d?|\d{4,})", re.ASCII)
_CURRENCY = re.compile(r"^(?:[€$£¥₹]|R\$|CHF|EUR|USD|GBP) ?| ?(?:[€$£¥₹]|CHF|EUR|USD|GBP)$")
# SAP puts the minus behind a number, and accountants put brackets round it.
_NEGATIVE = re.compile(r"([\d., ]+)-|\(([\d., ]+)\)")
_UNIT = re.compile(r"(.*?\d) ?((?![eE][+-]?\d)(?:[%‰/]|[^\W\d_])\D*[23]?)")


def readings(text: str) -> dict[str, str]:
    """Give the number, written plainly, for each decimal mark under which the text is one.

    A unit that follows the number stays behind it.
    """
    if _PLAINLY_DECIMAL.fullmatch(text):
        return {".": text}
    if text.isascii() and text.isdigit():
        return {".": text, ",": text}
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", text).translate(_SPELLING))
    unit = ""
    if negative := _NEGATIVE.fullmatch(text):
        text = f"-{(negative[1] or negative[2]).strip()}"
    elif parts := _UNIT.fullmatch(text):
        text = parts[1]
        unit = f" {parts[2]}"
    return {
        mark: text.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")
        + unit
        for mark, pattern in _BY_DECIMAL_MARK.items()
        if pattern.fullmatch(text)
    }


def is_ambiguous(text: str) -> bool:
    return len(set(readings(text).values())) > 1


def is_padded_thousand(text: str) -> bool:
    """Whether it is like 1.200. No program writes a plain number so, but many people write 1200."""
    return re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", text) is not None


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Find the decimal mark that these texts show, unless they show none or both."""
    shown = {next(iter(found)) for found in map(readings, texts) if len(found) == 1}
    return shown.pop() if len(shown) == 1 else None


def plain_number(text: str, mark: str | None) -> str:
    """Write a number plainly. Text that is none, or could be two, is left for validation."""
    if _PLAINLY_DECIMAL.fullmatch(text) or (text.isascii() and text.isdigit()):
        return text
    found = readings(text)
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    return found.get(mark or "", text)
