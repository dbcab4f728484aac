"""Brings each result to the partition that holds its first row, and makes a collection of them."""

from collections.abc import Iterable, Iterator
from typing import Any

import dask.array
import numpy as np

from .._options import How
from .._records import PAIR, as_pairs, with_unmatched
from .._shapes import Array
from ._blocks import Block, groups
from ._survey import Piece, Side
from ._tasks import Lazy, task


def renumbered(records: Array, a: Block, b: Block) -> Array:
    records["a"], records["b"] = a.rows[records["a"]], b.rows[records["b"]]
    return records


def scatter(batches: list[Array], offsets: Array) -> list[Array]:
    records = np.concatenate(batches)
    homes = np.searchsorted(offsets, records["a"], "right") - 1
    return [records[positions] for positions in groups(homes, len(offsets) - 1)]


def gather(
    batches: list[Array], dtype: np.dtype[Any], order: list[str], rows: range, how: How
) -> Array:
    """One partition's records, sorted by the fields in `order`."""
    records = np.concatenate([np.empty(0, dtype), *batches])
    if order:
        records = records[np.lexsort([records[field] for field in reversed(order)])]
    if how != "inner":
        records = with_unmatched(records, rows)
    return records[records["b"] < 0] if how == "anti" else records


def routed(
    side: Side,
    found: Iterable[tuple[Piece, list[Lazy]]],
    dtype: np.dtype[Any],
    how: How = "inner",
    order: tuple[str, ...] = ("a", "b", "a_segment", "b_segment"),
) -> Iterator[Lazy]:
    """The sorted records of each partition, from the batches of each piece."""
    inboxes: list[list[Lazy]] = [[] for _ in range(side.partitions)]
    has_tiles = False
    for piece, batches in found:
        has_tiles |= piece.home is None
        if piece.home is not None:
            inboxes[piece.home] += batches
        elif batches:
            shares = task(scatter, batches, side.offsets)
            for home, inbox in enumerate(inboxes):
                inbox.append(shares[home])
    fields = [field for field in order if field in (dtype.names or ())]
    for inbox, start, end in zip(inboxes, side.offsets, side.offsets[1:]):
        is_sorted = len(inbox) == 1 and not has_tiles
        yield task(gather, inbox, dtype, [] if is_sorted else fields, range(start, end), how)


def as_array(chunks: Iterable[Lazy], dtype: np.dtype[Any]) -> dask.array.Array:
    make: Any = dask.array.from_delayed
    if dtype == PAIR:
        parts = [make(task(as_pairs, chunk), (2, np.nan), np.int64) for chunk in chunks]
    else:
        parts = [make(chunk, (np.nan,), dtype) for chunk in chunks]
    concatenate: Any = dask.array.concatenate
    whole: dask.array.Array = concatenate(parts, axis=-1, allow_unknown_chunksizes=True)
    return whole
