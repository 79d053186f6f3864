"""Observed times as people write them into a form."""

import re
from dataclasses import replace

from planfront.engine.jobs.monitor.job import DID_NOT_LEAVE, NOT_SEEN, OBSERVED
from planfront.engine.model.job import TableSpec
from planfront.io.read.source import Source
from planfront.io.read.tables.matching import match_columns
from planfront.io.read.tables.raw import RawTable

# "Did not leave until 9:00" gives a time, and so is none of these.
_STAYED = re.compile(
    r"(?!.*\b(until|till|before)\b)"
    r"((did ?n[o'’]?t|has ?n[o'’]?t|not|never) (leave|left|depart(ed)?|go|gone|moved?)"
    r"|no departure|stayed|still there|dnl)\b.*"
)
_UNSEEN = re.compile(r"[-–—/?]+|n/?a|unknown|missed( it)?|not (seen|observed|watched|visited)\b.*")
_WITHOUT_COLON = re.compile(r"([01]?\d|2[0-3]) ?([0-5]\d)(?: ?h(?:rs)?)?")
_LOST_ZERO = re.compile(r"\d\d?\.[1-5]")
_WITH_REMARK = re.compile(
    r"(?:~|(?:about|approx\.?|around|ca?\.?|left(?: at)?) )? ?"
    r"(\d\d?[:.]\d\d(?::\d\d)?(?: ?[ap]\.?m\.?)?)"
    r"(?: ?\?| ?\(\D*\)|,? (?:approx\.?|late|early)|(?:,| -) \D+)?"
)


def as_filled_in(spec: TableSpec, raw: RawTable, source: Source) -> RawTable:
    """Write the column of observed times plainly. What cannot be read stays, to be asked about."""
    if spec != OBSERVED:
        return raw
    plain = {header: list(map(_plain, texts)) for header, texts in raw.columns.items()}
    header = match_columns(spec.columns, plain, source.columns, raw.file).headers.get("departure")
    if header not in plain:
        return raw
    return replace(raw, columns={**raw.columns, header: plain[header]})


def _plain(text: str) -> str:
    words = " ".join(text.casefold().split())
    if _STAYED.fullmatch(words):
        return DID_NOT_LEAVE
    if _UNSEEN.fullmatch(words):
        return NOT_SEEN
    if found := _WITHOUT_COLON.fullmatch(words):
        return f"{found[1]}:{found[2]}"
    if _LOST_ZERO.fullmatch(words):  # A spreadsheet makes a number of 8.10.
        return f"{words}0"
    return found[1] if (found := _WITH_REMARK.fullmatch(words)) else text
