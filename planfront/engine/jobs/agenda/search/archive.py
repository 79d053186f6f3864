"""Offering agendas to a worker's archive, which ranks them by busy time and so by rising value."""

from planfront.engine.jobs.agenda.search.solution import (
    BUSY,
    MISSING,
    VALUE,
    Instance,
    Solution,
    load,
    store,
)
from planfront.engine.model.arrays import Ints
from planfront.engine.search.archive import HELD, REFUSED, KernelArchive, admit
from planfront.engine.search.kernels import called_kernel, kernel


@called_kernel
def offer(archive: KernelArchive, solution: Solution) -> None:
    if not solution.counts[MISSING]:
        row = admit(archive, solution.totals[BUSY], -solution.totals[VALUE])
        if row != REFUSED:
            store(solution, archive.plans[row])


@kernel
def offer_sequence(
    instance: Instance, archive: KernelArchive, solution: Solution, visits: Ints
) -> None:
    if load(instance, solution, visits):
        offer(archive, solution)


@kernel
def merge(
    instance: Instance, archive: KernelArchive, solution: Solution, other: KernelArchive
) -> None:
    for rank in range(other.counts[HELD]):
        offer_sequence(instance, archive, solution, other.plans[other.row[rank]])
