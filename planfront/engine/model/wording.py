"""Figures and results in a planner's words, the same in the app and on the command line."""

from planfront.engine.model.plans import Result


def with_unit(value: float | None, unit: str) -> str:
    if value is None:
        return "none"
    if unit == "s":
        return f"{value:.0f} s" if abs(value) < 120 else f"{value / 60:,.1f} min"
    if unit == "%":
        return f"{value:+.1f}%".replace("-", "−")
    digits = 0 if float(value).is_integer() else 2
    return f"{value:,.{digits}f} {unit}".strip()


def standing(result: Result) -> str:
    """What is and is not proven."""
    if result.complete:
        return "Proven: no plan beats any of these, and none is missing."
    if result.proven:
        return "Proven: no plan beats any of these. Others may be missing."
    return "The best found, without a proof that none is better."
