"""The first pass over the inputs, which numbers and checks their rows and finds where they lie."""

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import dask.array
import numpy as np
from dask.base import is_dask_collection
from dask.delayed import delayed

from .._layer import Layer, Shape, Skipped, load
from .._notes import check_crs, mind_degrees
from .._options import Options
from .._shapes import Array, offsets_of
from .._sjoin import content_as_given
from ._blocks import Block, of_layer
from ._digests import changed, ordered_digest, unordered_digest
from ._tasks import Lazy, kept_on_workers, task, values, without_aliases

# The rows of each partition that stand for it in planning. More make tiles more even.
SAMPLE = 256


@dataclass(frozen=True)
class Piece:
    """A block that is not empty, and what the client knows of it."""

    block: Lazy
    count: int
    bounds: Array
    # The lower left corners of some rows.
    sample: Array
    # The partition that all its rows are from, unless it is a tile.
    home: int | None


@dataclass(frozen=True)
class Side:
    # Cut the row numbers into partitions.
    offsets: Array
    pieces: list[Piece]
    content: set[str]

    @property
    def partitions(self) -> int:
        return len(self.offsets) - 1

    @property
    def homes(self) -> Array:
        """The partition of each piece."""
        return np.array([piece.home for piece in self.pieces], np.int64)


class Summary(NamedTuple):
    length: int
    crs: object
    skipped: Skipped | None
    content: set[str]
    # The count, bounds and sample of the good rows, if there are any.
    extent: tuple[int, Array, Array] | None
    # What a later computation of the partition must have too, if there is such a need.
    digest: int | None = None


def partitions_of(data: Any) -> list[Lazy]:
    if isinstance(data, dask.array.Array):
        whole_rows = data.rechunk(dict.fromkeys(range(1, data.ndim), -1))  # type: ignore[no-untyped-call]
        # An optimised graph would not keep a persisted array alive.
        return without_aliases(list(whole_rows.to_delayed(optimize_graph=False).ravel()))
    if not is_dask_collection(data):
        return [delayed(data, traverse=False)]
    if not hasattr(type(data), "to_delayed"):
        raise TypeError(f"expected a Dask array or frame, not {type(data).__name__}")
    return without_aliases(data.to_delayed())


def layers_of(data: object, name: str, shape: Shape) -> tuple[list[Lazy], list[Lazy]]:
    """Each partition as the survey reads it, and as the result does if it had no bad row."""
    partitions = partitions_of(data)
    layers = [task(load, partition, name, shape, True) for partition in partitions]
    if isinstance(data, dask.array.Array):
        # The digest will show that these are the rows that were checked.
        return layers, [task(load, partition, name, shape, False) for partition in partitions]
    # A frame's geometry objects take longer to read than most searches take.
    layers = kept_on_workers(layers)
    return layers, layers


def summarise(layer: Layer) -> Summary:
    block, extent = of_layer(layer, 0), None
    if len(block):
        chosen = np.random.default_rng(0).choice(len(block), min(SAMPLE, len(block)), replace=False)
        extent = len(block), block.bounds(), block.take(chosen).corners()[0].copy()
    return Summary(layer.length, layer.crs, layer.skipped, content_as_given(layer), extent)


def digest_of(layer: Layer, is_ordered: bool) -> int:
    if is_ordered:
        return ordered_digest(layer.data, layer.rows)
    return unordered_digest(of_layer(layer, 0))


def summarise_with_digest(layer: Layer, is_ordered: bool) -> Summary:
    return summarise(layer)._replace(digest=digest_of(layer, is_ordered))


def numbered(layer: Layer, rows: range, digest: int, is_ordered: bool, name: str) -> Block:
    """A partition's block. The plan and the row numbers hold only for the rows of the survey."""
    if (layer.length, digest_of(layer, is_ordered)) != (len(rows), digest):
        raise changed(name, "rows, or another order of rows," if is_ordered else "rows")
    return of_layer(layer, rows.start)


def survey(options: Options, **inputs: tuple[object, Shape]) -> list[Side]:
    """One side for each input; `b` may be None. The order of rows matters, except to a count."""
    is_ordered = not options.count
    given = {
        name: layers_of(data, name, shape)
        for name, (data, shape) in inputs.items()
        if name != "b" or data is not None
    }
    summaries = values(
        [
            [task(summarise_with_digest, one, is_ordered) for one in side]
            for side, _ in given.values()
        ]
    )
    check(options, dict(zip(given, summaries)))
    sides = []
    for (name, (layers, unchecked)), found in zip(given.items(), summaries):
        starts, blocks = offsets_of([summary.length for summary in found]), []
        for home, summary in enumerate(found):
            layer = (layers if summary.skipped else unchecked)[home]
            rows, label = range(starts[home], starts[home + 1]), f"{name}, partition {home}"
            blocks.append(task(numbered, layer, rows, summary.digest, is_ordered, label))
        sides.append(side_of(blocks, found))
    return sides


def check(options: Options, summaries: dict[str, list[Summary]]) -> None:
    """Raises and warns as one process would, once for all the partitions of the named inputs."""
    systems: list[object] = []
    for summary in itertools.chain(*summaries.values()):
        if summary.crs is not None and summary.crs not in systems:
            systems.append(summary.crs)
    if not options.ignore_crs:
        for crs in systems[1:]:
            check_crs(systems[0], crs)
    if options.measures:
        mind_degrees(*systems)
    for name, found in summaries.items():
        offsets = offsets_of([summary.length for summary in found])
        if bad := [(start, one.skipped) for start, one in zip(offsets, found) if one.skipped]:
            (start, first), total = bad[0], sum(skipped.total for _, skipped in bad)
            Skipped(int(start) + first.row, first.reason, total).report(name, options.skip_invalid)


def side_of(blocks: list[Lazy], summaries: list[Summary]) -> Side:
    pieces = [
        Piece(block, *summary.extent, home)
        for home, (block, summary) in enumerate(zip(blocks, summaries))
        if summary.extent
    ]
    contents = set[str]().union(*(summary.content for summary in summaries))
    return Side(offsets_of([summary.length for summary in summaries]), pieces, contents)
