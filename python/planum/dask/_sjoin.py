"""The spatial join of dask-geopandas frames.

The frame that gives the result its index and geometry is called `kept`. One task joins each of its
partitions with rows of the `other` frame, whose attributes travel with their geometry. Dask may
compute a partition many times, in another order each time, and no row is ever put together from
two of those computations.
"""

from typing import Any, NamedTuple

import dask.dataframe
import numpy as np
import pandas as pd
import shapely
from dask.dataframe.dispatch import make_meta, meta_nonempty
from dask.sizeof import sizeof

from .. import _native
from .._frames import Style, attributes, combine
from .._inputs import Shape
from .._layer import Terms, check, load, measuring
from .._objects import is_instance
from .._options import Distance
from .._shapes import Array
from .._sjoin import (
    FrameHow,
    FramePredicate,
    Labels,
    Relation,
    check_frames,
    check_predicate,
    frame_of,
    query_of,
    with_other_names,
)
from ._blocks import Block, meets, of_layer, padded
from ._digests import changed
from ._parquet import with_objects
from ._partners import Partners, deliveries, pairing, united
from ._plan import bounds_of
from ._survey import Outline, Side, check_one_distance, outline_of, partitions_of, side_of, terms_of
from ._tasks import Lazy, is_persisted, kept_on_workers, task, values

# Moving a geometry object, beside its vertices, takes as long as moving this many bytes.
OBJECT_BYTES = 400
# The other frame's rows are numbered only to order a row's matches. Each partition has this many
# numbers to itself, so that its length may change.
STRIDE = 2**32


