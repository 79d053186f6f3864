from typing import NamedTuple

import numpy as np

from planfront.engine.search.kernels import called_kernel, kernel
from planfront.engine.search.references import by_reference


@by_reference
class Inner(NamedTuple):
    values: np.ndarray
    is_doubled: bool


@by_reference
class Outer(NamedTuple):
    inner: Inner
    span: tuple[int, int]


@called_kernel
def add_one(inner, at):
    inner.values[at, 0] += 2 if inner.is_doubled else 1


@kernel
def add_to_span(outer):
    for at in range(outer.span[0], outer.span[1]):
        add_one(outer.inner, at)


def test_each_call_reads_the_fields_that_it_was_given():
    values = np.zeros((4, 2))
    add_to_span(Outer(Inner(values, False), (0, 2)))
    add_to_span(Outer(Inner(values, True), (1, 4)))
    add_to_span(Outer(Inner(values[::2], False), (1, 2)))
    assert values.T.tolist() == [[1, 3, 3, 2], [0, 0, 0, 0]]
