"""How a method declines a scenario whose rules it cannot express."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from planfront.engine.model.faults import Answer, Fault, InputError


@dataclass(frozen=True)
class RuleInUse:
    """A rule of the scenario, and what switches it off."""

    title: str
    """What a planner calls it, as it would stand in the middle of a sentence."""
    settings: Mapping[str, str] = field(default_factory=dict)
    emptied: tuple[str, ...] = ()
    """The tables, or the columns as "table.column", that must be empty."""
    first_row_only: tuple[str, ...] = ()
    """The tables that may have only one row."""


def columns_of(table: str, *names: str) -> tuple[str, ...]:
    """Name columns as `RuleInUse.emptied` has them."""
    return tuple(f"{table}.{name}" for name in names)


def declined(method: str, rules: Sequence[RuleInUse]) -> InputError:
    """Name the rules that are in a method's way, and offer a what-if without them."""
    cause = f"The method {method} cannot take account of {_all_of([rule.title for rule in rules])}."
    what_if = Answer(
        "Try a what-if without " + ("them" if len(rules) > 1 else "it"),
        settings={name: text for rule in rules for name, text in rule.settings.items()},
        emptied=tuple(dict.fromkeys(part for rule in rules for part in rule.emptied)),
        first_row_only=tuple(name for rule in rules for name in rule.first_row_only),
        is_what_if=True,
    )
    steps = []
    if what_if.settings:
        steps.append("set " + _all_of([f'{n} = "{text}"' for n, text in what_if.settings.items()]))
    if what_if.emptied:
        steps.append("leave out " + _all_of(what_if.emptied))
    if what_if.first_row_only:
        steps.append("keep only the first row of " + _all_of(what_if.first_row_only))
    otherwise = "Or use the method auto, which keeps every rule."
    remedy = f"In a copy of the scenario, {', and '.join(steps)}. {otherwise}"
    return InputError(Fault(cause, remedy, answers=(what_if,), otherwise=otherwise))


def _all_of(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
