"""The way from a user's arguments to the compiled half, and back."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native, _shapes, _tables
from ._layer import Layer, Shape, load
from ._notes import check_crs, mind_degrees, warn
from ._options import MOST_ROWS, Options
from ._records import decode
from ._shapes import LINE, POINT, POLYGON, Array, Shapes, fields

# These also take float32 and int32 as they are.
ANY_TYPE = ("overlaps", "crossings", "closest", "nearest", "area")
# Below this many bytes of input, starting more threads costs more than it gains.
FEW_BYTES = 1 << 16


@dataclass(frozen=True)
class Input:
    """A layer as the compiled half reads it."""

    name: str
    length: int
    arrays: list[Array]
    rows: Array | None


def layers_of(options: Options, **inputs: tuple[object, Shape]) -> list[Layer]:
    """Loads the inputs, of which the second may be None."""
    given = [(name, *pair) for name, pair in inputs.items()]
    if given[-1][0] == "b" and given[-1][1] is None:
        given.pop()
    spills = options.memory is not None
    layers = [load(data, name, shape, options.skip_invalid, spills) for name, data, shape in given]
    if not options.ignore_crs:
        check_crs(layers[0].crs, layers[-1].crs)
    for layer in layers:
        if layer.skipped:
            layer.skipped.report(layer.name, options.skip_invalid)
    if options.measures:
        mind_degrees(*(layer.crs for layer in layers))
    return layers


def ask(question: str, options: Options, **inputs: tuple[object, Shape]) -> Any:
    return answer(question, options, layers_of(options, **inputs))


def letter_of(dtype: np.dtype[Any]) -> str:
    """What the compiled half calls a type. NumPy's own letter for `int32` is "l" on Windows."""
    return {("f", 4): "f", ("i", 4): "i"}.get((dtype.kind, dtype.itemsize), "d")


def answer(question: str, options: Options, layers: Sequence[Layer]) -> Any:
    """A count, an iterator of arrays, or one array."""
    letters = {"d" if isinstance(x.data, Shapes) else letter_of(x.data.dtype) for x in layers}
    if len(letters) == 1 and question in ANY_TYPE and not options.in_place:
        [options.coordinate] = letters
    inputs = [input_of(layer, options) for layer in layers]
    if options.threads is None:
        is_small = sum(array.nbytes for one in inputs for array in one.arrays) < FEW_BYTES
        options.threads = int(is_small)
    batches = run(question, inputs, options)
    if options.count:
        return int.from_bytes(b"".join(batches), sys.byteorder)
    if options.batches:
        return (decode(question, [batch], options.how != "inner") for batch in batches)
    return decode(question, list(batches), options.how != "inner")


def run(question: str, inputs: list[Input], options: Options) -> Iterator[bytearray]:
    # No name holds the job, so an exception drops it, and so cancels it, before any handler runs.
    for message in _native.Job(question, inputs, options):
        if isinstance(message, str):
            warn(message)
        else:
            yield message


def input_of(layer: Layer, options: Options) -> Input:
    if isinstance(layer.data, Shapes):
        arrays = arrays_of(layer.data, layer.shape)
    else:
        arrays = [_tables.arranged(layer.data, options.coordinate, options.memory is not None)]
    if max(layer.length, *map(len, arrays)) >= MOST_ROWS:
        raise ValueError(f"{layer.name} has {MOST_ROWS} or more rows or vertices")
    # Vertices that came from another Dask worker may lie at any address.
    arrays = [np.require(x, np.uint32 if x.ndim == 1 else None, ("C", "A")) for x in arrays]
    rows = None if layer.rows is None else layer.rows.astype(np.uint32)
    return Input(layer.name, layer.length, arrays, rows)


def arrays_of(shapes: Shapes, shape: Shape) -> list[Array]:
    """The arguments of the library's `Polygons`, `Lines` or `Geometries`."""
    vertices, paths, parts, kinds, rows = fields(shapes)
    if shape is Shape.POLYGONS:
        return [vertices, paths, parts, rows]
    if shape is Shape.LINES:
        return [vertices, paths, parts[rows]]
    # A line of one vertex is that point.
    kinds = np.where((kinds == LINE) & (np.diff(paths[parts]) == 1), POINT, kinds)
    points, lines, polygons = (_shapes.only(shapes, kinds == k) for k in (POINT, LINE, POLYGON))
    return [
        fields(points)[0],
        _shapes.vertex_offsets(points),
        *arrays_of(lines, Shape.LINES),
        *arrays_of(polygons, Shape.POLYGONS),
    ]
