"""The first pass over the inputs, which numbers and checks their rows and finds where they lie."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import dask.array
import numpy as np
import pandas as pd
import pyarrow as pa
from dask.base import is_dask_collection
from dask.delayed import delayed

from .. import _ask, _native
from .._inputs import Shape, folded
from .._layer import Layer, Survey, Terms, check, load, measuring
from .._shapes import Array, Shapes, offsets_of
from ._blocks import Block, of_layer
from ._digests import changed, ordered_digest, unordered_digest
from ._tasks import Lazy, kept_on_workers, task, values, without_aliases

# The rows of each partition that stand for it in planning. More make tiles more even.
SAMPLE = 256

# The keywords of a question.
Options: TypeAlias = dict[str, Any]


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
    # Whether all rows are plain points, boxes or segments.
    is_flat: bool
    # What `measuring` gave.
    units: Options

    @property
    def partitions(self) -> int:
        return len(self.offsets) - 1

    @property
    def homes(self) -> Array:
        """The partition of each piece."""
        return np.array([piece.home for piece in self.pieces], np.int64)


class Wanted(NamedTuple):
    """What messages call an input, and what is read of it."""

    name: str
    shape: Shape
    terms: Terms
    on: list[str]
    # The summaries that read its columns.
    summary: list[str]


class Outline(NamedTuple):
    """What the client learns of a partition."""

    length: int
    survey: Survey
    has_bad_rows: bool
    is_flat: bool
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


def check_one_distance(name: str, distance: Any) -> None:
    if np.ndim(distance):
        raise ValueError(f"{name} must be one number, zero or more, not {distance!r}")


def survey_text(partition: Any, name: str, shape: Shape) -> str:
    return load(partition, name, shape).survey.text


def terms_of(query: _native.Query, second: object, name: str) -> list[Terms]:
    """For both inputs. To reproject, one partition of the second tells the CRS of them all."""
    plain = Terms(query.metres)
    if not query.reprojects:
        return [plain, plain]
    [[text]] = values([[task(survey_text, partitions_of(second)[0], name, Shape(query.shapes[1]))]])
    return [Terms(query.metres, (name, text)), plain]


def column_named(wanted: str, labels: list[Any]) -> int | None:
    """Letter case matters only if some label matches exactly."""
    alike = [label for label in labels if folded(str(label)) == folded(wanted)]
    return labels.index(wanted if wanted in alike else alike[0]) if alike else None


def labels_of(data: Any) -> list[Any]:
    """The names of the columns of a frame or a table. Anything else has none."""
    return list(data.column_names if isinstance(data, pa.Table) else getattr(data, "columns", ()))


def columns_of(partition: Any, names: list[str], name: str, option: str) -> Any:
    labels = labels_of(partition)
    chosen = [column_named(wanted, labels) for wanted in names]
    if None in chosen:
        wanted = names[chosen.index(None)]
        raise ValueError(f"there is no column {wanted!r} for {option}=: {name} has {labels}")
    if isinstance(partition, pd.DataFrame):
        return pd.DataFrame(partition).iloc[:, chosen]
    return pa.table(partition).select(chosen).to_pandas(types_mapper=pd.ArrowDtype)


def load_with_columns(partition: Any, wanted: Wanted, home: int) -> Layer:
    """A row's geometry and its columns must come from one computation of its partition."""
    name, shape, terms, on, summary = wanted
    layer = load(partition, name, shape, True, terms)
    if on:
        layer = layer._replace(keys=columns_of(partition, on, name, "on"))
    if summary:
        frame = columns_of(partition, _ask.operands(summary), name, "summary")
        layer = layer._replace(values=checked(frame, summary, f"{name}, partition {home}"))
    return layer


def checked(frame: Any, summary: list[str], name: str) -> Any:
    """The columns that the summaries read, as Arrow. A query that matches nothing checks them."""
    columns = dict(zip(_ask.operands(summary), (series for _, series in frame.items())))
    points = pd.DataFrame({" x": 0, " y": 0} | {label: one.array for label, one in columns.items()})
    sums = [*dict.fromkeys(re.sub("^share:", "sum:", one) for one in summary)]
    query = {"a": points, "b": [(1, 1)], "columns": [" x", " y"], "summary": sums, "threads": 1}
    try:
        _ask.ask("join", query, warns=False)
    except ValueError as error:
        raise ValueError(re.sub("^a", name, str(error))) from None
    return pa.table({label: pa.array(series) for label, series in columns.items()})


