"""Arrow's C data interface, through which any Arrow library lends its arrays without a copy."""

import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int64, c_void_p
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from ._shapes import Array

_RELEASE = CFUNCTYPE(None, c_void_p)
_FILL = CFUNCTYPE(c_int, c_void_p, c_void_p)
_TAIL: list[Any] = [("dictionary", c_void_p), ("release", _RELEASE), ("private_data", c_void_p)]


class _Schema(ctypes.Structure):
    _fields_ = [
        ("format", c_char_p),
        ("name", c_char_p),
        ("metadata", c_void_p),
        ("flags", c_int64),
        ("n_children", c_int64),
        ("children", POINTER(c_void_p)),
        *_TAIL,
    ]


class _Array(ctypes.Structure):
    _fields_ = [
        *((name, c_int64) for name in ("length", "nulls", "offset", "n_buffers", "n_children")),
        ("buffers", POINTER(c_void_p)),
        ("children", POINTER(c_void_p)),
        *_TAIL,
    ]


class _Stream(ctypes.Structure):
    _fields_ = [
        ("get_schema", _FILL),
        ("get_next", _FILL),
        ("get_last_error", CFUNCTYPE(c_char_p, c_void_p)),
        *_TAIL[1:],
    ]


Struct = TypeVar("Struct", bound=ctypes.Structure)

_pointer = ctypes.PYFUNCTYPE(c_void_p, ctypes.py_object, c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _opened(capsule: object, kind: type[Struct], name: bytes) -> Struct:
    struct = kind.from_address(_pointer(capsule, name))
    if not struct.release:
        raise ValueError("the Arrow data has already been consumed")
    return struct


class _Owner:
    """Releases a struct that a stream has filled, as a capsule would."""

    def __init__(self, struct: ctypes.Structure) -> None:
        self.struct, self.address = struct, ctypes.addressof(struct)

    def __del__(self) -> None:
        if self.struct.release:
            self.struct.release(self.address)


@dataclass(frozen=True)
class Field:
    format: str
    name: str
    metadata: dict[bytes, bytes]
    children: list["Field"]


def _field(schema: _Schema) -> Field:
    at = schema.metadata

    def read(size: int) -> bytes:
        nonlocal at
        at += size
        return ctypes.string_at(at - size, size)

    def length() -> int:
        return int.from_bytes(read(4), sys.byteorder)

    metadata = {read(length()): read(length()) for _ in range(length() if at else 0)}
    children = [_field(_Schema.from_address(at)) for at in schema.children[: schema.n_children]]
    layout = "dictionary" if schema.dictionary else schema.format.decode()
    return Field(layout, (schema.name or b"").decode(), metadata, children)


@dataclass(frozen=True)
class Column:
    """`length` values of an array, from `start`. Its buffers stay valid while `owner` lives."""

    field: Field
    struct: _Array
    owner: object
    start: int
    length: int

    def buffer(self, index: int, dtype: DTypeLike, count: int) -> Array:
        """The first `count` items of a buffer, whatever `start` is."""
        address = self.struct.buffers[index]
        if not address or not count:
            return np.zeros(count, dtype)
        memory: Any = (ctypes.c_byte * (count * np.dtype(dtype).itemsize)).from_address(address)
        memory.owner = self.owner
        return np.frombuffer(memory, dtype)

    def values(self, index: int, dtype: DTypeLike, extra: int = 0) -> Array:
        if not self.length:
            return np.zeros(extra, dtype)
        return self.buffer(index, dtype, self.start + self.length + extra)[self.start :]

    def offsets(self) -> Array:
        return self.values(1, np.int64 if self.field.format[-1].isupper() else np.int32, 1)

    def present(self) -> Array | None:
        if not self.struct.nulls or self.field.format.startswith("+u"):
            return None
        if not self.struct.buffers[0]:
            return None
        end = self.start + self.length
        bits = np.unpackbits(self.buffer(0, np.uint8, -(-end // 8)), bitorder="little")
        return bits[self.start : end].view(bool)

    def child(self, index: int, width: int | None = None) -> "Column":
        """All of a child, or the part that has `width` values for each of these."""
        struct = _Array.from_address(self.struct.children[index])
        start, length = (self.start * width, self.length * width) if width else (0, struct.length)
        return Column(self.field.children[index], struct, self.owner, struct.offset + start, length)


def chunks_of(data: Any) -> tuple[Field, list[Column]]:
    """The type and the chunks of an object with `__arrow_c_array__` or `__arrow_c_stream__`."""
    if hasattr(data, "__arrow_c_array__"):
        capsules = data.__arrow_c_array__()
        field = _field(_opened(capsules[0], _Schema, b"arrow_schema"))
        array = _opened(capsules[1], _Array, b"arrow_array")
        return field, [Column(field, array, capsules, array.offset, array.length)]

    capsule = data.__arrow_c_stream__()
    stream = _opened(capsule, _Stream, b"arrow_array_stream")

    def fill(call: Any, struct: ctypes.Structure) -> _Owner:
        owner = _Owner(struct)
        if call(ctypes.addressof(stream), owner.address):
            reason = stream.get_last_error(ctypes.addressof(stream)) or b"no reason given"
            raise OSError(f"the Arrow stream failed: {reason.decode(errors='replace')}")
        return owner

    owner = fill(stream.get_schema, schema := _Schema())
    field, chunks = _field(schema), list[Column]()
    while True:
        owner = fill(stream.get_next, array := _Array())
        if not array.release:
            return field, chunks
        chunks.append(Column(field, array, owner, array.offset, array.length))
