"""The questions about distances.

Rounded distances cannot break ties exactly, so tasks pass on the points that may win, and one
more exact search among those decides.
"""

import operator
from typing import Any, NamedTuple

import numpy as np

from .. import _pairs
from .._inputs import MOST_ROWS
from .._options import How
from .._records import NEIGHBOUR
from .._shapes import Array
from ._blocks import Block, meets, merge
from ._plan import arrange, bounds_of, meetings, share_in
from ._results import as_array, renumbered, routed
from ._survey import Piece, survey
from ._tasks import Lazy, task

# Lifts a distance that was rounded to above the true one.
SLACK = 1 + 2.0**-48


def closest_of(a: Block, b: Block | None) -> list[Block]:
    """The points of the closest pair, as a block from each of `a` and `b`."""
    pair = _pairs.closest(a.data, None if b is None else b.data, threads=1)
    ends = np.array(pair[:2] if pair else [], np.int64)
    return [a.take(ends[:1]), (a if b is None else b).take(ends[1:])]


def distinct(blocks: list[Block]) -> Block:
    whole = merge(blocks)
    return whole.take(np.unique(whole.rows, return_index=True)[1])


def closest_among(pairs: list[list[Block]], is_lone: bool) -> tuple[int, int, float] | None:
    if not pairs:
        return None
    ones, others = map(list, zip(*pairs))
    a, b = (distinct(ones + others),) * 2 if is_lone else (distinct(ones), distinct(others))
    pair = _pairs.closest(a.data, None if is_lone else b.data, threads=1)
    return pair and (int(a.rows[pair[0]]), int(b.rows[pair[1]]), pair[2])


def closest(
    a: object,
    b: object = None,
    *,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.closest`, in a `Delayed`."""
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    sides = survey("closest", checks, a=a, b=b)
    samples = [np.vstack([np.empty((0, 2)), *(p.sample for p in side.pieces)]) for side in sides]
    # No pair that is farther apart than two sampled points can win.
    known = _pairs.closest(*samples)
    margin = known[2] * SLACK if known else 0.0
    found = meetings(arrange(sides, margin), margin)
    pairs = [task(closest_of, *two) for _, blocks in found for two in blocks]
    return task(closest_among, pairs, len(sides) == 1)


class Options(NamedTuple):
    """What each point asks for."""

    k: int
    ties: bool
    distance: float


def search(points: object, among: Block, options: Options) -> Array:
    found: Array = _pairs.nearest(
        points, among.data, k=options.k, ties=options.ties, max_distance=options.distance, threads=1
    )
    return found


def winners(found: Array, among: Block) -> Block:
    return among.take(np.flatnonzero(np.bincount(found["b"], minlength=len(among))))


def first_look(a: Block, home: Block, options: Options) -> tuple[Block, Array]:
    """The candidates in one block, and how far each point must still look."""
    found = search(a.data, home, options)
    counts = np.bincount(found["a"], minlength=len(a))
    reach = np.full(len(a), options.distance)
    is_full = counts >= options.k
    reach[is_full] = found["distance"][np.cumsum(counts)[is_full] - 1] * SLACK
    return winners(found, home), reach


def reaching(a: Block, reach: Array, box: Array) -> Array:
    points, radii = np.asarray(a.data), reach[:, None]
    chosen: Array = points[meets(points - radii, points + radii, box)]
    return chosen


def second_look(points: Array, among: Block, options: Options) -> Block:
    return winners(search(points, among, options) if len(points) else np.empty(0, NEIGHBOUR), among)


def decide(a: Block, candidates: list[Block], options: Options, is_lone: bool) -> Array:
    """With one input a point is among its own candidates, and `options.k` is one more for that."""
    among = merge(candidates)
    found = renumbered(search(a.data, among, options), a, among)
    if is_lone:
        found = found[found["a"] != found["b"]]
        if not options.ties:
            ranks = np.arange(len(found)) - np.searchsorted(found["a"], found["a"])
            found = found[ranks < options.k - 1]
    return found


def neighbours_of(piece: Piece, others: list[Piece], options: Options, is_lone: bool) -> Lazy:
    boxes, (low, high) = bounds_of(others), np.split(piece.bounds, 2)
    least = np.hypot(*np.maximum(0, np.maximum(boxes[:, :2] - high, low - boxes[:, 2:])).T)
    most = np.hypot(*np.maximum(boxes[:, 2:] - low, high - boxes[:, :2]).T)
    # The pieces that end soonest and hold k points together bound every search from this one.
    order = np.argsort(most)
    enough = np.cumsum([others[at].count for at in order]) >= options.k
    bound = min(options.distance, most[order][enough].min(initial=np.inf))
    partners = np.flatnonzero(least <= bound * SLACK)
    if not len(partners):
        return np.empty(0, NEIGHBOUR)
    home, *rest = partners[np.lexsort((least[partners], -share_in(piece, boxes[partners])))]
    first = task(first_look, piece.block, others[home].block, options)
    candidates, reach = [first[0]], first[1]
    for other in (others[at] for at in rest):
        points = task(reaching, piece.block, reach, other.bounds)
        candidates.append(task(second_look, points, other.block, options))
    return task(decide, piece.block, candidates, options, is_lone)


def nearest(
    a: object,
    b: object = None,
    *,
    k: int = 1,
    max_distance: float | None = None,
    ties: bool = False,
    how: How = "inner",
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.nearest`: a Dask array of records."""
    given = dict(k=k, max_distance=max_distance, ties=ties, how=how)
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    sides = survey("nearest", given | checks, a=a, b=b)
    pieces, is_lone = arrange(sides), len(sides) == 1
    limit = np.inf if max_distance is None else float(max_distance)
    options = Options(min(operator.index(k) + is_lone, MOST_ROWS), ties, limit)
    found = [(piece, [neighbours_of(piece, pieces[-1], options, is_lone)]) for piece in pieces[0]]
    return as_array(routed(sides[0], found, NEIGHBOUR, how), NEIGHBOUR)
