"""What the rules share whose segment is a single sum over its visits."""

from planfront.engine.search.kernels import inner_kernel


@inner_kernel
def joined(first: float, drive_m: float, second: float) -> float:
    return first + second


@inner_kernel
def without(whole: float, drive_m: float, part: float) -> float:
    return whole - part
