"""What tasks pass to each other: some rows of an input, with their numbers in the whole."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from dask.dataframe.dispatch import concat
from dask.sizeof import sizeof

from .. import _ask, _shapes
from .._inputs import Shape
from .._layer import Layer
from .._shapes import Array, Shapes


class Block:
    """Rows that are neither null nor bad. Their numbers increase, so ties break as in the whole."""

    def __init__(
        self, rows: Array, data: Array | Shapes, shape: Shape, table: Any = None, values: Any = None
    ) -> None:
        self.rows, self.data, self.shape = rows, data, shape
        # A DataFrame with the attributes of these rows, if they travel too.
        self.table = table
        # An Arrow table of the columns that a summary reads, if there is one.
        self.values = values

    def __len__(self) -> int:
        return len(self.rows)

    def __sizeof__(self) -> int:
        size = self.data.__sizeof__() if isinstance(self.data, Shapes) else self.data.nbytes
        return size + self.rows.nbytes + int(sizeof(self.table)) + int(sizeof(self.values))

    def take(self, positions: Array) -> "Block":
        data = _shapes.take(self.data, positions)
        table = None if self.table is None else self.table.take(positions)
        values = None if self.values is None else self.values.take(positions)
        return Block(self.rows[positions], data, self.shape, table, values)

    def corners(self) -> tuple[Array, Array]:
        """The lower left and the upper right corner of each row's bounds."""
        table = _shapes.bounds(self.data) if isinstance(self.data, Shapes) else self.data
        start, end = table[:, :2], table[:, -2:]
        if self.shape is Shape.LINES:
            return np.minimum(start, end), np.maximum(start, end)
        return start, end

    def bounds(self) -> Array:
        """Of all rows, of which there must be one."""
        low, high = self.corners()
        return np.array([*map(np.min, low.T), *map(np.max, high.T)])


def of_layer(layer: Layer, start: int) -> Block:
    rows = np.arange(start, start + layer.length) if layer.rows is None else layer.rows + start
    data = layer.data if isinstance(layer.data, Shapes) else np.asarray(layer.data, np.float64)
    return Block(rows, data, layer.shape)


def keys_at(table: Any, x: int | range) -> Any:
    """The keys of some rows as an input of a query, in which the rows are points on the x axis."""
    return table.set_axis([f"key{at}" for at in range(table.shape[1])], axis=1).assign(x=x, y=0)


def on_keys(question: str, a: Any, b: Any) -> Any:
    """Asks a question of two results of `keys_at`, for the rows whose keys are equal."""
    return _ask.ask(question, {"a": a, "b": b, "on": [*a.columns[:-2]], "threads": 1}, warns=False)


def merge(blocks: Sequence[Block]) -> Block:
    """One block from several, in row order."""
    if len(blocks) == 1:
        return blocks[0]
    parts = [block.data for block in blocks]
    data: Array | Shapes
    if any(isinstance(part, Shapes) for part in parts):
        data = _shapes.concatenate([as_shapes(part) for part in parts])
    else:
        data = np.concatenate([np.asarray(part) for part in parts])
    whole = Block(np.concatenate([block.rows for block in blocks]), data, blocks[0].shape)
    if blocks[0].table is not None:
        # Unlike that of pandas, this unites categories.
        whole.table = concat([block.table for block in blocks])  # type: ignore[no-untyped-call]
    if blocks[0].values is not None:
        whole.values = stacked([block.values for block in blocks])
    return whole if (np.diff(whole.rows) >= 0).all() else whole.take(np.argsort(whole.rows))


def stacked(tables: list[Any]) -> Any:
    """One Arrow table from several. A column of objects may have another type in each partition."""
    return pa.concat_tables(tables, promote_options="permissive")


def as_shapes(data: Array | Shapes) -> Shapes:
    """Points and boxes may be a table in one partition of a frame, and shapes in another."""
    if isinstance(data, Shapes):
        return data
    return _shapes.of_points(data) if data.shape[1] == 2 else _shapes.of_boxes(data)


def padded(bounds: Array, margin: float) -> Array:
    """Rounding keeps order, so this holds every float that the true sum would."""
    grown: Array = bounds + np.array([-margin, -margin, margin, margin])
    return grown


def meets(low: Array, high: Array, box: Array) -> Array:
    """Which of the boxes from `low` to `high` meet `box`. Coordinates run along the last axis."""
    found: Array = (low[..., 0] <= box[..., 2]) & (high[..., 0] >= box[..., 0])
    return found & (low[..., 1] <= box[..., 3]) & (high[..., 1] >= box[..., 1])


def clip(block: Block, box: Array) -> Block:
    return block.take(np.flatnonzero(meets(*block.corners(), box)))


def groups(labels: Array, count: int) -> list[Array]:
    """The positions of each label, in order."""
    order = np.argsort(labels.astype(np.min_scalar_type(count)), kind="stable")
    return np.split(order, np.cumsum(np.bincount(labels, minlength=count))[:-1])
