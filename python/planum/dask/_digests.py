"""Small numbers that tell whether two computations of a partition gave the same rows.

They are meant to notice an accident, and would not withstand rows that were made to collide.
"""

import zlib

import numpy as np

from .._shapes import Array, Shapes, fields
from ._blocks import Block

# 2**64 divided by the golden ratio. Multiplying by it spreads each bit over all higher ones.
SPREAD = np.uint64(0x9E3779B97F4A7C15)


def mixed(bits: Array) -> Array:
    """The shifts carry the high bits, in which small whole floats differ, to the low ones."""
    bits = (bits ^ bits >> np.uint64(32)) * SPREAD
    result: Array = bits ^ bits >> np.uint64(32)
    return result


def sums(hashes: Array, offsets: Array) -> Array:
    """The sum of each group, modulo 2**64."""
    return np.diff(np.concatenate((np.zeros(1, np.uint64), np.cumsum(hashes)))[offsets])


def row_hashes(data: Array | Shapes) -> Array:
    """A hash of each row's coordinates, whatever the order of its parts and vertices."""
    if not isinstance(data, Shapes):
        hashes = np.full(len(data), SPREAD)
        for column in data.view(np.uint64).T:
            hashes = mixed(hashes + column)
        return hashes
    vertices, paths, parts, _, rows = fields(data)
    hashes = row_hashes(vertices)
    first, last = hashes[paths[:-1]], hashes[paths[1:] - 1]
    # A ring may start at any vertex, so the one that closes it must not count twice.
    repeated = last * ((first == last) & (np.diff(paths) > 1))
    return sums(mixed(sums(hashes, paths) - repeated), parts[rows])


def unordered_digest(block: Block) -> int:
    return int(row_hashes(block.data).sum())


def ordered_digest(data: Array | Shapes, rows: Array | None) -> int:
    """`rows` are the numbers of the rows, if any was left out."""
    arrays = fields(data) if isinstance(data, Shapes) else (data,)
    digest = 0
    for array in arrays if rows is None else (*arrays, rows):
        digest = zlib.crc32(np.ascontiguousarray(array).data, digest)
    return digest


def changed(partition: str, what: str = "rows") -> ValueError:
    return ValueError(
        f"{partition}: it has other {what} each time that it is computed; "
        "persist() the input, or write it to files and read those"
    )
