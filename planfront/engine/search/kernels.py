"""What the compiled search loops share: the decorator, random numbers, and threads."""

import gc
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from planfront.engine.model.arrays import Flags
from planfront.engine.model.budget import Budget
from planfront.engine.search.caching import KernelCache
from planfront.engine.search.linking import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
Rng = NDArray[np.uint64]

signed = cast(Callable[[int], int], np.int64)
"""In a kernel, `int` leaves an unsigned index unsigned, and mixing the two kinds gives floats."""
unsigned = cast(Callable[[int], int], np.uint32)
"""An unsigned index is quicker, since it is not tested for counting from the end."""

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER = {"no_cpython_wrapper": True, "pipeline_class": LinkOnlyCompiler}
_POLL_S = 0.02


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing: its caller hands it every array.

    Without numba's reference counting (`_nrt`), passing a tuple of arrays is free, and threads
    that share those arrays do not fight over their counters.
    """
    compiled: Any = numba.njit(**_OPTIONS)(function)
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
        compiled.compile = _without_garbage_collection()(compiled.compile)
    return cast(Function, compiled)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause garbage collection, since compiling makes millions of objects that live on."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def inner_kernel(function: Function) -> Function:
    """A kernel for other kernels only. With no way in from Python, it compiles far sooner."""
    return cast(Function, _widening(numba.njit(**_OPTIONS, **_INNER, forceinline=True)(function)))


def called_kernel(function: Function) -> Function:
    """An inner kernel that is too long to be copied into each of its callers."""
    # Left unsaid, `forceinline` is inherited from whichever caller is compiled first.
    return cast(Function, _widening(numba.njit(**_OPTIONS, **_INNER, forceinline=False)(function)))


def view_kernel(function: Function) -> Function:
    """An inner kernel that returns a part of an array, which numba allows only if inlined."""
    return cast(Function, numba.njit(**_OPTIONS, inline="always")(function))


def _widening(compiled: Any) -> Any:
    """Make numba widen integers, or it would compile again for each constant and each width."""
    if numba.config.DISABLE_JIT:
        return compiled
    template_for = compiled.get_call_template

    def widened(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        is_index = kind in numba.types.signed_domain or kind == numba.uint32
        return numba.int64 if is_index else kind

    compiled.get_call_template = lambda kinds, named: template_for(
        tuple(map(widened, kinds)), named
    )
    return compiled


def new_rng(*seed: int) -> Rng:
    sequence = np.random.SeedSequence([part % 2**64 for part in seed])
    return sequence.generate_state(1, np.uint64).astype(np.uint64)


def new_random(*seed: int) -> np.random.Generator:
    """Make a generator for the choices that are made outside the kernels."""
    return np.random.default_rng([part % 2**64 for part in seed])


def new_halt() -> Flags:
    """A flag that stops a kernel once it is raised."""
    return np.zeros(1, dtype=np.bool_)


@inner_kernel
def uniform(rng: Rng) -> float:
    """A number in [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53


@inner_kernel
def below(rng: Rng, count: int) -> int:
    return int(uniform(rng) * count)


@inner_kernel
def one_in(rng: Rng, count: int) -> bool:
    """Be true once in so many draws."""
    return below(rng, count) == 0


def run_together(
    tasks: Sequence[Callable[[Flags], Value]], workers: int, budget: Budget
) -> list[Value]:
    """Run tasks on threads. Each gets a flag that is raised when the budget is spent."""
    halt = new_halt()
    with ThreadPoolExecutor(workers) as pool:
        futures = [pool.submit(task, halt) for task in tasks]
        try:
            while wait(futures, _POLL_S).not_done:
                halt[0] = budget.spent
        finally:
            halt[0] = True
    return [future.result() for future in futures]
