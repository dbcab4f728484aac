"""`join` over partitions. With one input, each piece meets its neighbours from both sides."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _ask, _native
from .._options import Distance, How, Largest, Measures, Names, Predicate
from .._records import MEASURES, PAIR, as_records
from .._shapes import Array
from ._blocks import Block, keys_at, on_keys
from ._plan import arrange, meetings
from ._results import as_array, renumbered, routed
from ._survey import Options, Piece, check_one_distance, survey
from ._tasks import Lazy, task
from ._totals import folded, partial_sums, plan_of_join, total


def have_equal_keys(records: Array, a: Block, b: Block) -> Array:
    """The positions of those records, by the query's own rules for comparing values.

    Each record becomes one row of two tables, at a point that no other record has.
    """
    a_keys, b_keys = (
        keys_at(block.table.take(records[side]), range(len(records)))
        for side, block in (("a", a), ("b", b))
    )
    positions: Array = on_keys("join", a_keys, b_keys)[0]
    return positions


def solve(a: Block, b: Block, options: Options, is_lone: bool) -> Array:
    """The sorted records of two blocks."""
    found = _ask.ask("join", {"a": a.data, "b": b.data, "threads": 1, **options})
    records = as_records(found) if found.ndim == 2 else found
    if a.table is not None and len(records):
        records = records[have_equal_keys(records, a, b)]
    records = renumbered(records, a, b)
    return records[records["a"] != records["b"]] if is_lone else records


def once_each(records: Array) -> Array:
    """Drops the second order of each pair. A row that has only those is still not unmatched."""
    kept: Array = records[(records["b"] < 0) | (records["a"] < records["b"])]
    return kept


def best_of_each(batches: list[Array], largest: str | None) -> Array:
    """Each row's record with the most of that measure, if one is named, and the lowest `b`."""
    records = np.concatenate(batches)
    sizes = [-records[largest]] if largest else []
    records = records[np.lexsort([records["b"], *sizes, records["a"]])]
    return records.take(np.unique(records["a"], return_index=True)[1])


def solve_for_best(
    a: Block, b: Block, options: Options, is_lone: bool, largest: str | None
) -> Array:
    return best_of_each([solve(a, b, options, is_lone)], largest)


def narrowed(records: Array, dtype: np.dtype[Any]) -> Array:
    """With only the fields of `dtype`."""
    kept: Array = records[list(dtype.names or ())].astype(dtype)
    return kept


def join(
    a: object,
    b: object = None,
    *,
    predicate: Predicate = "intersects",
    max_distance: Distance | None = None,
    within: Distance | None = None,
    metres: bool = False,
    measure: Measures | None = None,
    largest: Largest | None = None,
    count: bool = False,
    how: How = "inner",
    first: bool = False,
    on: Names | None = None,
    summary: Names | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.join`: a Dask array, or with `count` or `summary` a `Delayed`."""
    check_one_distance("max_distance", max_distance)
    check_one_distance("within", within)
    asked, summaries = _ask.names_of("measure", measure), _ask.names_of("summary", summary)
    each = dict(predicate=predicate, max_distance=max_distance, within=within, measure=asked)
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    chosen = dict(count=count, how=how, first=first, largest=largest, summary=summaries)
    options = dict(metres=metres, on=_ask.names_of("on", on), **chosen, **each, **checks)
    query = _native.Query("join", ["a", "b"], options)
    plan = plan_of_join(summaries, a, asked)
    # Even a count goes by row numbers, which tell a row from itself and find the unmatched ones.
    sides = survey("join", options | {"count": False}, plan.reading, a=a, b=b)
    pieces = arrange(sides, query.reach)
    meeting = list(meetings([pieces[0], pieces[-1]], query.reach))
    measures = dict.fromkeys([*(plan.measures if summaries else asked), *filter(None, [largest])])
    how_to = each | sides[0].units | {"measure": list(measures)}, b is None

    # A row has its best match only once all the tasks of its piece have given theirs.
    has_choice = largest or (first and (summaries or b is not None or not query.is_symmetric))
    found: list[tuple[Piece, list[Lazy]]] = []
    for piece, blocks in meeting:
        if has_choice and blocks:
            bests = [task(solve_for_best, *two, *how_to, largest) for two in blocks]
            best = task(best_of_each, bests, largest)
            found.append(
                (piece, [task(partial_sums, plan, piece.block, best) if summaries else best])
            )
        elif summaries:
            found.append((piece, [task(folded, plan, solve, *two, *how_to) for two in blocks]))
        else:
            found.append((piece, [task(solve, *two, *how_to) for two in blocks]))
    if summaries:
        return total(plan, sides, [one for _, sums in found for one in sums])

    dtype, whole = (
        np.dtype([*PAIR.descr, *((name, MEASURES[name]) for name in names)])
        for names in (asked, measures)
    )
    chunks: Iterable[Lazy] = routed(sides[0], found, whole, how)
    if whole != dtype:
        chunks = [task(narrowed, chunk, dtype) for chunk in chunks]
    if b is None and query.is_symmetric and not largest:
        chunks = [task(once_each, chunk) for chunk in chunks]
    if first and not has_choice:
        chunks = [task(best_of_each, [chunk], None) for chunk in chunks]
    return task(sum, [task(len, chunk) for chunk in chunks]) if count else as_array(chunks, dtype)
