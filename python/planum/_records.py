"""The arrays that users get for a query's columns."""

from typing import Any, NamedTuple, TypeAlias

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
# The type of each measure of `join`.
MEASURES = {"de9im": "U9", "distance": "f8", "area": "f8", "length": "f8"}
KINDS = ("cross", "touch", "overlap")

# The name of each of a question's own columns, and its pieces.
Columns: TypeAlias = list[tuple[str, list[_native.Memory]]]


class Cells(NamedTuple):
    """The cell of row `point[i]` is the closed ring `vertices[rings[i]:rings[i + 1]]`."""

    point: Array
    vertices: Array
    rings: Array


def decode(question: str, columns: Columns) -> Any:
    """What the question's function returns."""
    names, pieces = zip(*((name, list(map(np.asarray, pieces))) for name, pieces in columns))
    if question == "voronoi":
        point, sizes, vertices = map(joined, pieces)
        return Cells(point, vertices.reshape(-1, 2), offsets_of(sizes))
    if question in ("overlaps", "locate", "below", "join") and len(names) == 2:
        return joined(pieces[0] + pieces[1]).reshape(2, -1)
    if question in ("delaunay", "hull") and "x" not in names:
        return joined(pieces[0]) if len(names) == 1 else np.column_stack(list(map(joined, pieces)))
    if question == "jordan":
        return joined(pieces[0])
    if question == "area":
        return joined(pieces[0]).item()
    types = [(name, MEASURES.get(name) or widened(column)) for name, column in zip(names, pieces)]
    records = np.empty(sum(map(len, pieces[0])), CROSSING if question == "crossings" else types)
    for name, column in zip(names, pieces):
        if name == "kind":
            records[name] = np.take(KINDS, joined(column))
        elif name == "de9im":
            records[name] = np.concatenate(column).view("S9")
        else:
            np.concatenate(column, out=records[name])
    if question in ("closest", "empty_circle"):
        return next(iter(records.tolist()), None)
    return records


def widened(pieces: list[Array]) -> str:
    """Integers may come narrow, but every result has eight bytes to a number."""
    return f"{pieces[0].dtype.kind}8"


def joined(pieces: list[Array]) -> Array:
    return np.concatenate(pieces, dtype=widened(pieces))


def as_records(pairs: Array) -> Array:
    records = np.empty(pairs.shape[1], PAIR)
    records["a"], records["b"] = pairs
    return records


def as_pairs(records: Array) -> Array:
    return np.stack((records["a"], records["b"]))


def with_unmatched(records: Array, rows: range) -> Array:
    """Adds a record without a partner for each of `rows` that the sorted records lack.

    A query does this itself. This is for results that no one query has seen: those that Dask
    gathers from several tasks, and those of `sjoin`, whose rows may lead from either side.
    """
    is_lone = np.ones(len(rows), bool)
    is_lone[records["a"] - rows.start] = False
    lone = np.zeros(np.count_nonzero(is_lone), records.dtype)
    lone["a"], lone["b"] = np.flatnonzero(is_lone) + rows.start, -1
    for name in records.dtype.names or ():
        if lone[name].dtype.kind == "f":
            lone[name] = np.nan
    return np.insert(records, np.searchsorted(records["a"], lone["a"]), lone)
