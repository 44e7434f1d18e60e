"""State behind one pointer. Unpacking a tuple of arrays on each call costs more than an update."""

from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar, cast

import numba
import numpy as np
from numba import extending, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate

from app.graph.arrays import Row
from app.graph.jit import entry

S = TypeVar("S")

# By `_shape`: a handle's type, the size of its state, and what fills that in.
_KNOWN: dict[Hashable, tuple[Any, int, Callable[..., None]]] = {}


class Handle(Generic[S]):
    """In a kernel, `handle.state` is the state itself. Make a new one when an array is replaced."""

    __slots__ = ("_native", "address", "numba_type", "state")

    def __init__(self, state: S) -> None:
        self.state = state  # keeps alive the arrays that `_native` points into
        if (shape := _shape(state)) not in _KNOWN:
            kind = _HandleType(numba.typeof(state))
            _KNOWN[shape] = kind, _size_of(kind.state), cast(Any, _fill).compile((kind, kind.state))
        self.numba_type, size, fill = _KNOWN[shape]
        self._native = np.zeros(size // 8 + 1, np.int64)
        self.address = self._native.ctypes.data
        fill(self, state)


def _shape(state: Any) -> Hashable:
    """All that its Numba type follows from. Working that out takes milliseconds."""
    parts, shape = [state], list[Any]()
    for part in parts:
        if (kind := type(part)) is np.ndarray:
            shape += part.dtype, part.ndim, part.flags.num
        elif kind is Row:
            shape += (part.dtype,)
        elif kind is Handle:
            shape += (part.numba_type.name,)
        else:  # a tuple
            shape += (kind,)
            parts += part
    return tuple(shape)


class _HandleType(types.Type):  # type: ignore[misc]
    def __init__(self, state: Any) -> None:
        self.state = state
        super().__init__(name=f"Handle[{state.name}]")

    @property
    def key(self) -> Any:
        return self.state


def _size_of(state: Any) -> int:
    context = cpu_target.target_context
    return int(context.get_abi_sizeof(context.get_value_type(state)))


def _unbox(kind: Any, value: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(value, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return extending.NativeValue(pointer)


def _pointer(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return builder.bitcast(value, context.get_value_type(kind.state).as_pointer())


def _load_state(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    return builder.load(_pointer(context, builder, kind, value))


def _store_state(typing_context: Any, kind: Any, state: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], _pointer(context, builder, kind, arguments[0]))
        return context.get_dummy_value()

    return types.void(kind, state), generate


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _HandleType

    def resolve_state(self, kind: Any) -> Any:
        return kind.state


extending.register_model(_HandleType)(extending.models.OpaqueModel)
extending.typeof_impl.register(Handle)(lambda handle, _: handle.numba_type)
extending.unbox(_HandleType)(_unbox)
extending.infer_getattr(_Attributes)
extending.lower_getattr(_HandleType, "state")(_load_state)
_store = extending.intrinsic(_store_state)


@entry
def _fill(handle: Handle[S], state: S) -> None:
    _store(handle, state)
