"""The arrays that users get for a query's columns."""

from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._shapes import Array, offsets_of

PAIR = np.dtype([("a", "i8"), ("b", "i8")])
NEIGHBOUR = np.dtype([*PAIR.descr, ("distance", "f8")])
CROSSING = np.dtype(
    [(name, "i8") for name in ("a", "b", "a_segment", "b_segment")]
    + [("kind", "U7")]
    + [(name, "f8") for name in ("x", "y", "x2", "y2")]
)
KINDS = ("cross", "touch", "overlap")
# What stands for an empty cell, where that is not -1 or NaN.
UNBOUNDED = {"xmin": -np.inf, "xmax": np.inf}


class Cells(NamedTuple):
    """The cell of row `point[i]` is the closed ring `vertices[rings[i]:rings[i + 1]]`."""

    point: Array
    vertices: Array
    rings: Array


def decode(question: str, results: _native.Batches) -> Any:
    """What the question's function returns."""
    names = [name for name, _ in results.columns()]
    pieces = [results.column(at, UNBOUNDED.get(name, np.nan)) for at, name in enumerate(names)]
    if question == "voronoi":
        point, sizes, vertices = map(joined, (*pieces, results.vertices(1)))
        return Cells(point, vertices.reshape(-1, 2), offsets_of(sizes))
    if question in ("overlaps", "locate", "below", "join"):
        return joined(pieces[0] + pieces[1]).reshape(2, -1)
    if question in ("delaunay", "hull"):
        return joined(pieces[0]) if len(names) == 1 else np.column_stack(list(map(joined, pieces)))
    if question == "jordan":
        return joined(pieces[0])
    types = [(name, np.asarray(column[0]).dtype) for name, column in zip(names, pieces)]
    records = np.empty(len(results), CROSSING if question == "crossings" else types)
    for name, column in zip(names, pieces):
        if name == "kind":
            records[name] = np.take(KINDS, joined(column))
        else:
            joined(column, records[name])
    if question in ("closest", "empty_circle"):
        return next(iter(records.tolist()), None)
    return records["area"].item() if question == "area" else records


def joined(pieces: list[_native.Memory], out: Array | None = None) -> Array:
    return np.concatenate([np.asarray(piece) for piece in pieces], out=out)


def as_records(pairs: Array) -> Array:
    records = np.empty(pairs.shape[1], PAIR)
    records["a"], records["b"] = pairs
    return records


def as_pairs(records: Array) -> Array:
    return np.stack((records["a"], records["b"]))


def with_unmatched(records: Array, rows: range) -> Array:
    """Adds a record without a partner for each of `rows` that the sorted records lack."""
    is_lone = np.ones(len(rows), bool)
    is_lone[records["a"] - rows.start] = False
    lone = np.empty(np.count_nonzero(is_lone), records.dtype)
    lone["a"], lone["b"] = np.flatnonzero(is_lone) + rows.start, -1
    if records.dtype == NEIGHBOUR:
        lone["distance"] = np.nan
    return np.insert(records, np.searchsorted(records["a"], lone["a"]), lone)
