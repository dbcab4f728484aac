"""The records that the compiled half writes, and the arrays that users get."""

from collections.abc import Sequence

import numpy as np

from ._shapes import Array


def record(integers: str, floats: str) -> np.dtype[np.void]:
    columns = [(name, "i8") for name in integers.split()]
    return np.dtype(columns + [(name, "f8") for name in floats.split()])


PAIR = record("a b", "")
NEIGHBOUR = record("a b", "distance")
KINDS = ("cross", "touch", "overlap")
CROSSING = record("a b a_segment b_segment kind", "x y x2 y2")
NAMED_CROSSING = np.dtype([(n, "U7" if n == "kind" else t) for n, t, *_ in CROSSING.descr])
# The partner of a row without a match, in a pair.
NOBODY = 2**32 - 1

PAIR_QUESTIONS = ("overlaps", "locate", "below", "join")
RECORDS: dict[str, np.dtype[np.generic]] = {
    "crossings": CROSSING,
    "closest": NEIGHBOUR,
    "nearest": NEIGHBOUR,
    "mst": NEIGHBOUR,
    "area": np.dtype([("is_exact", "u8"), ("exact", "u8"), ("value", "f8")]),
    "trapezoids": record("bottom top", "xmin xmax"),
    "slice": record("polygon", "x1 y1 x2 y2"),
    "triangulate": record("polygon", "x1 y1 x2 y2 x3 y3"),
    "voronoi": record("point", "x y"),
    "empty_circle": record("", "x y radius"),
    "jordan": np.dtype("i8"),
    "hull": np.dtype("i8"),
    "hull_3d": np.dtype(("i8", 3)),
    "delaunay": np.dtype(("i8", 3)),
}


def decode(question: str, batches: Sequence[bytearray], has_lone_rows: bool) -> Array:
    """One array of all the batches' results."""
    if question in PAIR_QUESTIONS:
        parts = [np.frombuffer(batch, np.uint32).reshape(-1, 2).T for batch in batches]
        pairs = np.empty((2, sum(part.shape[1] for part in parts)), np.int64)
        if parts:
            np.concatenate(parts, axis=1, out=pairs)
        if has_lone_rows:
            pairs[1, pairs[1] == NOBODY] = -1
        return pairs
    records = np.frombuffer(bytearray().join(batches), RECORDS[question])
    if question != "crossings":
        return records
    named = np.empty(len(records), NAMED_CROSSING)
    for name, *_ in CROSSING.descr:
        named[name] = np.take(KINDS, records[name]) if name == "kind" else records[name]
    named["x2"][single := records["kind"] != KINDS.index("overlap")] = np.nan
    named["y2"][single] = np.nan
    return named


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
