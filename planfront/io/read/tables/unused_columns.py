"""Ask about the columns that would be passed over, though they seem to hold a rule."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

from planfront.engine.model.faults import Answer, Fault, listing
from planfront.engine.model.fields import NO, YES, Field
from planfront.engine.model.job import TableSpec
from planfront.io.read.source import Source
from planfront.io.read.tables.headers import header_key, split_unit, words_of
from planfront.io.read.tables.matching import Columns, fits

"""How the warning that lists them begins."""

_NOTHING = frozenset(("", "-", "none", "n/a", *NO))


def unused_columns(
    spec: TableSpec, missing: Sequence[Field], unused: Columns, source: Source, file: str
) -> Iterator[Fault]:
    """`missing` are the table's columns that the file does not have."""
    dismissed = set(map(header_key, source.unused))
    harmless = []
    for header, texts in unused.items():
        if not any(texts) or header_key(header) in dismissed:
            continue
        without = {"unused": [header]}
        if column := next((each for each in missing if _resembles(header, texts, each)), None):
            cause = f"Is this the {column.label.lower()}? No other column is."
            yield Fault(cause, "", file, column=header).asking(
                Answer("Yes", {"columns": {column.name: header}}), Answer("No", without)
            )
        elif _holds_a_rule(spec, header, texts):
            cause = "This column seems to hold a rule, which plans would not keep."
            remedy = "Or else import only the rows that it allows."
            yield Fault(cause, remedy, file, column=header).asking(
                Answer("Plan without it", without)
            )
        else:
            harmless.append(header)
    if harmless:
        cause = f"These columns are not used: {listing(harmless, 12).removesuffix('.')}."
        yield Fault(
            cause,
            "If one should count, rename it or match it.",
            file,
            level="warning",
            topic="unused columns",
        )


def _resembles(header: str, texts: Sequence[str], column: Field) -> bool:
    """Whether a header is near that of a column whose absence would quietly give its default."""
    if column.kind == "text" or column.required or len(column.name) == 1:
        return False
    own_words = split_unit(column.name, column.stored_unit)[0]
    has_its_name = len("".join(own_words)) > 3 and set(own_words) <= set(words_of(header))
    keys = map(header_key, (column.name, *column.aliases, *column.doubtful_aliases))
    is_near = has_its_name or get_close_matches(header_key(header), list(keys), cutoff=0.8)
    return bool(is_near) and fits(column, texts)


def _holds_a_rule(spec: TableSpec, header: str, texts: Sequence[str]) -> bool:
    if not any(fnmatchcase(header_key(header), pattern) for pattern in spec.other_rules):
        return False
    values = {text.casefold() for text in texts}
    # One date or one set of days for all rows tells none of them apart.
    return not values <= _NOTHING and (len(values) > 1 or values <= YES)
