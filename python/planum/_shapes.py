"""Rows of any geometry as flat arrays: rows of parts, parts of paths, and paths of vertices."""

import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]

# The kinds of part, which are their dimensions.
POINT, LINE, POLYGON = range(3)


def offsets_of(lengths: ArrayLike) -> Array:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def members(offsets: Array, groups: Array) -> tuple[Array, Array]:
    """The items of some groups, in the order of `groups`, and the offsets that cut those."""
    lengths = offsets[groups + 1] - offsets[groups]
    cuts = offsets_of(lengths)
    return np.repeat(offsets[groups] - cuts[:-1], lengths) + np.arange(cuts[-1]), cuts


def checked_offsets(offsets: ArrayLike, items: int, name: str) -> Array:
    array = np.asarray(offsets)
    if array.ndim != 1 or array.dtype.kind not in "iu" or not len(array):
        raise ValueError(f"{name} must be a list of integer offsets, at least [0]")
    array = array.astype(np.int64)
    wrong = np.flatnonzero((np.diff(array, prepend=0) < 0) | (array > items))
    if len(wrong):
        raise ValueError(f"{name}[{wrong[0]}] must be from the offset before it to {items}")
    return array


class Shapes:
    """Offsets start at 0 and cover all that they cut. No path or part is empty."""

    def __init__(
        self, vertices: Array, paths: Array, parts: Array, kinds: Array, rows: Array
    ) -> None:
        self._vertices, self._paths, self._parts = vertices, paths, parts
        self._kinds, self._rows = kinds, rows

    def __len__(self) -> int:
        return len(self._rows) - 1

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} rows, {len(self._vertices)} vertices>"

    def __sizeof__(self) -> int:
        return sum(array.nbytes for array in fields(self))


def fields(shapes: Shapes) -> tuple[Array, Array, Array, Array, Array]:
    """The vertices, paths, parts, kinds and rows. Users' shapes show none of them."""
    return shapes._vertices, shapes._paths, shapes._parts, shapes._kinds, shapes._rows


def tidy(vertices: Array, paths: Array, parts: Array, kinds: Array, rows: Array) -> Shapes:
    """Shapes from valid offsets, without what no row uses and without empty paths and parts."""
    parts, kinds = parts[rows[0] : rows[-1] + 1], kinds[rows[0] : rows[-1]]
    paths = paths[parts[0] : parts[-1] + 1]
    vertices = vertices[paths[0] : paths[-1]]
    full_paths = np.diff(paths) > 0
    parts = offsets_of(full_paths)[parts - parts[0]]
    full_parts = np.diff(parts) > 0
    return Shapes(
        vertices,
        paths[np.append(True, full_paths)] - paths[0],
        parts[np.append(True, full_parts)],
        kinds[full_parts],
        offsets_of(full_parts)[rows - rows[0]],
    )


def uniform(kind: int, vertices: ArrayLike, **levels: ArrayLike | None) -> Shapes:
    """Parts of one kind, from the offsets of paths, parts and rows. None cuts after each item."""
    array = np.asarray(vertices)
    if array.ndim != 2 or array.shape[1] not in (2, 3, 4) or array.dtype.kind not in "iuf":
        raise ValueError(f"vertices must be numbers of shape (n, 2), not {array.shape}")
    offsets, items = [], len(array)
    for name, level in levels.items():
        offsets.append(
            np.arange(items + 1) if level is None else checked_offsets(level, items, name)
        )
        items = len(offsets[-1]) - 1
    paths, parts, rows = offsets
    return tidy(array[:, :2], paths, parts, np.full(len(parts) - 1, kind, np.uint8), rows)


