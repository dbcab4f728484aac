"""Spatial joins of GeoDataFrames, with the arguments and results of geopandas."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, ParamSpec, TypeAlias, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._ask import ask
from ._frames import Style, attributes, combine, with_equal_attributes
from ._inputs import Shape
from ._layer import Layer, Terms, check, load, measuring
from ._nearby import nearby
from ._objects import is_instance
from ._options import Distance, Predicate
from ._pairs import join, nearest, overlaps
from ._records import NEIGHBOUR, as_pairs, as_records, with_unmatched
from ._shapes import Array, Shapes, members, offsets_of, take

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FrameHow: TypeAlias = Literal["inner", "left", "right"]
FramePredicate: TypeAlias = Predicate | Literal["dwithin"] | None
Labels: TypeAlias = Hashable | list[Hashable]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def with_other_names(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Lets `left` and `right` also be called `left_df` and `right_df`, and `metres` `meters`."""

    @wraps(function)
    def renaming(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for other, name in (("left_df", "left"), ("right_df", "right"), ("meters", "metres")):
            if other in keywords and name not in keywords:
                keywords[name] = keywords.pop(other)
        return function(*arguments, **keywords)

    return renaming


def query_of(question: str, how: str, **options: object) -> _native.Query:
    """The query whose checks a join of two frames must pass."""
    if how not in ("inner", "left", "right"):
        raise ValueError(f"how must be one of 'inner', 'left', 'right', not {how!r}")
    return _native.Query(question, ["left", "right"], options)


def check_predicate(predicate: str | None, distance: object) -> None:
    known = (*get_args(Predicate), "dwithin", None)
    if predicate not in known:
        raise ValueError(
            f"predicate must be one of {', '.join(map(repr, known))}, not {predicate!r}"
        )
    if (predicate == "dwithin") == (distance is None):
        raise ValueError("the predicate 'dwithin' needs a distance, and no other takes one")


def check_frames(left: Any, right: Any, on_attribute: Labels = None) -> tuple[Hashable, ...]:
    """Gives the labels of the columns that must be equal."""
    is_several = isinstance(on_attribute, list | tuple)
    given: Any = on_attribute if is_several else [] if on_attribute is None else [on_attribute]
    for name, frame in (("left", left), ("right", right)):
        if not is_instance(frame, "geopandas", "GeoDataFrame"):
            raise ValueError(f"{name} must be a GeoDataFrame, not {type(frame).__name__}")
        for label in given:
            if label not in frame.columns:
                raise ValueError(f"on_attribute names {label!r}, which is no column of {name}")
            if label == frame.active_geometry_name:
                raise ValueError(f"on_attribute names {label!r}, which is the geometry of {name}")
    return tuple(dict.fromkeys(given))


class Relation(NamedTuple):
    """What must hold between a row of the left frame and one of the right."""

    predicate: FramePredicate
    # One for all rows, or one for each row on the left.
    distance: float | Array | None
    # Whether the rows of the right frame lead the result.
    is_reversed: bool
    # What `measuring` gave.
    units: dict[str, Any]

    @property
    def reach(self) -> float:
        """By how much the coordinates of two rows that match can differ."""
        longest = 0.0 if self.distance is None else float(np.max(self.distance))
        return np.inf if self.units and self.distance is not None else longest

    def pairs(self, kept: Array | Shapes, other: Array | Shapes, threads: int | None) -> Array:
        """The sorted pairs of positions, those of the leading frame first."""
        left, right = (other, kept) if self.is_reversed else (kept, other)
        found: Array
        if self.predicate is None:
            found = overlaps(left, right, sorted=True, threads=threads)
        elif self.predicate == "dwithin":
            found = join(left, right, within=self.distance, threads=threads, **self.units)
        else:
            found = join(left, right, predicate=self.predicate, threads=threads)
        ordered: Array = (
            found[::-1, np.argsort(found[1], kind="stable")] if self.is_reversed else found
        )
        return ordered


def frame_of(kept: Any, partners: Any, pairs: Array, style: Style) -> Any:
    """The joined frame, with the rows without a match unless the join is inner."""
    pairs = with_equal_attributes(kept, partners, pairs, style)
    if style.how != "inner":
        pairs = as_pairs(with_unmatched(as_records(pairs), range(len(kept))))
    return combine(kept, partners, pairs, style)


def layers_of(left: Any, right: Any, query: _native.Query) -> tuple[Layer, Layer]:
    shape = Shape(query.shapes[0])
    terms = Terms(query.metres)
    if query.reprojects:
        b = load(right, "right", shape, terms=terms)
        a = load(left, "left", shape, terms=Terms(query.metres, ("right", b.survey.text)))
    else:
        a, b = load(left, "left", shape, terms=terms), load(right, "right", shape, terms=terms)
    check(query, [[a.survey], [b.survey]])
    return a, b


def distances_of(distance: ArrayLike, left: Layer) -> Array:
    """One for each position of the left layer, from one for each row or one for all."""
    distances = np.asarray(distance, np.float64)
    if len(distances) not in (1, left.length):
        raise ValueError(f"distance has {len(distances)} values, but left has {left.length} rows")
    distances = np.broadcast_to(distances, left.length)
    return distances if left.rows is None else np.asarray(distances[left.rows])


@with_other_names
def sjoin(
    left: "GeoDataFrame",
    right: "GeoDataFrame",
    how: FrameHow = "inner",
    predicate: FramePredicate = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: ArrayLike | None = None,
    on_attribute: Labels = None,
    *,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    metres: bool = False,
) -> "GeoDataFrame":
    """The frame that `geopandas.sjoin` returns, at the cost of `join`.

    The predicate is one of `join`'s; or "dwithin", with one `distance` or one for each row of
    `left`; or None, for rows whose bounds meet. A row's matches come in the other frame's order.

    >>> import geopandas, shapely
    >>> wells = geopandas.GeoDataFrame(geometry=shapely.points([(9, 9), (1, 1)]))
    >>> farms = geopandas.GeoDataFrame({"farm": ["Low"]}, geometry=[shapely.box(0, 0, 2, 2)])
    >>> sjoin(wells, farms)
          geometry  index_right farm
    1  POINT (1 1)            0  Low
    """
    check_predicate(predicate, distance)
    checks = {"threads": threads, "skip_invalid": skip_invalid, "ignore_crs": ignore_crs}
    # A row whose distance is missing matches nothing.
    is_missing = None
    if distance is not None and np.ndim(distance):
        is_missing = np.isnan(np.asarray(distance, np.float64))
        distance = np.where(is_missing, 0, distance)
    query = query_of("join", how, distance=distance, metres=metres, reproject=reproject, **checks)
    style = Style(how, lsuffix, rsuffix, check_frames(left, right, on_attribute))
    first, second = nearby([left, right], query, ask)
    a, b = layers_of(first, second, query)
    reach = (
        query.max_distance if distance is None or is_missing is None else distances_of(distance, a)
    )
    relation = Relation(
        predicate, reach, how == "right", measuring(query, [[a.survey], [b.survey]])
    )
    kept, ours, other, theirs = (right, b, left, a) if how == "right" else (left, a, right, b)
    pairs = relation.pairs(ours.data, theirs.data, threads)
    for positions, layer in zip(pairs, (ours, theirs)):
        if layer.rows is not None:
            positions[:] = layer.rows[positions]
    if is_missing is not None:
        pairs = pairs[:, ~np.broadcast_to(is_missing, len(left))[pairs[int(how == "right")]]]
    return frame_of(kept, attributes(other), pairs, style)


def nearest_apart(a: Array | Shapes, b: Array | Shapes, options: dict[str, Any]) -> Array:
    """As `nearest` with ties, but among the rows of `b` that do not equal the row of `a`."""
    if isinstance(b, Shapes):
        places, place_of = b, np.arange(len(b))
    else:
        # Equal points are searched as one, since there may be very many.
        places, place_of = np.unique(b + 0.0, axis=0, return_inverse=True)  # type: ignore[assignment]
    equal = join(a, places, predicate="equals", threads=options["threads"])
    counts, found = np.bincount(equal[0], minlength=len(a)), [np.empty(0, NEIGHBOUR)]
    # Equal rows are at distance 0, so one more neighbour than those reaches the nearest other.
    for count in np.unique(counts):
        rows = np.flatnonzero(counts == count)
        some = nearest(take(a, rows), places, k=count + 1, ties=True, **options)
        some["a"] = rows[some["a"]]
        found.append(some[~np.isin(some["a"] << 32 | some["b"], equal[0] << 32 | equal[1])])
    apart = np.concatenate(found)
    at, cuts = members(offsets_of(np.bincount(place_of.ravel())), apart["b"])
    apart = np.repeat(apart, np.diff(cuts))
    apart["b"] = np.argsort(place_of.ravel())[at]
    ordered: Array = apart[np.lexsort((apart["b"], apart["a"]))]
    return ordered


@with_other_names
def sjoin_nearest(
    left: "GeoDataFrame",
    right: "GeoDataFrame",
    how: FrameHow = "inner",
    max_distance: Distance | None = None,
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance_col: str | None = None,
    exclusive: bool = False,
    *,
    threads: int | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    metres: bool = False,
) -> "GeoDataFrame":
    """The frame of `geopandas.sjoin_nearest`, at the cost of `nearest`.

    Equally near rows all match, in the other frame's order. `exclusive` passes over equal ones.

    >>> import geopandas, shapely
    >>> homes = geopandas.GeoDataFrame(geometry=shapely.points([(0, 0)]))
    >>> shops = geopandas.GeoDataFrame(geometry=shapely.points([(9, 9), (3, 4)]))
    >>> sjoin_nearest(homes, shops, distance_col="walk")
          geometry  index_right  walk
    0  POINT (0 0)            1   5.0
    """
    checks = {"threads": threads, "skip_invalid": skip_invalid, "ignore_crs": ignore_crs}
    query = query_of(
        "nearest", how, max_distance=max_distance, metres=metres, reproject=reproject, **checks
    )
    check_frames(left, right)
    a, b = layers_of(left, right, query)
    options: dict[str, Any] = measuring(query, [[a.survey], [b.survey]]) | {
        "max_distance": query.max_distance,
        "threads": threads,
    }
    kept, a, other, b = (right, b, left, a) if how == "right" else (left, a, right, b)
    if exclusive:
        found = nearest_apart(a.data, b.data, options)
    else:
        found = nearest(a.data, b.data, ties=True, **options)
    for column, layer in (("a", a), ("b", b)):
        if layer.rows is not None:
            found[column] = layer.rows[found[column]]
    if how != "inner":
        found = with_unmatched(found, range(len(kept)))
    joined = combine(kept, attributes(other), as_pairs(found), Style(how, lsuffix, rsuffix))
    if distance_col is not None:
        joined[distance_col] = found["distance"]
    return joined