def layers_of(data: object, wanted: Wanted) -> tuple[list[Lazy], list[Lazy]]:
    """Each partition as the survey reads it, and as the result does if it had no bad row."""
    partitions, (name, shape, terms, *_) = partitions_of(data), wanted
    layers = [task(load_with_columns, one, wanted, home) for home, one in enumerate(partitions)]
    if isinstance(data, dask.array.Array):
        # The digest will show that these are the rows that were checked.
        return layers, [
            task(load, partition, name, shape, False, terms) for partition in partitions
        ]
    # A frame's geometry objects take longer to read than most searches take.
    layers = kept_on_workers(layers)
    return layers, layers


def outline_of(layer: Layer) -> Outline:
    block, extent = of_layer(layer, 0), None
    if len(block):
        chosen = np.random.default_rng(0).choice(len(block), min(SAMPLE, len(block)), replace=False)
        extent = len(block), block.bounds(), block.take(chosen).corners()[0].copy()
    is_flat = not isinstance(layer.data, Shapes)
    return Outline(layer.length, layer.survey, layer.has_bad_rows, is_flat, extent)


def digest_of(layer: Layer, is_ordered: bool) -> int:
    if is_ordered:
        return ordered_digest(layer.data, layer.rows)
    return unordered_digest(of_layer(layer, 0))


def outline_with_digest(layer: Layer, is_ordered: bool) -> Outline:
    return outline_of(layer)._replace(digest=digest_of(layer, is_ordered))


def numbered(layer: Layer, rows: range, digest: int, is_ordered: bool, name: str) -> Block:
    """A partition's block. The plan and the row numbers hold only for the rows of the survey."""
    if (layer.length, digest_of(layer, is_ordered)) != (len(rows), digest):
        raise changed(name, "rows, or another order of rows," if is_ordered else "rows")
    block = of_layer(layer, rows.start)
    if layer.keys is not None:
        block.table = layer.keys.take(block.rows - rows.start)
    if layer.values is not None:
        block.values = layer.values.take(block.rows - rows.start)
    return block


def survey(
    question: str, options: Options, reading: Sequence[str] = (), **inputs: object
) -> list[Side]:
    """One side for each input; `b` may be None. The order of rows matters if results name them.

    `reading` are the summaries that read a column of the first input.
    """
    names = [name for name, data in inputs.items() if name != "b" or data is not None]
    query = _native.Query(question, names, options)
    is_ordered = question != "area" and not options.get("count")
    each = terms_of(query, inputs[names[-1]], names[-1])
    on = options.get("on", [])
    given = {
        name: layers_of(inputs[name], Wanted(name, Shape(shape), terms, on, summary))
        for name, shape, terms, summary in zip(names, query.shapes, each, [[*reading], []])
    }
    outlines = values(
        [[task(outline_with_digest, one, is_ordered) for one in side] for side, _ in given.values()]
    )
    surveys = [[outline.survey for outline in side] for side in outlines]
    check(query, surveys)
    sides = []
    for (name, (layers, unchecked)), found in zip(given.items(), outlines):
        starts, blocks = offsets_of([outline.length for outline in found]), []
        for home, outline in enumerate(found):
            layer = (layers if outline.has_bad_rows else unchecked)[home]
            rows, label = range(starts[home], starts[home + 1]), f"{name}, partition {home}"
            blocks.append(task(numbered, layer, rows, outline.digest, is_ordered, label))
        sides.append(side_of(blocks, found, measuring(query, surveys)))
    return sides


def side_of(blocks: list[Lazy], outlines: list[Outline], units: Options) -> Side:
    pieces = [
        Piece(block, *outline.extent, home)
        for home, (block, outline) in enumerate(zip(blocks, outlines))
        if outline.extent
    ]
    return Side(
        offsets_of([outline.length for outline in outlines]),
        pieces,
        all(outline.is_flat for outline in outlines),
        units,
    )