def given(kind: int, vertices: ArrayLike, **levels: ArrayLike | None) -> Shapes:
    """As `uniform`, for a user's own arrays, of which nothing may be left out."""
    # Importing numpy.ma takes longer than most searches, and without it no array is masked.
    if "numpy.ma" in sys.modules and np.ma.is_masked(vertices):
        raise ValueError("vertices must not be masked")
    shapes, items = uniform(kind, vertices, **levels), np.shape(vertices)[0]
    for name, level in levels.items():
        if level is not None:
            offsets = np.asarray(level)
            if (offsets[0], offsets[-1]) != (0, items):
                raise ValueError(f"{name} must start with 0 and end with {items}")
            items = len(offsets) - 1
    return shapes


class Lines(Shapes):
    """Rows of lines, from flat arrays in the layout of GeoArrow and `shapely.to_ragged_array`.

    Path `i` is `vertices[paths[i]:paths[i + 1]]`, and `rows` cuts the paths in the same way.
    Without `rows` each path is a row. Contiguous `float64` vertices are not copied.

    >>> Lines([(0, 0), (1, 1), (2, 0)], [0, 3])
    <Lines: 1 rows, 3 vertices>
    """

    def __init__(
        self, vertices: ArrayLike, paths: ArrayLike, rows: ArrayLike | None = None
    ) -> None:
        super().__init__(*fields(given(LINE, vertices, paths=paths, parts=None, rows=rows)))


class Polygons(Shapes):
    """Rows of polygons, from flat arrays in the layout of GeoArrow and `shapely.to_ragged_array`.

    Ring `i` is `vertices[rings[i]:rings[i + 1]]`; `parts` cuts the rings, and `rows` the parts, in
    the same way. Without `parts` each ring is a part, and without `rows` each part is a row. Rings
    need not be closed. Contiguous `float64` vertices are not copied.

    >>> Polygons([(0, 0), (4, 0), (0, 4)], [0, 3])
    <Polygons: 1 rows, 3 vertices>
    """

    def __init__(
        self,
        vertices: ArrayLike,
        rings: ArrayLike,
        parts: ArrayLike | None = None,
        rows: ArrayLike | None = None,
    ) -> None:
        super().__init__(*fields(given(POLYGON, vertices, rings=rings, parts=parts, rows=rows)))


def of_boxes(boxes: Array) -> Shapes:
    vertices, each = (
        boxes[:, [0, 1, 2, 1, 2, 3, 0, 3, 0, 1]].reshape(-1, 2),
        np.arange(len(boxes) + 1),
    )
    return Shapes(vertices, 5 * each, each, np.full(len(boxes), POLYGON, np.uint8), each)


def of_points(points: Array) -> Shapes:
    return uniform(POINT, points, paths=None, parts=None, rows=None)


def take(shapes: Array | Shapes, rows: Array) -> Array | Shapes:
    if not isinstance(shapes, Shapes):
        return shapes.take(rows, axis=0)
    vertices, paths, parts, kinds, all_rows = fields(shapes)
    chosen, rows = members(all_rows, rows)
    if len(chosen) == len(kinds) and np.array_equal(chosen, np.arange(len(kinds))):
        return Shapes(vertices, paths, parts, kinds, rows)
    chosen_paths, parts = members(parts, chosen)
    chosen_vertices, paths = members(paths, chosen_paths)
    return Shapes(vertices.take(chosen_vertices, axis=0), paths, parts, kinds[chosen], rows)


def concatenate(all_shapes: Sequence[Shapes]) -> Shapes:
    if not all_shapes:
        return of_points(np.empty((0, 2)))
    if len(all_shapes) == 1:
        return all_shapes[0]
    vertices, *levels, kinds, rows = zip(*map(fields, all_shapes))
    paths, parts, cuts = (
        offsets_of(np.concatenate([np.diff(offsets) for offsets in level]))
        for level in (*levels, rows)
    )
    return Shapes(np.concatenate(vertices), paths, parts, np.concatenate(kinds), cuts)


def bounds(shapes: Shapes) -> Array:
    """Of rows that are not null."""
    starts = shapes._paths[shapes._parts[shapes._rows[:-1]]]
    return np.hstack([f.reduceat(shapes._vertices, starts) for f in (np.minimum, np.maximum)])