class Partition:
    """One computation of a partition: its geometries, and the columns that the result needs."""

    def __init__(self, frame: Any, name: str, is_kept: bool, terms: Terms) -> None:
        self.layer = load(frame, name, Shape.GEOMETRIES, True, terms)
        self.frame = frame if is_kept else attributes(frame)
        self.size = int(sizeof(self.frame) + sizeof(self.layer.data))
        if is_kept:
            some = np.asarray(frame.geometry.array)[:: 1 + len(frame) // 999]
            vertices = shapely.count_coordinates(some) * len(frame) // max(1, len(some))
            self.size += int(OBJECT_BYTES * len(frame) + 24 * vertices)

    def __sizeof__(self) -> int:
        """Its true weight, so that tasks come to it and it stays put.

        Dask counts 8 bytes for a geometry, and moving one takes longer than joining it.
        """
        return self.size


class Assumptions(NamedTuple):
    """What the plan takes for granted of a partition, which need not have its surveyed rows."""

    name: str
    # The bounds, padded by the reach, of the opposite partitions that it is not paired with.
    strangers: Array
    skip_invalid: bool


def block_of(partition: Partition, assumed: Assumptions, start: int = 0) -> Block:
    layer = partition.layer
    if layer.has_bad_rows and not assumed.skip_invalid:
        check(_native.Query("overlaps", [assumed.name], {}), [[layer.survey]])
    block = of_layer(layer, start)
    if len(block) and len(assumed.strangers):
        bounds = block.bounds()
        if meets(bounds[:2], bounds[2:], assumed.strangers).any():
            raise changed(assumed.name)
    return block


def block_with_attributes(partition: Partition, assumed: Assumptions, start: int) -> Block:
    block, rows = block_of(partition, assumed, start), partition.layer.rows
    block.table = partition.frame if rows is None else partition.frame.take(rows)
    return block


def partition_outline(partition: Partition) -> Outline:
    return outline_of(partition.layer)


def join(
    partition: Partition,
    assumed: Assumptions,
    found: list[Block | Partners],
    relation: Relation,
    style: Style,
    types: dict[Any, Any],
) -> Any:
    kept = block_of(partition, assumed)
    partners = united(kept, found, assumed.name)
    if len(kept):
        # The search prepares all that it is given, so it pays to leave out much that is far away.
        is_near = meets(*partners.corners(), padded(kept.bounds(), relation.reach))
        if 2 * is_near.sum() < len(partners):
            partners = partners.take(np.flatnonzero(is_near))
    pairs = relation.pairs(kept.data, partners.data, 1)
    if partition.layer.rows is not None:
        pairs[0] = kept.rows[pairs[0]]
    joined = frame_of(partition.frame, partners.table, pairs, style)
    return joined.astype(types) if types else joined


def loaded(frame: Any, name: str, is_kept: bool, terms: Terms) -> list[Lazy]:
    """A frame's partitions. Those that cost little more memory stay on the workers."""
    frames = partitions_of(frame)
    partitions = [task(Partition, one, name, is_kept, terms) for one in frames]
    stays = len(frames) == 1 or all(map(is_persisted, frames))
    return kept_on_workers(partitions) if stays else partitions


def assumptions(
    name: str, opposite: Side, near: Array, reach: float, skip_invalid: bool
) -> list[Assumptions]:
    """For each partition of a frame. Each has a row in `near`, and each opposite one a column."""
    boxes = padded(bounds_of(opposite.pieces), reach)
    return [
        Assumptions(f"{name}, partition {home}", boxes[~is_near], skip_invalid)
        for home, is_near in enumerate(near[:, opposite.homes])
    ]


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
        return meta_nonempty(make_meta(frame))  # type: ignore[no-untyped-call]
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


@with_other_names
def sjoin(
    left: Any,
    right: Any,
    how: FrameHow = "inner",
    predicate: FramePredicate = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: Distance | None = None,
    on_attribute: Labels = None,
    *,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
    metres: bool = False,
) -> Any:
    """As `planum.sjoin`: a dask-geopandas frame, partitioned like the input that gives its index.

    Unless the join is inner, every partition has the types that a row without a match needs.
    """
    checks = dict(skip_invalid=skip_invalid, ignore_crs=ignore_crs, reproject=reproject)
    query = query_of("join", how, distance=distance, metres=metres, **checks)
    check_predicate(predicate, distance)
    check_one_distance("distance", distance)
    left, right = typed(left), typed(right)
    reach, step = query.reach, -1 if how == "right" else 1
    samples = [sample_of(left, "left"), sample_of(right, "right")]
    style = Style(how, lsuffix, rsuffix, check_frames(samples[0], samples[1], on_attribute))
    kept_sample, other_sample = samples[::step]
    meta, types = meta_of(kept_sample, other_sample, style)

    kept_name, other_name = ["left", "right"][::step]
    frames = {"left": left, "right": right}
    terms = dict(zip(("left", "right"), terms_of(query, right, "right")))
    parts = {name: loaded(frames[name], name, name == kept_name, terms[name]) for name in frames}
    surveyed = values([[task(partition_outline, one) for one in side] for side in parts.values()])
    outlines = dict(zip(parts, surveyed))
    surveys = [[outline.survey for outline in side] for side in surveyed]
    check(query, surveys)
    units = measuring(query, surveys)
    kept, other = (side_of(parts[name], outlines[name], units) for name in (kept_name, other_name))

    relation = Relation(predicate, query.max_distance, how == "right", units)
    near = pairing(kept, other, reach)
    ours = assumptions(kept_name, other, near, reach, skip_invalid)
    theirs = assumptions(other_name, kept, near.T, reach, skip_invalid)
    kept_blocks = [task(block_of, *one) for one in zip(parts[kept_name], ours)]
    other_blocks = [
        task(block_with_attributes, *one, home * STRIDE)
        for home, one in enumerate(zip(parts[other_name], theirs))
    ]
    found = deliveries([kept, other], [kept_blocks, other_blocks], near, relation, other_name)
    joined = [
        task(join, *one, relation, style, types) for one in zip(parts[kept_name], ours, found)
    ]
    from_delayed: Any = dask.dataframe.from_delayed
    # Dask would take every column of objects for text.
    with dask.config.set({"dataframe.convert-string": False}):
        return with_objects(from_delayed(joined, meta, verify_meta=False))
