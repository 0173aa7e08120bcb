"""Spare a kernel the counting of references, which is atomic, and so dear in a loop or among threads."""

from typing import Any, Protocol, TypeVar

from numba import types
from numba.extending import intrinsic

_Value = TypeVar("_Value")


class _Identity(Protocol):
    def __call__(self, value: _Value, /) -> _Value: ...


def _borrowed(_: Any, kind: Any) -> Any:
    return kind(kind), lambda context, builder, _, values: _without_owners(context, builder, kind, values[0])


def _without_owners(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo, array.parent = array.meminfo.type(None), array.parent.type(None)
        return array._getvalue()
    if isinstance(kind, types.BaseTuple):
        for place, own in enumerate(kind):
            field = _without_owners(context, builder, own, builder.extract_value(value, place))
            value = builder.insert_value(value, field, place)
    elif context.enable_nrt:
        context.nrt.incref(builder, kind, value)
    return value


borrowed: _Identity = intrinsic(_borrowed)
"""Return an array, or a tuple with some, that no longer keeps its memory alive.

Use it only on a kernel's own arguments, which its caller holds, and never return the result.
"""
