"""The spatial join of dask-geopandas frames. Attributes travel only for the rows that match."""

from typing import Any

import dask.dataframe
import dask_geopandas  # noqa: F401 (teaches Dask the type of the result)
import numpy as np
import pandas as pd

from .._frames import Style, attributes, combine
from .._layer import Shape
from .._options import Options, one_of
from .._read import is_instance
from .._records import PAIR, as_pairs, as_records
from .._shapes import Array
from .._sjoin import CONVERSE, FrameHow, Predicate, check_contents, matches, reach_of
from ._blocks import Block, meets, padded
from ._plan import arrange, bounds_of, meetings
from ._results import renumbered, routed
from ._survey import Side, survey
from ._tasks import Lazy, task


def solve(a: Block, b: Block, predicate: str, reach: float) -> Array:
    return renumbered(as_records(matches(a.layer(), b.layer(), predicate, reach, 1)), a, b)


def partners_of(records: Array) -> Array:
    return np.sort(pd.unique(records["b"]))


def fetch(table: Any, start: int, rows: Array) -> tuple[Array, Any]:
    """Those of the sorted `rows` that are in one partition, and their attributes."""
    own = rows[slice(*np.searchsorted(rows, [start, start + len(table)]))]
    return own, table.take(own - start)


def assemble(
    kept: Any,
    start: int,
    records: Array,
    fetched: list[tuple[Array, Any]],
    style: Style,
    types: Any,
) -> Any:
    rows, frames = zip(*fetched)
    pairs = as_pairs(records)
    pairs[0] -= start
    pairs[1] = pd.Index(np.concatenate(rows)).get_indexer(pairs[1])
    joined = combine(kept, pd.concat(frames), pairs, style)
    return joined.astype(types) if types else joined


def sample_of(frame: Any, name: str) -> Any:
    """A small frame of the same types."""
    if is_instance(frame, "dask_geopandas", "GeoDataFrame"):
        return frame._meta_nonempty
    if is_instance(frame, "geopandas", "GeoDataFrame"):
        return frame.head(1)
    raise ValueError(f"{name} must be a GeoDataFrame, not {type(frame).__name__}")


def meta_of(kept: Any, other: Any, style: Style) -> tuple[Any, dict[Any, Any]]:
    """The empty result, and the columns whose type changes if a row has no match."""
    meta = combine(kept, attributes(other), np.empty((2, 0), np.int64), style)
    if style.how == "inner" or not len(kept):
        return meta, {}
    lone = combine(kept, attributes(other), np.array([[0], [-1]]), style)
    changed = zip(lone.columns, lone.dtypes, meta.dtypes)
    return lone.iloc[:0], {column: new for column, new, old in changed if new != old}


def sources_of(kept: Side, other: Side, reach: float) -> dict[int | None, list[int]]:
    """For each partition of `kept`, those of `other` that may hold its partners."""
    boxes, homes = padded(bounds_of(other.pieces), reach), np.array([p.home for p in other.pieces])
    return {p.home: list(homes[meets(p.bounds[:2], p.bounds[2:], boxes)]) for p in kept.pieces}


def sjoin(
    left: Any,
    right: Any,
    how: FrameHow = "inner",
    predicate: Predicate = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: float | None = None,
    *,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
) -> Any:
    """As `planum.sjoin`: a dask-geopandas frame, partitioned like the input that gives its index.

    Unless the join is inner, every partition has the types that a row without a match needs.
    """
    one_of("how", how, "inner", "left", "right")
    reach, style = reach_of(predicate, distance), Style(how, lsuffix, rsuffix)
    step = -1 if how == "right" else 1
    kept_sample, other_sample = [sample_of(left, "left"), sample_of(right, "right")][::step]
    meta, types = meta_of(kept_sample, other_sample, style)

    options = Options(skip_invalid=skip_invalid, ignore_crs=ignore_crs, measures=reach > 0)
    kept, other = survey(options, left=(left, Shape.GEOMETRIES), right=(right, Shape.GEOMETRIES))[
        ::step
    ]
    check_contents(predicate, kept.content, other.content)
    relation = CONVERSE.get(predicate, predicate) if how == "right" else predicate
    found = [
        (piece, [task(solve, a, b, relation, reach) for a, b in blocks])
        for piece, blocks in meetings(arrange([kept, other], reach), reach)
    ]

    sources = sources_of(kept, other, reach)
    tables = [task(attributes, partition) for partition in other.partitions]
    frames: list[Lazy] = []
    for home, records in enumerate(
        routed(kept, found, PAIR, "inner" if how == "inner" else "left")
    ):
        rows = task(partners_of, records)
        # With no source, the first partition still gives the columns.
        near = sources.get(home) or [0]
        fetched = [task(fetch, tables[at], other.offsets[at], rows) for at in near]
        partition, start = kept.partitions[home], kept.offsets[home]
        frames.append(task(assemble, partition, start, records, fetched, style, types))
    from_delayed: Any = dask.dataframe.from_delayed
    # Dask would take every column of objects for text, even one of booleans with gaps.
    with dask.config.set({"dataframe.convert-string": False}):
        return from_delayed(frames, meta, verify_meta=False)
