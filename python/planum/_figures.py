"""The questions about one input. The package's docstring describes the shared options."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._ask import answer, ask, layers_of
from ._layer import Layer, Shape
from ._options import Options, Size, four_numbers
from ._read import numbers
from ._shapes import Array, offsets_of


class Cells(NamedTuple):
    """The cell of row `point[i]` is the closed ring `vertices[rings[i]:rings[i + 1]]`."""

    point: Array
    vertices: Array
    rings: Array


def area(
    boxes: object,
    *,
    memory: Size | None = None,
    threads: int | None = None,
    skip_invalid: bool = False,
) -> int | float:
    """The area that at least one box covers, in O(n log n) time and O(n) memory.

    It is an exact `int` if every coordinate is an integer that fits 32 bits, and otherwise a
    `float` within 1 ulp. A polygon must be one axis-parallel rectangle.

    >>> area([(0, 0, 2, 2), (1, 1, 3, 3)])
    7
    """
    options = Options(memory=memory, threads=threads, skip_invalid=skip_invalid, measures=True)
    [(is_exact, exact, value)] = ask("area", options, boxes=(boxes, Shape.RECTANGLES))
    return int(exact) if is_exact else float(value)


def trapezoids(
    segments: object, *, count: bool = False, batches: bool = False, skip_invalid: bool = False
) -> Any:
    """The cells of the vertical decomposition, as records of `bottom, top, xmin, xmax`.

    They come in the order of `xmax`. An unbounded side is -1 or infinite. Takes O((n + k) log n)
    time and O(n + k) memory, if k pairs cross.

    >>> trapezoids([(0, 0, 2, 1)], count=True)
    4
    """
    options = Options(count=count, batches=batches, skip_invalid=skip_invalid, threads=1)
    return ask("trapezoids", options, segments=(segments, Shape.LINES))


def jordan(values: ArrayLike, *, closed: bool = False) -> Array:
    """The `argsort` of a Jordan sequence, in O(n) time and memory.

    The values are the places at which a simple curve crosses a line, in order along the curve. Any
    other sequence raises a ValueError that names two arcs that cross.

    >>> jordan([1, 4, 3, 2], closed=True).tolist()
    [0, 3, 2, 1]
    """
    source = numbers(values, np.asarray(values), "values")
    array = np.asarray(source.data)
    if array.ndim != 1:
        raise ValueError(f"values must have the shape (n,), not {array.shape}")
    with np.errstate(all="ignore"):
        doubles = array.astype(np.float64, copy=False)
        is_bad = ~np.isfinite(doubles) | (doubles.astype(array.dtype) != array)
    for rows, _ in source.flaws:
        is_bad[rows] = True
    if len(bad := np.flatnonzero(is_bad | np.ma.getmask(values))):
        raise ValueError(f"values, row {bad[0]}: it is not exactly a finite float64")
    layer = Layer("values", Shape.POINTS, doubles[:, None], None, len(array), None, None)
    order: Array = answer("jordan", Options(closed=closed, threads=1), [layer])
    return order


def slice(
    polygons: object,
    line: ArrayLike,
    *,
    count: bool = False,
    batches: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
) -> Any:
    """The maximal pieces of a line inside each polygon, as records of `polygon, x1, y1, x2, y2`.

    `line` is two points `(x1, y1, x2, y2)` on an infinite line. Pieces come in polygon order, then
    along it. Takes O(n + k log k) time and O(k) memory, if k edges meet the line.

    >>> slice([(0, 0, 4, 4)], (0, 1, 1, 1)).tolist()
    [(0, 0.0, 1.0, 4.0, 1.0)]
    """
    options = Options(
        count=count,
        batches=batches,
        threads=threads,
        skip_invalid=skip_invalid,
        four=four_numbers("line", line),
    )
    return ask("slice", options, polygons=(polygons, Shape.POLYGONS))


def triangulate(
    polygons: object,
    *,
    count: bool = False,
    batches: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
) -> Any:
    """Anticlockwise triangles that tile each polygon, as records of `polygon, x1, y1, ..., y3`.

    They lie on the polygon's own vertices, and an invalid polygon is a bad row. Takes expected
    O(n log n) time and O(n) memory.

    >>> triangulate([(0, 0, 4, 4)], count=True)
    2
    """
    options = Options(count=count, batches=batches, threads=threads, skip_invalid=skip_invalid)
    return ask("triangulate", options, polygons=(polygons, Shape.POLYGONS))


def _mesh(
    question: str,
    points: object,
    skip_invalid: bool,
    four: list[float] | None = None,
    measures: bool = False,
) -> Array:
    options = Options(threads=1, skip_invalid=skip_invalid, four=four, measures=measures)
    records: Array = ask(question, options, points=(points, Shape.POINTS))
    return records


def delaunay(points: object, *, skip_invalid: bool = False) -> Array:
    """The `(k, 3)` rows of anticlockwise triangles whose circles are empty.

    Of equal points the first row is used. Typically takes O(n) time and memory.

    >>> delaunay([(0, 0), (1, 0), (0, 1)]).shape
    (1, 3)
    """
    return _mesh("delaunay", points, skip_invalid)


def voronoi(points: object, *, clip: ArrayLike | None = None, skip_invalid: bool = False) -> Cells:
    """One convex, anticlockwise cell for each distinct point, in row order.

    `clip` is the box `(xmin, ymin, xmax, ymax)` to fill, by default the padded bounds. A cell
    outside it has no vertices. Takes O(n log n) time beyond `delaunay`, and O(n) memory.

    >>> voronoi([(1, 1), (3, 1)], clip=(0, 0, 4, 2)).rings.tolist()
    [0, 5, 10]
    """
    box = None if clip is None else four_numbers("clip", clip)
    corners = _mesh("voronoi", points, skip_invalid, box)
    is_real = ~np.isnan(corners["x"])
    cuts = np.flatnonzero(np.diff(corners["point"], prepend=-1, append=-2))
    vertices = np.column_stack((corners["x"], corners["y"]))[is_real]
    return Cells(corners["point"][cuts[:-1]], vertices, offsets_of(is_real)[cuts])


def mst(points: object, *, skip_invalid: bool = False) -> Array:
    """The Euclidean minimum spanning tree over all rows, as records of `a, b, distance`.

    Edges come in the order of distance, `a` and `b`. Takes O(n log n) time beyond `delaunay`, and
    O(n) memory.

    >>> mst([(0, 0), (3, 4), (3, 5)]).tolist()
    [(1, 2, 1.0), (0, 1, 5.0)]
    """
    return _mesh("mst", points, skip_invalid, measures=True)


def empty_circle(
    points: object, *, skip_invalid: bool = False
) -> tuple[float, float, float] | None:
    """The largest empty circle centred in the convex hull, as `(x, y, radius)`; None of no points.

    Takes O(n) time and memory beyond `delaunay`.

    >>> empty_circle([(0, 0), (6, 0), (6, 8), (0, 8)])
    (3.0, 4.0, 5.0)
    """
    return next(iter(_mesh("empty_circle", points, skip_invalid, measures=True).tolist()), None)


def hull(points: object, *, force_2d: bool = False, skip_invalid: bool = False) -> Array:
    """The rows of the convex hull's corners, anticlockwise, in O(n log n) time and O(n) memory.

    If the points have z, and unless `force_2d`, it is instead the `(k, 3)` faces in space,
    anticlockwise from outside, at the cost of `delaunay`.

    >>> hull([(0, 0), (1, 1), (4, 0), (0, 4)]).tolist()
    [0, 2, 3]
    """
    options = Options(skip_invalid=skip_invalid, threads=1)
    [layer] = layers_of(options, points=(points, Shape.POINTS if force_2d else Shape.POINTS_WITH_Z))
    has_z = np.asarray(layer.data).shape[1] == 3
    rows: Array = answer("hull_3d" if has_z else "hull", options, [layer])
    return rows
