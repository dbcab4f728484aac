"""The spatial join of dask-geopandas frames. Attributes travel only for the rows that match."""

from typing import Any

import dask.dataframe
import dask_geopandas  # noqa: F401 (teaches Dask the type of the result)
import numpy as np
import pandas as pd
import shapely
from dask.dataframe.dispatch import concat
from dask.sizeof import sizeof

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
from ._survey import Side, partitions_of, survey
from ._tasks import Lazy, kept_on_workers, stored_partitions, task

# Moving a geometry object, beside its vertices, takes as long as moving this many bytes.
OBJECT_BYTES = 400


class Heavy:
    """A partition that tells Dask its true weight, so that tasks come to it and it stays put.

    Dask counts 8 bytes for a geometry, and moving one takes longer than joining it.
    """

    def __init__(self, frame: Any) -> None:
        some = np.asarray(frame.geometry.array)[:: 1 + len(frame) // 999]
        vertices = shapely.count_coordinates(some) * len(frame) // max(1, len(some))
        self.frame = frame
        self.size = int(sizeof(frame) + OBJECT_BYTES * len(frame) + 24 * vertices)

    def __sizeof__(self) -> int:
        return self.size


def table_of(partition: Heavy) -> Any:
    return attributes(partition.frame)


def solve(a: Block, b: Block, predicate: str, reach: float) -> Array:
    return renumbered(as_records(matches(a.layer(), b.layer(), predicate, reach, 1)), a, b)


def partners_of(records: Array) -> Array:
    return np.sort(pd.unique(records["b"]))


def fetch(table: Any, start: int, rows: Array) -> tuple[Array, Any]:
    """Those of the sorted `rows` that are in one partition, and their attributes."""
    own = rows[slice(*np.searchsorted(rows, [start, start + len(table)]))]
    return own, table.take(own - start)


def assemble(
    kept: Heavy,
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
    # Unlike that of pandas, this unites categories.
    partners = concat(list(frames))  # type: ignore[no-untyped-call]
    joined = combine(kept.frame, partners, pairs, style)
    return joined.astype(types) if types else joined


def weighed(frame: Any) -> list[Lazy]:
    """Those of a persisted frame are made at once, while no worker is idle enough to take them."""
    stored = stored_partitions(frame)
    partitions = [task(Heavy, partition) for partition in stored or partitions_of(frame)]
    return kept_on_workers(partitions) if stored else partitions


def typed(frame: Any) -> Any:
    """Text as Dask holds it in its own frames. It cannot write a column of objects."""

    def is_text(values: Any) -> bool:
        return bool(values.dtype == object and pd.api.types.infer_dtype(values) == "string")

    if not is_instance(frame, "geopandas", "GeoDataFrame"):
        return frame
    if is_text(frame.index):
        frame = frame.set_axis(frame.index.astype("string"))
    text = [label for label, values in frame.items() if is_text(values)]
    return frame.astype(dict.fromkeys(text, "string")) if text else frame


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
    # Booleans with gaps would be objects.
    types = {at: "boolean" if old.kind == "b" else new for at, new, old in changed if new != old}
    return lone.iloc[:0].astype(types), types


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
    left, right = typed(left), typed(right)
    step = -1 if how == "right" else 1
    kept_sample, other_sample = [sample_of(left, "left"), sample_of(right, "right")][::step]
    meta, types = meta_of(kept_sample, other_sample, style)

    kept_frames, other_frames = [weighed(left), weighed(right)][::step]
    options = Options(skip_invalid=skip_invalid, ignore_crs=ignore_crs, measures=reach > 0)
    sides = survey(options, left=(left, Shape.GEOMETRIES), right=(right, Shape.GEOMETRIES))
    kept, other = sides[::step]
    check_contents(predicate, kept.content, other.content)
    relation = CONVERSE.get(predicate, predicate) if how == "right" else predicate
    found = [
        (piece, [task(solve, a, b, relation, reach) for a, b in blocks])
        for piece, blocks in meetings(arrange([kept, other], reach), reach)
    ]

    sources = sources_of(kept, other, reach)
    tables = [task(table_of, partition) for partition in other_frames]
    frames: list[Lazy] = []
    for home, records in enumerate(
        routed(kept, found, PAIR, "inner" if how == "inner" else "left")
    ):
        rows = task(partners_of, records)
        # With no source, the first partition still gives the columns.
        near = sources.get(home) or [0]
        fetched = [task(fetch, tables[at], other.offsets[at], rows) for at in near]
        partition, start = kept_frames[home], kept.offsets[home]
        frames.append(task(assemble, partition, start, records, fetched, style, types))
    from_delayed: Any = dask.dataframe.from_delayed
    # Dask would take every column of objects for text.
    with dask.config.set({"dataframe.convert-string": False}):
        return from_delayed(frames, meta, verify_meta=False)
