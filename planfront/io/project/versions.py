"""Every stored file says which format it is in."""

from planfront.engine.model.faults import refuse


def require_format(found: object, newest: int, file: str) -> None:
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise refuse(f"Its format, {found!r}, is not a version.", f"Write format = {newest}.", file)
    if found > newest:
        cause = f"It is in format {found}, and this Planfront reads up to format {newest}."
        raise refuse(cause, "Open it with a newer Planfront.", file)
