"""The first pass over the inputs, which numbers and checks their rows and finds where they lie."""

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
from ._blocks import of_layer
from ._tasks import Lazy, kept_on_workers, stored_partitions, task, values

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


class Summary(NamedTuple):
    length: int
    crs: object
    skipped: Skipped | None
    content: set[str]
    # The count, bounds and sample of the good rows, if there are any.
    extent: tuple[int, Array, Array] | None


def partitions_of(data: Any) -> list[Lazy]:
    if isinstance(data, dask.array.Array):
        whole_rows = data.rechunk(dict.fromkeys(range(1, data.ndim), -1))  # type: ignore[no-untyped-call]
        # An optimised graph would not keep a persisted array alive.
        return list(whole_rows.to_delayed(optimize_graph=False).ravel())
    if not is_dask_collection(data):
        return [delayed(data, traverse=False)]
    if not hasattr(type(data), "to_delayed"):
        raise TypeError(f"expected a Dask array or frame, not {type(data).__name__}")
    return stored_partitions(data) or list(data.to_delayed())


def layers_of(data: object, name: str, shape: Shape) -> list[Lazy]:
    layers = [task(load, partition, name, shape, True) for partition in partitions_of(data)]
    # A frame's geometry objects take longer to read than most searches take.
    return layers if isinstance(data, dask.array.Array) else kept_on_workers(layers)


def summarise(layer: Layer) -> Summary:
    block, extent = of_layer(layer, 0), None
    if len(block):
        chosen = np.random.default_rng(0).choice(len(block), min(SAMPLE, len(block)), replace=False)
        extent = len(block), block.bounds(), block.take(chosen).corners()[0].copy()
    return Summary(layer.length, layer.crs, layer.skipped, content_as_given(layer), extent)


def survey(options: Options, **inputs: tuple[object, Shape]) -> list[Side]:
    """One side for each input; `b` may be None."""
    given = [
        (name, layers_of(data, name, shape))
        for name, (data, shape) in inputs.items()
        if name != "b" or data is not None
    ]
    summaries = values([[task(summarise, layer) for layer in layers] for _, layers in given])
    systems = [found[0].crs for found in summaries]
    if not options.ignore_crs:
        check_crs(systems[0], systems[-1])
    if options.measures:
        mind_degrees(*systems)
    return [side_of(*one, found, options.skip_invalid) for one, found in zip(given, summaries)]


def side_of(
    name: str,
    layers: list[Lazy],
    summaries: list[Summary],
    skip_invalid: bool,
) -> Side:
    offsets = offsets_of([summary.length for summary in summaries])
    if bad := [(start, one.skipped) for start, one in zip(offsets, summaries) if one.skipped]:
        (start, first), total = bad[0], sum(skipped.total for _, skipped in bad)
        Skipped(int(start) + first.row, first.reason, total).report(name, skip_invalid)
    pieces = [
        Piece(task(of_layer, layer, int(offsets[home])), *summary.extent, home)
        for home, (layer, summary) in enumerate(zip(layers, summaries))
        if summary.extent
    ]
    contents = set[str]().union(*(summary.content for summary in summaries))
    return Side(offsets, pieces, contents)
