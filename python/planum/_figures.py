"""The questions about one input. The package's docstring describes the shared options."""

import os
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._ask import ask
from ._numbers import matrix_of
from ._options import Path, Shared, Size

# Pickles made with the first release look for the class here.
from ._records import Cells as Cells


def area(
    boxes: object,
    *,
    metres: bool = False,
    memory: Size | None = None,
    threads: int | None = None,
    skip_invalid: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The area that at least one box or polygon covers, typically in O(n log n) time, O(n) memory.

    For boxes it is an exact `int` if every coordinate is an integer that fits 32 bits, and
    otherwise a `float` within 1 ulp. For other polygons it is a `float`.

    >>> area([(0, 0, 2, 2), (1, 1, 3, 3)])
    7
    >>> import shapely
    >>> area(shapely.from_wkt(["POLYGON ((0 0, 4 0, 0 4, 0 0))", "POLYGON ((0 0, 4 0, 4 4, 0 0))"]))
    12.0
    """
    return ask("area", locals())


def trapezoids(
    segments: object,
    *,
    count: bool = False,
    batches: bool = False,
    skip_invalid: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The cells of the vertical decomposition, as records of `bottom, top, xmin, xmax`.

    They come in the order of `xmax`. An unbounded side is -1 or infinite. Takes O((n + k) log n)
    time and O(n + k) memory, if k pairs cross.

    >>> trapezoids([(0, 0, 2, 1)], count=True)
    4
    """
    return ask("trapezoids", locals())


def jordan(values: ArrayLike | Path, *, closed: bool = False, output: Path | None = None) -> Any:
    """The `argsort` of a Jordan sequence, in O(n) time and memory.

    The values are the places at which a simple curve crosses a line, in order along the curve. Any
    other sequence raises a ValueError that names two arcs that cross.

    >>> jordan([1, 4, 3, 2], closed=True).tolist()
    [0, 3, 2, 1]
    """
    given: object = values
    if not isinstance(values, str | os.PathLike):
        matrix = matrix_of(values, np.asarray(values), "values")
        if matrix.values.ndim != 1:
            raise ValueError(f"values must have the shape (n,), not {matrix.values.shape}")
        given = matrix._replace(values=matrix.values[:, None])
    return ask("jordan", {"values": given, "closed": closed, "output": output})


def slice(
    polygons: object,
    line: ArrayLike,
    *,
    count: bool = False,
    batches: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The maximal pieces of a line inside each polygon, as records of `polygon, x1, y1, x2, y2`.

    `line` is two points `(x1, y1, x2, y2)` on an infinite line. Pieces come in polygon order, then
    along it. Takes O(n + k log k) time and O(k) memory, if k edges meet the line.

    >>> slice([(0, 0, 4, 4)], (0, 1, 1, 1)).tolist()
    [(0, 0.0, 1.0, 4.0, 1.0)]
    """
    return ask("slice", locals())


def triangulate(
    polygons: object,
    *,
    count: bool = False,
    batches: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """Anticlockwise triangles that tile each polygon, as records of `polygon, x1, y1, ..., y3`.

    They lie on the polygon's own vertices, and an invalid polygon is a bad row. Takes expected
    O(n log n) time and O(n) memory.

    >>> triangulate([(0, 0, 4, 4)], count=True)
    2
    """
    return ask("triangulate", locals())


def delaunay(points: object, *, skip_invalid: bool = False, **shared: Unpack[Shared]) -> Any:
    """The `(k, 3)` rows of anticlockwise triangles whose circles are empty.

    Of equal points the first row is used. Typically takes O(n) time and memory.

    >>> delaunay([(0, 0), (1, 0), (0, 1)]).shape
    (1, 3)
    """
    return ask("delaunay", locals())


def voronoi(
    points: object,
    *,
    clip: ArrayLike | None = None,
    skip_invalid: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """One convex, anticlockwise cell for each distinct point, in row order.

    `clip` is the box `(xmin, ymin, xmax, ymax)` to fill, by default the padded bounds. A cell
    outside it has no vertices. Takes O(n log n) time beyond `delaunay`, and O(n) memory.

    >>> voronoi([(1, 1), (3, 1)], clip=(0, 0, 4, 2)).rings.tolist()
    [0, 5, 10]
    """
    return ask("voronoi", locals())


def mst(points: object, *, skip_invalid: bool = False, **shared: Unpack[Shared]) -> Any:
    """The Euclidean minimum spanning tree over all rows, as records of `a, b, distance`.

    Edges come in the order of distance, `a` and `b`. Takes O(n log n) time beyond `delaunay`, and
    O(n) memory.

    >>> mst([(0, 0), (3, 4), (3, 5)]).tolist()
    [(1, 2, 1.0), (0, 1, 5.0)]
    """
    return ask("mst", locals())


def empty_circle(points: object, *, skip_invalid: bool = False, **shared: Unpack[Shared]) -> Any:
    """The largest empty circle centred in the convex hull, as `(x, y, radius)`; None of no points.

    Takes O(n) time and memory beyond `delaunay`.

    >>> empty_circle([(0, 0), (6, 0), (6, 8), (0, 8)])
    (3.0, 4.0, 5.0)
    """
    return ask("empty_circle", locals())


def hull(
    points: object, *, force_2d: bool = False, skip_invalid: bool = False, **shared: Unpack[Shared]
) -> Any:
    """The rows of the convex hull's corners, anticlockwise, in O(n log n) time and O(n) memory.

    If the points have z, and unless `force_2d`, it is instead the `(k, 3)` faces in space,
    anticlockwise from outside, at the cost of `delaunay`. If any row is not a single point, it is
    records of each corner's `row, x, y`, and z is ignored.

    >>> hull([(0, 0), (1, 1), (4, 0), (0, 4)]).tolist()
    [0, 2, 3]
    """
    return ask("hull", locals())
