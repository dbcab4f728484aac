"""Passes over tables of numbers, in pieces, as a table may be a mapped file larger than memory."""

import tempfile
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._shapes import Array

# Small enough to stay in the cache.
PIECE = 1 << 15
ROUNDED = "a coordinate has more digits than a float64 holds"


def pieces(length: int, size: int = PIECE) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, length, size))


def may_round(table: Array) -> bool:
    return table.dtype.itemsize > (8 if table.dtype.kind == "f" else 4)


def flaws(table: Array, are_boxes: bool = False) -> list[tuple[Array, str]]:
    """Sets of the rows that a question would refuse, or that a double cannot hold."""
    found = []
    for piece in pieces(len(table)):
        with np.errstate(all="ignore"):
            doubles = np.require(table[piece], np.float64, ("C", "A"))
            rows, reason = _native.find_invalid(doubles, table.shape[1], are_boxes)
            if rows:
                found.append((np.add(rows, piece.start), reason))
            if may_round(table) and (rounded := doubles.astype(table.dtype) != table[piece]).any():
                found.append((np.flatnonzero(rounded.any(axis=1)) + piece.start, ROUNDED))
    return found


def arranged(
    table: Array, dtype: DTypeLike, spills: bool, rows: Array | None = None, repeats: int = 1
) -> Array:
    """`rows` of a table, `repeats` times side by side, as the library takes them.

    A copy is made only if one is needed, and if it `spills`, in a temporary file.
    """
    is_laid_out = table.dtype == dtype and table.flags.c_contiguous and table.flags.aligned
    if is_laid_out and rows is None and repeats == 1:
        return table
    shape = len(table if rows is None else rows), table.shape[1] * repeats

    def part(piece: slice) -> Array:
        return np.tile(table[piece if rows is None else rows[piece]], repeats)

    if spills and shape[0] > PIECE:
        # Written before it is mapped, so that a full disk is an error and not a signal.
        with tempfile.TemporaryFile() as file:
            file.writelines(part(piece).astype(dtype).tobytes() for piece in pieces(shape[0]))
            file.flush()
            return np.memmap(file, np.dtype(dtype), "r", shape=shape)
    copy = np.empty(shape, dtype)
    for piece in pieces(shape[0]):
        copy[piece] = part(piece)
    return copy
