"""A setting's value as a planner reads and types it, such as "8 h" for 28800."""

from planfront.engine.model.faults import BadValueError
from planfront.engine.model.fields import Field, as_text
from planfront.engine.model.values import units
from planfront.engine.model.values.numbers import is_padded_thousand, plain_number
from planfront.engine.report.notation import Notation


def shown_value(field: Field, stored: str | None, notation: Notation) -> str:
    """Write a stored value, or the default where there is none, so that it can be typed back."""
    text = as_text(field.default) if stored is None else stored
    try:
        value = field.parse(text) if text.strip() else ""
    except BadValueError:
        return text
    if field.kind == "flag" and isinstance(value, bool):
        return "Yes" if value else "No"
    if field.kind == "choice" and value in field.choices:
        return choice_label(field, value)
    if field.kind == "time":
        return text.replace("T", " ")
    if not isinstance(value, int | float):
        return text
    if field.unit == "s":
        return duration_text(value, field.typed_in or "min")
    if field.unit == units.SHARE:
        return f"{as_text(round(100 * value, 8))}%"
    if field.unit == "m" and notation.miles:
        return f"{as_text(round(value / units.FOOT_M, 1))} ft"
    if field.unit == "km/h" and notation.miles:
        return f"{as_text(round(1000 * value / units.MILE_M, 1))} mph"
    return f"{as_text(value)} {field.unit}".strip()


def stored_value(field: Field, typed: str, notation: Notation) -> str:
    """Give the text to store for what was typed. A bare number takes the unit of `typed_unit`."""
    text = typed.strip()
    if field.kind == "time":
        return text.replace(" ", "T", 1) if text[:4].isdecimal() and text[4:5] == "-" else text
    if field.kind in ("integer", "number") and text.count(",") == 1:
        text = plain_number(text, None)
    if is_padded_thousand(text):
        return text
    is_bare = field.kind in ("integer", "number") and text.replace(".", "", 1).isdecimal()
    unit = typed_unit(field, notation) if is_bare else ""
    return field.in_stored_unit(f"{text} {unit}".strip())


def typed_unit(field: Field, notation: Notation) -> str:
    if field.unit == "s":
        return field.typed_in or "min"
    return {"m": "ft", "km/h": "mph"}.get(field.unit, "") if notation.miles else ""


def choice_label(field: Field, choice: str) -> str:
    labels = dict(zip(field.choices, field.choice_labels, strict=False))
    return labels.get(choice, choice.replace("_", " ").capitalize())


def duration_text(seconds: float, unit_of_zero: str) -> str:
    """Write a duration exactly, in the largest units that do so."""
    if seconds % 60 or seconds < 0:
        return f"{as_text(float(seconds))} s"
    hours, minutes = divmod(int(seconds) // 60, 60)
    parts = [f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count]
    return " ".join(parts) or f"0 {unit_of_zero}"
