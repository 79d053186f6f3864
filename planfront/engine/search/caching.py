"""A cache of compiled kernels that notices a change to anything that they are built from.

numba's own looks only at the file of the kernel that is called. After an update it would go on
running the old code of the inner kernels in other files, and their old constants.
"""

import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache


class KernelCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except (ImportError, AttributeError):
            # The index names a type that an update has moved, so all that it lists is outdated.
            self.flush()
            return None

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        parts = [*_ingredients(self._py_func, set()), *_field_names(signature)]
        digest = hashlib.sha256(repr(parts).encode()).hexdigest()
        return *super()._index_key(signature, codegen), digest


def _ingredients(value: Any, seen: set[int]) -> Iterator[object]:
    """Yield the code and the constants of a kernel, and of all that it refers to."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if id(value) not in seen and not value.__module__.startswith(("numba", "numpy")):
            seen.add(id(value))
            yield from _ingredients(value.__defaults__, seen)
            cells = (cell.cell_contents for cell in value.__closure__ or ())
            enclosed = dict(zip(value.__code__.co_freevars, cells, strict=True))
            yield from _of_code(value.__code__, value.__globals__ | enclosed, seen)
    elif isinstance(value, tuple):
        for each in value:
            yield from _ingredients(each, seen)
    elif isinstance(value, np.ndarray):
        yield value.tobytes()
    elif isinstance(value, int | float | str | np.generic | np.dtype):
        yield value
    elif isinstance(value, type):
        yield getattr(value, "_fields", value.__name__)


def _of_code(code: CodeType, scope: dict[str, Any], seen: set[int]) -> Iterator[object]:
    yield code.co_code, code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _of_code(constant, scope, seen)
        else:
            yield from _ingredients(constant, seen)
    for value in (scope[name] for name in (*code.co_names, *code.co_freevars) if name in scope):
        if isinstance(value, ModuleType) and value.__name__.startswith("planfront"):
            members = tuple(vars(value).get(name) for name in code.co_names)
            yield from _ingredients(members, seen)
        else:
            yield from _ingredients(value, seen)


def _field_names(kinds: Any) -> Iterator[object]:
    """numba takes two named tuples for the same even if their fields have changed places."""
    for kind in kinds:
        if hasattr(kind, "instance_class"):
            yield kind.instance_class._fields
        yield from _field_names(getattr(kind, "types", ()))
