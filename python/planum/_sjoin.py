"""Spatial joins of GeoDataFrames, with the arguments and results of geopandas."""

from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._frames import Style, attributes, combine
from ._inputs import Shape
from ._layer import Layer, check, load
from ._objects import is_instance
from ._pairs import join, locate, nearest
from ._records import as_pairs, as_records, with_unmatched
from ._shapes import POLYGON, Array, Shapes, fields, members, offsets_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FrameHow: TypeAlias = Literal["inner", "left", "right"]
Predicate: TypeAlias = Literal[
    "intersects", "dwithin", "within", "contains", "covers", "covered_by"
]

SUPPORTED = (
    "planum supports 'intersects' and 'dwithin' for all geometries, and 'within', 'contains', "
    "'covers' and 'covered_by' between single points and polygons"
)
# What each predicate is called from the other side.
CONVERSE = {"within": "contains", "covered_by": "covers"}
CONVERSE |= {converse: name for name, converse in CONVERSE.items()}


def query_of(question: str, how: str, **options: object) -> _native.Query:
    """The query whose checks a join of two frames must pass."""
    if how not in ("inner", "left", "right"):
        raise ValueError(f"how must be one of 'inner', 'left', 'right', not {how!r}")
    return _native.Query(question, ["left", "right"], options)


def check_predicate(predicate: str, distance: float | None) -> None:
    if predicate not in ("intersects", "dwithin", *CONVERSE):
        raise ValueError(f"the predicate is {predicate!r}, but {SUPPORTED}")
    if (predicate == "dwithin") == (distance is None):
        raise ValueError("the predicate 'dwithin' needs a distance, and no other takes one")


def content(data: Array | Shapes) -> set[str]:
    """What a layer of geometries holds."""
    if not isinstance(data, Shapes):
        return {"points"} if len(data) else set()
    return {"polygons" if (fields(data)[3] == POLYGON).all() else "others"}


def content_as_given(layer: Layer) -> set[str]:
    """The polygons of a collection may share an edge, which is then inside it."""
    return {"others"} if layer.has_collections else content(layer.data)


def check_contents(predicate: str, first: set[str], second: set[str]) -> None:
    is_supported = not first or not second or sorted([*first, *second]) == ["points", "polygons"]
    if predicate in CONVERSE and not is_supported:
        raise ValueError(f"{predicate!r} does not apply to these geometries: {SUPPORTED}")


def matches(
    a: Array | Shapes, b: Array | Shapes, predicate: str, reach: float, threads: int | None
) -> Array:
    """The sorted pairs of positions for which `a` stands in that relation to `b`."""
    if predicate == "intersects" and (content(a), content(b)) == ({"points"}, {"polygons"}):
        predicate = "covered_by"
    if predicate not in CONVERSE:
        pairs: Array = join(a, b, within=reach, threads=threads)
        return pairs
    is_reversed = predicate in ("contains", "covers")
    points, polygons = (b, a) if is_reversed else (a, b)
    if content(points) != {"points"} or content(polygons) != {"polygons"}:
        # No point holds a polygon.
        return np.empty((2, 0), np.int64)
    boundary: Any = "exclude" if predicate in ("within", "contains") else "include"
    found: Array = locate(points, polygons, boundary=boundary, threads=threads)
    if is_reversed:
        return found[::-1, np.argsort(found[1], kind="stable")]
    return found


def frame_of(kept: Any, partners: Any, pairs: Array, style: Style) -> Any:
    """The joined frame, with the rows without a match unless the join is inner."""
    if style.how != "inner":
        pairs = as_pairs(with_unmatched(as_records(pairs), range(len(kept))))
    return combine(kept, partners, pairs, style)


def sides(left: Any, right: Any, how: str, query: _native.Query) -> list[Any]:
    """The frame whose rows lead and its layer, and then the other's."""
    for name, frame in (("left", left), ("right", right)):
        if not is_instance(frame, "geopandas", "GeoDataFrame"):
            raise ValueError(f"{name} must be a GeoDataFrame, not {type(frame).__name__}")
    shape = Shape(query.shapes[0])
    a, b = load(left, "left", shape), load(right, "right", shape)
    check(query, [[a.survey], [b.survey]])
    return [right, b, left, a] if how == "right" else [left, a, right, b]


