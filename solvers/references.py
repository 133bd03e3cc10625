"""Lets kernels take a named tuple of arrays by its address.

numba would pass each array as seven arguments, through every call. For the problem's tuple that is hundreds, which
doubles the time to compile and makes any call that is not inlined slow.
"""

from typing import Any, TypeVar

from numba import typeof, types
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

T = TypeVar("T", bound=type)


def by_reference(cls: T) -> T:
    """For a named tuple that only Python makes. Kernels can read its fields by name, and pass it on."""
    typeof_impl.register(cls, lambda value, _: _Reference(types.BaseTuple.from_types(list(map(typeof, value)), cls)))
    return cls


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target}")


@register_model(_Reference)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


def _read_field(_: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    """No field ever changes, so the compiler may keep it in a register."""
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, reference.target.fields.index(name)))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _from_python(reference: _Reference, value: Any, context: Any) -> Any:
    """The tuple lies on the stack for the time of the call."""
    native = context.unbox(reference.target, value)
    return NativeValue(cgutils.alloca_once_value(context.builder, native.value), native.is_error, native.cleanup)


lower_getattr_generic(_Reference)(_read_field)
unbox(_Reference)(_from_python)
