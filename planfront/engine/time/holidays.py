"""The public holidays of a country or one of its regions."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from planfront.engine.model.faults import refuse, suggest


class Holidays(NamedTuple):
    days: frozenset[date] = frozenset()
    regional: tuple[date, ...] = ()
    """The days that are holidays in only some regions, where the region is not known."""
    regions: tuple[str, ...] = ()
    """Their codes, where the region is not known."""
    is_known: bool = False


def holidays_in(region: str | None, days: Sequence[date], is_chosen: bool = False) -> Holidays:
    """Find which of these days are holidays. `region` is a code such as DE, DE-NW or GB-ENG.

    For a whole country, a day counts if most of its regions keep it.
    """
    import holidays  # It is slow to load.

    country, _, part = (region or "").strip().upper().partition("-")
    regions = holidays.list_supported_countries(include_aliases=False)
    codes = {f"{country}-{each}".upper(): each for each in regions.get(country, ())}
    if country not in regions or (part and f"{country}-{part}" not in codes):
        if not is_chosen:
            return Holidays()
        remedy = (
            suggest(str(region), codes) if codes else "Write a code such as DE, DE-NW or GB-ENG."
        )
        raise refuse(f"Setting holidays: those of '{region}' are not known.", remedy)

    def kept_in(subdivision: str | None) -> set[date]:
        calendar = holidays.country_holidays(country, subdivision, {day.year for day in days})
        # Swedish law calls every Sunday a holiday, and no shop's hours mean that.
        return {day for day in days if set(calendar.get_list(day)) - {"Söndag", "Sunday"}}

    if part or not codes:
        return Holidays(frozenset(kept_in(codes.get(f"{country}-{part}"))), is_known=True)
    votes = Counter(day for each in codes.values() for day in kept_in(each))
    common = kept_in(None) | {day for day, count in votes.items() if 2 * count > len(codes)}
    regional = sorted(day for day, count in votes.items() if count < len(codes))
    return Holidays(frozenset(common), tuple(regional), tuple(codes), True)
