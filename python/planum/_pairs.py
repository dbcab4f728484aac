"""The questions whose results pair rows. The package's docstring describes the shared options."""

from typing import Any, Unpack

from numpy.typing import ArrayLike

from ._ask import ask
from ._options import (
    Boundary,
    Distance,
    How,
    Kind,
    Largest,
    Measures,
    Names,
    Predicate,
    Shared,
    Size,
)


def overlaps(
    a: object,
    b: object = None,
    *,
    interiors: bool = False,
    count: bool = False,
    batches: bool = False,
    sorted: bool = False,
    memory: Size | None = None,
    in_place: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The `(2, k)` pairs of bounding boxes that meet, within `a` or between `a` and `b`.

    Touching counts, unless `interiors` asks for shared positive area. With one input each pair
    comes once, with `a < b`. Takes O(n log n + k) time and O(n) memory; `count` needs no O(k).

    >>> overlaps([(0, 0, 2, 2), (5, 5, 6, 6), (2, 2, 3, 3)]).tolist()
    [[0], [2]]
    """
    return ask("overlaps", locals())


def locate(
    points: object,
    polygons: object,
    *,
    boundary: Boundary = "include",
    count: bool = False,
    batches: bool = False,
    sorted: bool = False,
    how: How = "inner",
    first: bool = False,
    on: Names | None = None,
    summary: Names | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The `(2, k)` pairs of a point and each polygon that holds it, always sorted.

    `boundary` says whether a polygon holds the points on its edges; "once" gives each point inside
    a tiling exactly one owner. Each part follows the even-odd rule, so polygons may be invalid.
    Typically takes O(n + m + k) time and O(m) memory, for m vertices.

    >>> locate([(1, 1), (9, 9)], [(0, 0, 2, 2)], how="left").tolist()
    [[0, 1], [0, -1]]
    >>> import pyarrow
    >>> trips = pyarrow.table({"x": [1, 2], "y": [1, 2], "fare": [5, 7]})
    >>> found = locate(trips, [(0, 0, 3, 3), (4, 4, 5, 5)], summary=["count", "sum:fare"])
    >>> pyarrow.table(found).to_pydict()
    {'polygon': [0, 1], 'count': [2, 0], 'sum_fare': [12, 0]}
    """
    return ask("locate", locals())


def crossings(
    a: object,
    b: object = None,
    *,
    kind: Kind | None = None,
    count: bool = False,
    batches: bool = False,
    sorted: bool = False,
    memory: Size | None = None,
    in_place: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The segments that meet, as records of `a, b, a_segment, b_segment, kind, x, y, x2, y2`.

    `kind` is "cross" (one point, inside both), "touch" (any other single point) or "overlap" (from
    `x, y` to `x2, y2`, which are otherwise NaN). The plain joint between consecutive segments of a
    line is not a result. `in_place` takes only axis-parallel segments. Takes expected
    O(n log n + k) time and O(n) memory.

    >>> crossings([(0, 0, 4, 4), (0, 4, 4, 0)])[["a", "b", "kind", "x", "y"]].tolist()
    [(0, 1, 'cross', 2.0, 2.0)]
    """
    return ask("crossings", locals())


def closest(
    a: object,
    b: object = None,
    *,
    use_z: bool = False,
    metres: bool = False,
    memory: Size | None = None,
    in_place: bool = False,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The closest pair of geometries as `(a, b, distance)`, or None if there is no pair.

    Ties go to the lowest `a`, then `b`. Typically takes O(n) time and memory. With `use_z` the rows
    are points in space, which typically takes O(n log n) time.

    >>> closest([(0, 0), (9, 9), (3, 4)])
    (0, 2, 5.0)
    >>> closest([(0, 0, 0), (0, 0, 9), (1, 2, 2)], use_z=True)
    (0, 2, 3.0)
    """
    return ask("closest", locals())


def nearest(
    a: object,
    b: object = None,
    *,
    k: int = 1,
    max_distance: Distance | None = None,
    ties: bool = False,
    metres: bool = False,
    count: bool = False,
    batches: bool = False,
    how: How = "inner",
    on: Names | None = None,
    summary: Names | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """Each row's `k` nearest of `b`, or other rows of `a`, as records of `a, b, distance`.

    They come in the order of `a`, distance and `b`. Two geometries are as far apart as their
    closest places. `ties` adds every row as far as the k-th; otherwise the lowest rows win.
    Typically takes O(k log n) time a row, and O(n) memory.

    >>> nearest([(0, 0)], [(6, 8), (3, 4)], k=2).tolist()
    [(0, 1, 5.0), (0, 0, 10.0)]
    """
    return ask("nearest", locals())


def below(
    points: object,
    segments: object,
    *,
    count: bool = False,
    batches: bool = False,
    sorted: bool = False,
    how: How = "inner",
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The `(2, k)` pairs of a point and the segment at or immediately below it, always sorted.

    A segment covers `xmin <= x < xmax`, and of several at one height the steepest-rising wins.
    Segments may touch but not cross. Takes expected O((n + m) log n log m) time, O(n + m) memory.

    >>> below([(1, 5)], [(0, 0, 2, 0), (0, 3, 2, 3), (0, 7, 2, 7)]).tolist()
    [[0], [1]]
    """
    return ask("below", locals())


def join(
    a: object,
    b: object = None,
    *,
    predicate: Predicate = "intersects",
    max_distance: ArrayLike | None = None,
    within: ArrayLike | None = None,
    metres: bool = False,
    measure: Measures | None = None,
    largest: Largest | None = None,
    count: bool = False,
    batches: bool = False,
    sorted: bool = False,
    how: How = "inner",
    first: bool = False,
    on: Names | None = None,
    summary: Names | None = None,
    memory: Size | None = None,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    **shared: Unpack[Shared],
) -> Any:
    """The `(2, k)` pairs of geometries for which "a `predicate` b" holds, always sorted.

    A row is any mix of points, lines and polygons. `max_distance`, or `within`, pairs those that
    are at most so far apart, and may be one distance for each row of `a`. With a `measure` or a
    list, of "distance", "area", "length" and "de9im", the result is records of `a, b` and those.
    `largest` keeps each row's match with the most common "area" or "length". With one input no row
    matches itself, and if the predicate is symmetric, each pair comes once, with `a < b`, except
    for `largest` and `summary`. Takes O(n) memory, and typically works only on the pairs whose
    bounds meet, until each is decided.

    >>> join([(0, 0), (9, 9)], [(3, 4)], max_distance=5).tolist()
    [[0], [0]]
    >>> import shapely
    >>> join(shapely.box([0, 1, 5], 0, [1, 2, 6], 1), predicate="touches", measure="de9im").tolist()
    [(0, 1, 'FF2F11212')]
    >>> districts = shapely.box([0, 10], 0, [10, 20], 10)
    >>> join(shapely.box(9, 4, 13, 6), districts, largest="area", measure="area").tolist()
    [(0, 1, 6.0)]
    """
    return ask("join", locals())
