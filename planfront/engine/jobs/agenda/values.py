"""What each task is worth, from its value or else from its priority."""

from collections.abc import Iterator
from dataclasses import replace

from planfront.engine.jobs.agenda.job import PRIORITY_WORDS
from planfront.engine.model.faults import Answer, Fault, InputError
from planfront.engine.model.records import TableValues
from planfront.engine.network.travel.geography import placed_rows

_STEP = 10.0
_LARGEST_VALUE = 1e6
_LOWEST_USUAL_PRIORITY = 9


def task_values(tasks: TableValues, are_due: list[bool]) -> list[float]:
    """Values count where all tasks have one.

    Otherwise those that are due within the plan come before those that can wait, and then each
    goes by its priority, a blank one last.
    """
    values = tasks["value"]
    ranks = _ranks(tasks)
    if None not in values:
        return values
    is_job_list = bool(placed_rows(tasks)) or any(tasks["due"]) or any(tasks["not_before"])
    is_ranked = is_job_list or any(rank is not None for rank in ranks)
    if any(value is not None for value in values) or not is_ranked:
        if "value" not in tasks.table.cells:
            cause = "The tasks have neither a value nor a priority."
            raise InputError(tasks.fault(None, "", cause, "Add one, or say which column it is."))
        remedy = "Give every task a value, or only priorities."
        blank = (row for row, value in enumerate(values) if value is None)
        raise InputError(
            *(tasks.fault(row, "value", "The value is missing.", remedy) for row in blank)
        )
    keys = [(not is_due, rank is None, rank) for is_due, rank in zip(are_due, ranks, strict=True)]
    levels = sorted(set(keys), reverse=True)
    step = min(_STEP, _LARGEST_VALUE ** (1 / len(levels)))
    value_of = {key: round(step**level, 3) for level, key in enumerate(levels)}
    return [value_of[key] for key in keys]


def priority_doubts(tasks: TableValues) -> Iterator[Fault]:
    """Ask about priorities that look like scores, of which the highest would come first."""
    if None not in tasks["value"] or tasks.table.is_confirmed("priority"):
        return
    for row, rank in enumerate(_ranks(tasks)):
        if rank is not None and (rank > _LOWEST_USUAL_PRIORITY or rank % 1):
            table = tasks.table
            cause = f"Is a priority of {rank:g} more urgent than one of 1?"
            question = tasks.fault(row, "priority", cause, "").asking(
                table.confirming("priority", "No, 1 comes first"),
                Answer("Yes, it is a value", {"columns": {"value": table.header("priority")}}),
            )
            yield replace(question, origin=table.origin)
            return


def _ranks(tasks: TableValues) -> list[float | None]:
    return [
        PRIORITY_WORDS.index(each) + 1 if isinstance(each, str) else each
        for each in tasks["priority"]
    ]
