"""An input as it was read, before a question has said what its rows must be."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from . import _native
from ._shapes import Array, Shapes, offsets_of, tidy


@dataclass
class Source:
    data: Array | Shapes
    # What the rows of a table are, if more than its width tells.
    kind: Literal["points", "boxes"] | None = None
    # A mask of the rows that are not null. Without it a table has none.
    present: Array | None = None
    # The z of each row of shapes, or NaN.
    heights: Array | None = None
    crs: object = None
    has_collections: bool = False
    # Sets of bad rows, each in order and with the reason for its first.
    flaws: list[tuple[Array, str]] = field(default_factory=list)


def of_coordinates(table: Array, present: Array | None = None) -> Source:
    """Points or boxes of a geometry format, in which an empty one is all NaN."""
    is_box = table.shape[1] == 4
    suspects = np.flatnonzero(~np.isfinite(table[:, 0]))
    odd = table[suspects]
    is_empty = np.isnan(odd if is_box else odd[:, :2]).all(axis=1)
    if is_box:
        is_empty |= (odd == [np.inf, np.inf, -np.inf, -np.inf]).all(axis=1)
    if is_empty.any():
        present = np.ones(len(table), bool) if present is None else present.copy()
        present[suspects[is_empty]] = False
    return Source(table, "boxes" if is_box else "points", present)


def of_wkb(data: Array, starts: Array, ends: Array) -> Source:
    """Row `i` is `data[starts[i]:ends[i]]`, and null if that is empty."""
    spans = np.column_stack((starts, ends)).astype(np.int64, copy=False)
    buffers, bad, reason = _native.parse_wkb(data, spans)
    vertices, paths, parts, kinds, rows, heights = map(np.frombuffer, buffers, "dqqBqd")
    paths, parts, rows = map(offsets_of, (paths, parts, rows))
    shapes = tidy(vertices.reshape(-1, 2), paths, parts, kinds, rows)
    return Source(shapes, heights=heights, flaws=[(np.array(bad, np.int64), reason)])


def of_blobs(values: Iterable[bytes | None]) -> Source:
    blobs = [value or b"" for value in values]
    offsets = offsets_of([len(blob) for blob in blobs])
    return of_wkb(np.frombuffer(b"".join(blobs), np.uint8), offsets[:-1], offsets[1:])
