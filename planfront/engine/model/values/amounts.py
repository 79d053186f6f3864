"""Put all amounts of one thing, such as the loads and the capacities, into one unit."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from planfront.engine.model.faults import Answer, Fault
from planfront.engine.model.fields import Field
from planfront.engine.model.job import Job, kind_in
from planfront.engine.model.records import TableValues
from planfront.engine.model.values import units
from planfront.engine.model.values.units import Amount

# A vehicle hardly holds its largest load so often, whereas a tonne has a thousand kilograms.
_TELLING_RATIO = 200
_UNITS_TO_OFFER = ("kg", "t", "l", "m3")


class _Column(NamedTuple):
    """The amounts of one column, or the one amount of a setting, which has no records."""

    field: Field
    records: TableValues | None
    amounts: list[Amount | None]

    @property
    def given(self) -> list[Amount]:
        return [amount for amount in self.amounts if amount and amount.number]

    def fault(self, amount: Amount, cause: str, remedy: str) -> Fault:
        if self.records is None:
            return Fault(f"Setting {self.field.name}: {cause}", remedy)
        return self.records.fault(self.amounts.index(amount), self.field.name, cause, remedy)


def sort_into_kinds(job: Job, tables: dict[str, TableValues]) -> None:
    """Give a column its kind back, if another table has that kind beside its plain amount.

    A file whose only capacity is `capacity_cash` has been read as if that were `capacity`.
    """
    kinded = [(spec, field) for spec in job.tables for field in spec.columns if field.has_kinds]
    kinds = {kind_in(name, field) for spec, field in kinded for name in tables[spec.name].values}
    for spec, field in kinded:
        records = tables[spec.name]
        kind = kind_in(records.table.header(field.name), field)
        if kind and kind in kinds and f"{field.name}_{kind}" not in records.values:
            records = records.with_column(f"{field.name}_{kind}", records[field.name])
            tables[spec.name] = records.with_column(field.name, [field.default] * len(records))


def put_into_one_unit(
    job: Job, tables: dict[str, TableValues], settings: dict[str, Any]
) -> tuple[dict[str, str], list[Fault]]:
    """Replace the amounts by plain numbers, in the unit of the first that names one.

    Returns the unit of each thing that is measured, and the faults.
    """
    columns = [
        _Column(field, tables[spec.name], _amounts_in(tables[spec.name], field))
        for spec in job.tables
        for field in spec.columns_among(tables[spec.name].values)
        if field.kind == "amount"
    ]
    columns += [
        _Column(field, None, [_as_amount(settings[field.name], "")])
        for field in job.settings
        if field.kind == "amount"
    ]
    faults = list[Fault]()
    unit_of = {}
    for thing in dict.fromkeys(column.field.measures for column in columns):
        alike = [column for column in columns if column.field.measures == thing]
        named = (amount.unit for column in alike for amount in column.given if amount.unit)
        unit = unit_of[thing] = next(named, "")
        if unit:
            faults += _faults(alike, unit)
        for column in alike:
            numbers = [_in_unit(amount, unit) for amount in column.amounts]
            if column.records is None:
                settings[column.field.name] = numbers[0]
            else:
                name = column.records.name
                tables[name] = tables[name].with_column(column.field.name, numbers)
    return unit_of, faults


def _amounts_in(records: TableValues, field: Field) -> list[Amount | None]:
    unit = (records.table.option("units") or {}).get(field.name, "")
    amounts = {value: _as_amount(value, unit) for value in set(records[field.name])}
    return list(map(amounts.__getitem__, records[field.name]))


def _as_amount(value: Amount | float | None, unit: str) -> Amount | None:
    if isinstance(value, Amount):
        return Amount(value.number, value.unit or unit)
    return None if value is None else Amount(value)


def _in_unit(amount: Amount | None, unit: str) -> float | None:
    if amount is None or not (unit and amount.unit):
        return None if amount is None else amount.number
    return units.without_noise(amount.number * (units.amount_factor(amount.unit, unit) or 1))


def _faults(columns: list[_Column], unit: str) -> Iterator[Fault]:
    largest = max(_in_unit(each, unit) or 0 for own in columns for each in own.given if each.unit)
    for column in columns:
        given = set(column.given)
        others = (each for each in given if each.unit and not units.amount_factor(each.unit, unit))
        if other := min(others, default=None):
            cause = f"It is in {other.unit}, and cannot be compared with amounts in {unit}."
            yield column.fault(other, cause, "Give all of them in one kind of unit.")
        bare = max((each for each in given if not each.unit), default=None)
        if bare and not 1 / _TELLING_RATIO < bare.number / largest < _TELLING_RATIO:
            yield _unit_question(column, bare, unit)


def _unit_question(column: _Column, amount: Amount, unit: str) -> Fault:
    name = column.field.name
    offered = dict.fromkeys(
        [unit, *(each for each in _UNITS_TO_OFFER if units.amount_factor(each, unit))]
    )
    answers = (
        Answer(f"{amount.number:g} {each}", settings={name: f"{amount.number:g} {each}"})
        if column.records is None
        else Answer(f"{amount.number:g} {each}", {"units": {name: each}})
        for each in offered
    )
    cause = f"Other amounts are in {unit}, and far from {amount.number:g}. Which unit is this in?"
    return column.fault(amount, cause, "").asking(*answers)
