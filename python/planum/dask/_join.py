"""`join` over partitions. With one input, each piece meets its neighbours from both sides."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .. import _ask, _native
from .._options import Distance, How, Measures, Names, Predicate
from .._records import MEASURES, PAIR, as_records
from .._shapes import Array
from ._blocks import Block, keys_at, on_keys
from ._plan import arrange, meetings
from ._results import as_array, renumbered, routed
from ._survey import Options, check_one_distance, survey
from ._tasks import Lazy, task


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


def solve(options: Options, a: Block, b: Block, is_lone: bool) -> Array:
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


def first_of_each(records: Array) -> Array:
    return records.take(np.unique(records["a"], return_index=True)[1])


def join(
    a: object,
    b: object = None,
    *,
    predicate: Predicate = "intersects",
    max_distance: Distance | None = None,
    within: Distance | None = None,
    metres: bool = False,
    measure: Measures | None = None,
    count: bool = False,
    how: How = "inner",
    first: bool = False,
    on: Names | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.join`: a Dask array of pairs or of records, or with `count` a `Delayed`."""
    check_one_distance("max_distance", max_distance)
    check_one_distance("within", within)
    measures = _ask.names_of("measure", measure)
    each = dict(predicate=predicate, max_distance=max_distance, within=within, measure=measures)
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    options = dict(
        count=count, how=how, metres=metres, on=_ask.names_of("on", on), **each, **checks
    )
    query = _native.Query("join", ["a", "b"], options)
    # Even a count goes by row numbers, which tell a row from itself and find the unmatched ones.
    sides = survey("join", options | {"count": False}, a=a, b=b)
    pieces = arrange(sides, query.reach)
    found = [
        (
            piece,
            [
                task(solve, each | sides[0].units, ours, theirs, b is None)
                for ours, theirs in blocks
            ],
        )
        for piece, blocks in meetings([pieces[0], pieces[-1]], query.reach)
    ]
    dtype = np.dtype([*PAIR.descr, *((name, MEASURES[name]) for name in measures)])
    chunks: Iterable[Lazy] = routed(sides[0], found, dtype, how)
    if b is None and query.is_symmetric:
        chunks = [task(once_each, chunk) for chunk in chunks]
    if first:
        chunks = [task(first_of_each, chunk) for chunk in chunks]
    return task(sum, [task(len, chunk) for chunk in chunks]) if count else as_array(chunks, dtype)
