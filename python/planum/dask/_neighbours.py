"""The questions about distances.

Rounded distances cannot break ties exactly, so tasks pass on the rows that may win, and one
more exact search among those decides.
"""

import operator
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import _ask, _native, _pairs
from .._inputs import MOST_ROWS
from .._layer import of_one
from .._options import Distance, How, Names
from .._records import NEIGHBOUR
from .._shapes import Array, Shapes, take
from ._blocks import Block, groups, keys_at, meets, merge, on_keys
from ._plan import arrange, bounds_of, meetings, share_in
from ._results import as_array, renumbered, routed
from ._survey import Piece, Side, survey
from ._tasks import Lazy, task
from ._totals import Plan, folded, total

# Lifts a distance that was rounded to above the true one.
SLACK = 1 + 2.0**-48


def closest_pair(a: Block, b: Block | None, units: dict[str, Any]) -> Any:
    return (
        _pairs.closest(a.data, threads=1, **of_one(units))
        if b is None
        else _pairs.closest(a.data, b.data, threads=1, **units)
    )


def closest_of(a: Block, b: Block | None, units: dict[str, Any]) -> list[Block]:
    """The rows of the closest pair, as a block from each of `a` and `b`."""
    pair = closest_pair(a, b, units)
    ends = np.array(pair[:2] if pair else [], np.int64)
    return [a.take(ends[:1]), (a if b is None else b).take(ends[1:])]


def distinct(blocks: list[Block]) -> Block:
    whole = merge(blocks)
    return whole.take(np.unique(whole.rows, return_index=True)[1])


def closest_among(
    pairs: list[list[Block]], is_lone: bool, units: dict[str, Any]
) -> tuple[int, int, float] | None:
    if not pairs:
        return None
    ones, others = map(list, zip(*pairs))
    a, b = (distinct(ones + others),) * 2 if is_lone else (distinct(ones), distinct(others))
    pair = closest_pair(a, None if is_lone else b, units)
    return pair and (int(a.rows[pair[0]]), int(b.rows[pair[1]]), pair[2])


def farthest(box: Array, others: Array) -> Array:
    """The greatest distance from a place in a box to one in each of the others."""
    spans: Array = np.hypot(*np.maximum(others[:, 2:] - box[:2], box[2:] - others[:, :2]).T)
    return spans


def margin_of(sides: list[Side]) -> float:
    """No pair whose coordinates differ by more than this can be the closest."""
    if sides[0].units:
        return np.inf
    if all(side.is_flat for side in sides):
        known = _pairs.closest(
            *(np.vstack([np.empty((0, 2)), *(p.sample for p in side.pieces)]) for side in sides)
        )
        return float(known[2]) * SLACK if known else 0.0
    # The corners in a sample are not on its shapes, but any two pieces hold a pair.
    boxes, least = bounds_of(sides[-1].pieces), np.inf
    for at, piece in enumerate(sides[0].pieces):
        spans = farthest(piece.bounds, boxes)
        if len(sides) == 1 and piece.count == 1:
            spans[at] = np.inf
        least = spans.min(initial=least)
    return float(least) * SLACK