def sjoin(
    left: "GeoDataFrame",
    right: "GeoDataFrame",
    how: FrameHow = "inner",
    predicate: Predicate = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: float | None = None,
    *,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
) -> "GeoDataFrame":
    """The frame that `geopandas.sjoin` returns, at the cost of `join`.

    "intersects" and "dwithin" take all geometries; "within", "contains", "covers" and "covered_by"
    take single points on one side and polygons on the other. The matches of one row come in the
    other frame's order.

    >>> import geopandas, shapely
    >>> wells = geopandas.GeoDataFrame(geometry=shapely.points([(9, 9), (1, 1)]))
    >>> farms = geopandas.GeoDataFrame({"farm": ["Low"]}, geometry=[shapely.box(0, 0, 2, 2)])
    >>> sjoin(wells, farms)
          geometry  index_right farm
    1  POINT (1 1)            0  Low
    """
    check_predicate(predicate, distance)
    checks = {"threads": threads, "skip_invalid": skip_invalid, "ignore_crs": ignore_crs}
    kept, a, other, b = sides(left, right, how, query_of("join", how, distance=distance, **checks))
    check_contents(predicate, content_as_given(a), content_as_given(b))
    relation = CONVERSE.get(predicate, predicate) if how == "right" else predicate
    pairs = matches(a.data, b.data, relation, float(distance or 0), threads)
    for positions, layer in zip(pairs, (a, b)):
        if layer.rows is not None:
            positions[:] = layer.rows[positions]
    return frame_of(kept, attributes(other), pairs, Style(how, lsuffix, rsuffix))


def nearest_apart(a: Array, b: Array, max_distance: float | None, threads: int | None) -> Array:
    """As `nearest` with ties, but among the points of `b` that differ from the point of `a`."""
    places, place_of = np.unique(b + 0.0, axis=0, return_inverse=True)
    found = nearest(a, places, ties=True, max_distance=max_distance, threads=threads)
    again = found["a"][found["distance"] == 0]
    second = nearest(a[again], places, k=2, ties=True, max_distance=max_distance, threads=threads)
    second["a"] = again[second["a"]]
    found = np.concatenate((found, second))
    found = found[found["distance"] > 0]
    at, cuts = members(offsets_of(np.bincount(place_of.ravel())), found["b"])
    found = np.repeat(found, np.diff(cuts))
    found["b"] = np.argsort(place_of.ravel())[at]
    ordered: Array = found[np.lexsort((found["b"], found["a"]))]
    return ordered


def sjoin_nearest(
    left: "GeoDataFrame",
    right: "GeoDataFrame",
    how: FrameHow = "inner",
    max_distance: float | None = None,
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance_col: str | None = None,
    exclusive: bool = False,
    *,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
) -> "GeoDataFrame":
    """The frame of `geopandas.sjoin_nearest`, for single points, at the cost of `nearest`.

    Equally near points all match, in the other frame's order. `exclusive` passes over equal points.

    >>> import geopandas, shapely
    >>> homes = geopandas.GeoDataFrame(geometry=shapely.points([(0, 0)]))
    >>> shops = geopandas.GeoDataFrame(geometry=shapely.points([(9, 9), (3, 4)]))
    >>> sjoin_nearest(homes, shops, distance_col="walk")
          geometry  index_right  walk
    0  POINT (0 0)            1   5.0
    """
    checks = {"threads": threads, "skip_invalid": skip_invalid, "ignore_crs": ignore_crs}
    kept, a, other, b = sides(left, right, how, query_of("nearest", how, **checks))
    if exclusive:
        found = nearest_apart(a.data, b.data, max_distance, threads)
    else:
        found = nearest(a.data, b.data, ties=True, max_distance=max_distance, threads=threads)
    for column, layer in (("a", a), ("b", b)):
        if layer.rows is not None:
            found[column] = layer.rows[found[column]]
    if how != "inner":
        found = with_unmatched(found, range(len(kept)))
    joined = combine(kept, attributes(other), as_pairs(found), Style(how, lsuffix, rsuffix))
    if distance_col is not None:
        joined[distance_col] = found["distance"]
    return joined
