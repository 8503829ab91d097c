"""Pass a named tuple to a kernel as one pointer.

Numba passes a tuple by value, so a call with the plan copies its hundreds of fields. The code for
those copies takes far longer to compile than the kernels themselves. `Packed` writes the fields
once into a row of words, where a kernel reads only those that it names.

An array's words are its address and shape, so a kernel sees later changes to its entries.
"""

import hashlib
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.datamodel.models import PrimitiveModel
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, register_model, unbox
from numba.np.arrayobj import populate_array
from numba.np.numpy_support import from_dtype

_WORD = ir.IntType(64)
_SCALARS = {"b": types.boolean, "i": types.int64, "u": types.int64, "f": types.float64}

# A field's name, its first word and its type.
Field = tuple[str, int, Any]


class Pointer(types.Type):
    """Numba's type for a `Packed` tuple. A `plain` one is compiled apart: see `jit.uncommon`."""

    def __init__(self, label: str, fields: tuple[Field, ...], plain: bool) -> None:
        self.fields, self.plain = {name: rest for name, *rest in fields}, plain
        digest = hashlib.sha256(repr((fields, plain)).encode()).hexdigest()[:8]
        super().__init__(f"{label}_{digest}")


_pointer = cache(Pointer)


class Packed:
    """A named tuple of numbers, contiguous arrays and such tuples, which it keeps alive."""

    def __init__(self, record: Any, plain: bool = False) -> None:
        words: list[int] = []
        self.record, self._numba_type_ = record, _pack(record, words, plain)
        self._words = np.array(words, np.int64)
        self.address = self._words.ctypes.data

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy's arrays lie elsewhere.
        return Packed, (self.record, self._numba_type_.plain)


def _pack(value: Any, words: list[int], plain: bool) -> Any:
    """Append a value's words, and return its type."""
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("A kernel needs contiguous arrays.")
        words += value.ctypes.data, *value.shape
        return _array(value.dtype, value.ndim)
    if isinstance(value, tuple):
        first = len(words)
        named = zip(value._fields, value, strict=True)  # type: ignore[attr-defined]
        fields = tuple(
            (name, len(words) - first, _pack(part, words, plain)) for name, part in named
        )
        return _pointer(type(value).__name__, fields, plain)
    kind = np.asarray(value).dtype.kind
    words.append(int(np.float64(value).view(np.int64) if kind == "f" else value))
    return _SCALARS[kind]


@cache
def _array(dtype: np.dtype, dimensions: int) -> Any:
    return types.Array(from_dtype(dtype), dimensions, "C")


@register_model(Pointer)
class _Model(PrimitiveModel):
    def __init__(self, manager: Any, pointer: Pointer) -> None:
        super().__init__(manager, pointer, _WORD.as_pointer())


@unbox(Pointer)
def _unbox(pointer: Pointer, packed: Any, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(packed, "address")
    words = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(words)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:  # type: ignore[override]
        return pointer.fields[name][1] if name in pointer.fields else None


@lower_getattr_generic(Pointer)
def _read(context: Any, builder: Any, pointer: Pointer, words: Any, name: str) -> Any:
    first, kind = pointer.fields[name]

    def word(number: int, held: Any = _WORD) -> Any:
        place = builder.gep(words, [_WORD(first + number)], inbounds=True)
        # Under numba 0.61, a pointer must have the type of what is read through it.
        value = builder.load(builder.bitcast(place, held.as_pointer()), typ=held)
        # The words never change, so a loop need not read them again after each of its writes.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, Pointer):
        return builder.gep(words, [_WORD(first)], inbounds=True)
    if kind == types.boolean:
        return builder.trunc(word(0), ir.IntType(1))
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    entry = context.get_data_type(kind.dtype)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(entry))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(kind)(context, builder)
    populate_array(array, word(0, entry.as_pointer()), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()