def closest(
    a: object,
    b: object = None,
    *,
    metres: bool = False,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.closest`, in a `Delayed`."""
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    sides = survey("closest", checks | {"metres": metres}, a=a, b=b)
    margin = margin_of(sides)
    found = meetings(arrange(sides, margin), margin)
    pairs = [task(closest_of, *two, sides[0].units) for _, blocks in found for two in blocks]
    return task(closest_among, pairs, len(sides) == 1, sides[0].units)


class Options(NamedTuple):
    """What each row asks for."""

    k: int
    ties: bool
    distance: float
    # What `measuring` gave. With metres, no distance says how far coordinates may differ.
    units: dict[str, Any]
    has_keys: bool


def with_equal_keys(a: Block, among: Block) -> Iterator[tuple[Array, Array]]:
    """The positions in both blocks of each value of the keys, compared as a query does."""
    # If all rows lie at one point, the nearest is the first with equal keys, and stands for them.
    theirs = keys_at(among.table, 0)
    ours, own = (on_keys("nearest", keys, theirs) for keys in (keys_at(a.table, 0), theirs))
    for here, there in zip(groups(ours["b"], len(among)), groups(own["b"], len(among))):
        if len(here):
            yield ours["a"][here], own["a"][there]


def search_all(a: Array | Shapes, among: Array | Shapes, options: Options) -> Array:
    """Whatever the keys are."""
    k, ties, distance, units, _ = options
    found: Array = _pairs.nearest(
        a, among, k=k, ties=ties, max_distance=distance, threads=1, **units
    )
    return found


def search(a: Block, among: Block, options: Options) -> Array:
    if not len(a) or not len(among):
        return np.empty(0, NEIGHBOUR)
    if not options.has_keys:
        return search_all(a.data, among.data, options)
    parts = [np.empty(0, NEIGHBOUR)]
    for ours, theirs in with_equal_keys(a, among):
        found = search_all(take(a.data, ours), take(among.data, theirs), options)
        found["a"], found["b"] = ours[found["a"]], theirs[found["b"]]
        parts.append(found)
    found = np.concatenate(parts)
    return found.take(np.argsort(found["a"], kind="stable"))


def winners(found: Array, among: Block) -> Block:
    return among.take(np.flatnonzero(np.bincount(found["b"], minlength=len(among))))


def first_look(a: Block, home: Block, options: Options) -> tuple[Block, Array]:
    """The candidates in one block, and how far each row must still look."""
    found = search(a, home, options)
    if options.units:
        return winners(found, home), np.full(len(a), np.inf)
    counts = np.bincount(found["a"], minlength=len(a))
    reach = np.full(len(a), options.distance)
    is_full = counts >= options.k
    reach[is_full] = found["distance"][np.cumsum(counts)[is_full] - 1] * SLACK
    return winners(found, home), reach


def reaching(a: Block, reach: Array, box: Array) -> Block:
    (low, high), radii = a.corners(), reach[:, None]
    return a.take(np.flatnonzero(meets(low - radii, high + radii, box)))


def second_look(rows: Block, among: Block, options: Options) -> Block:
    return winners(search(rows, among, options), among)


def decide(a: Block, candidates: list[Block], options: Options, is_lone: bool) -> Array:
    """With one input a row is among its own candidates, and `options.k` is one more for that."""
    among = merge(candidates)
    found = renumbered(search(a, among, options), a, among)
    if is_lone:
        found = found[found["a"] != found["b"]]
        if not options.ties:
            ranks = np.arange(len(found)) - np.searchsorted(found["a"], found["a"])
            found = found[ranks < options.k - 1]
    return found


def candidates_of(piece: Piece, others: list[Piece], options: Options) -> list[Lazy]:
    """Blocks that hold all the neighbours of the piece's rows."""
    boxes, (low, high) = bounds_of(others), np.split(piece.bounds, 2)
    least = np.hypot(*np.maximum(0, np.maximum(boxes[:, :2] - high, low - boxes[:, 2:])).T)
    most = farthest(piece.bounds, boxes)
    # The pieces that end soonest and hold k rows together bound every search from this one.
    order = np.argsort(most)
    enough = np.cumsum([others[at].count for at in order]) >= options.k
    # With keys, no count says how many of a piece's rows can match.
    enough &= not options.has_keys
    bound = np.inf if options.units else most[order][enough].min(initial=options.distance)
    partners = np.flatnonzero(least <= bound * SLACK)
    if not len(partners):
        return []
    home, *rest = partners[np.lexsort((least[partners], -share_in(piece, boxes[partners])))]
    first = task(first_look, piece.block, others[home].block, options)
    candidates, reach = [first[0]], first[1]
    for other in (others[at] for at in rest):
        rows = task(reaching, piece.block, reach, other.bounds)
        candidates.append(task(second_look, rows, other.block, options))
    return candidates


def nearest(
    a: object,
    b: object = None,
    *,
    k: int = 1,
    max_distance: Distance | None = None,
    ties: bool = False,
    metres: bool = False,
    how: How = "inner",
    on: Names | None = None,
    summary: Names | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.nearest`: a Dask array of records, or with `summary` a `Delayed`."""
    keys, plan = _ask.names_of("on", on), Plan(_ask.names_of("summary", summary), ["distance"])
    given = dict(k=k, max_distance=max_distance, ties=ties, metres=metres, how=how, on=keys)
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    sides = survey("nearest", given | checks | {"summary": plan.summary}, plan.reading, a=a, b=b)
    pieces, is_lone = arrange(sides), len(sides) == 1
    limit = _native.Query("nearest", ["a"], given).max_distance
    options = Options(
        min(operator.index(k) + is_lone, MOST_ROWS),
        ties,
        np.inf if limit is None else limit,
        sides[0].units,
        bool(keys),
    )
    work = partial(task, folded, plan, decide) if plan.summary else partial(task, decide)
    found = [
        (piece, [work(piece.block, candidates, options, is_lone)])
        for piece in pieces[0]
        if (candidates := candidates_of(piece, pieces[-1], options))
    ]
    if plan.summary:
        return total(plan, sides, [sums for _, [sums] in found])
    # A row's neighbours are in one batch, and keep the order that exact distances gave them.
    return as_array(routed(sides[0], found, NEIGHBOUR, how, ("a",)), NEIGHBOUR)
