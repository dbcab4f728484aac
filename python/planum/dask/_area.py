"""The area of a union is no sum over pairs, so it is measured within disjoint tiles."""

import math
from typing import Any

import numpy as np

from .. import _ask, _figures
from .._layer import of_one
from .._shapes import Array
from ._blocks import Block, clip, meets, merge
from ._plan import tiling_of
from ._survey import Options, survey
from ._tasks import task


def cut(block: Block, tile: Array) -> Array:
    boxes: Array = np.clip(
        np.asarray(clip(block, tile).data), np.tile(tile[:2], 2), np.tile(tile[2:], 2)
    )
    return boxes


def measure(parts: list[Array]) -> int | float:
    found: int | float = _figures.area(np.concatenate(parts), threads=1)
    return found


def measure_within(blocks: list[Block], tile: Array, units: Options) -> float:
    """Polygons cannot be cut exactly, so the query is told where to stop."""
    query = {"boxes": merge(blocks).data, "tile": tile, "threads": 1, **of_one(units)}
    return float(_ask.ask("area", query, warns=False))


def total(areas: list[int | float]) -> int | float:
    return sum(areas) if all(isinstance(one, int) for one in areas) else math.fsum(areas)


def area(
    boxes: object, *, metres: bool = False, skip_invalid: bool = False, ignore_crs: bool = False
) -> Any:
    """As `planum.area`, in a `Delayed`. For boxes, an `int` is exact and a `float` within 3 ulp."""
    options = {"metres": metres, "skip_invalid": skip_invalid, "ignore_crs": ignore_crs}
    [side] = survey("area", options, boxes=boxes)
    areas = []
    for tile in tiling_of(side.pieces, side.partitions).boxes() if side.pieces else []:
        near = [piece for piece in side.pieces if meets(piece.bounds[:2], piece.bounds[2:], tile)]
        if near and side.is_flat and not metres:
            areas.append(task(measure, [task(cut, piece.block, tile) for piece in near]))
        elif near:
            blocks = [task(clip, piece.block, tile) for piece in near]
            areas.append(task(measure_within, blocks, tile, side.units))
    return task(total, areas)
