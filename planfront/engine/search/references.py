"""Named tuples that kernels hand to each other as one pointer.

numba spreads a named tuple out into every pointer, length and stride of its arrays, which is
hundreds of arguments for each call in the router. They take long to compile, and to copy. This uses
numba's interface for new types, so that a kernel reads a field only where it needs it.
"""

from hashlib import sha256
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


def by_reference(named_tuple: Class) -> Class:
    """Pass this named tuple as a pointer. Kernels can read its fields, but cannot make one."""

    @typeof_impl.register(named_tuple)
    def type_of(value: Any, context: Any) -> Any:
        kinds = [typeof_impl(field, context) for field in value]
        return Reference(named_tuple.__name__, tuple(zip(value._fields, kinds, strict=True)))

    return named_tuple


class Reference(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = dict(fields)
        self.contents = types.Tuple([kind for _, kind in fields])
        # Compiled code is linked by name, so tuples whose fields differ must not share one.
        super().__init__(f"{name}_{sha256(repr(fields).encode()).hexdigest()[:12]}")


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.contents).get_value_type().as_pointer())


@unbox(Reference)
def _from_python(kind: Reference, value: Any, context: Any) -> Any:
    """Lay the fields out on the stack, where they stay until the outermost kernel returns."""
    contents = context.unbox(kind.contents, value)
    pointer = cgutils.alloca_once_value(context.builder, contents.value)
    return NativeValue(pointer, is_error=contents.is_error, cleanup=contents.cleanup)


@infer_getattr
class _FieldTypes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.fields.get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    return _constant_at(builder, pointer, list(kind.fields).index(name))


def _constant_at(builder: Any, pointer: Any, position: int) -> Any:
    """Load a member number by number, and tell the optimiser that none of them ever changes."""
    member = cgutils.gep_inbounds(builder, pointer, 0, position)
    layout = member.type.pointee
    if not isinstance(layout, ir.Aggregate):
        number = builder.load(member)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    whole = ir.Constant(layout, ir.Undefined)
    for part in range(len(layout)):
        whole = builder.insert_value(whole, _constant_at(builder, member, part), part)
    return whole
