"""The area of a union is no sum over pairs, so boxes are cut at the borders of disjoint tiles."""

import math
from typing import Any

import numpy as np

from .. import _figures
from .._shapes import Array
from ._blocks import Block, clip, meets
from ._plan import tiling_of
from ._survey import survey
from ._tasks import task


def cut(block: Block, tile: Array) -> Array:
    boxes: Array = np.clip(
        np.asarray(clip(block, tile).data), np.tile(tile[:2], 2), np.tile(tile[2:], 2)
    )
    return boxes


def measure(parts: list[Array]) -> int | float:
    found: int | float = _figures.area(np.concatenate(parts), threads=1)
    return found


def total(areas: list[int | float]) -> int | float:
    return sum(areas) if all(isinstance(one, int) for one in areas) else math.fsum(areas)


def area(boxes: object, *, skip_invalid: bool = False, ignore_crs: bool = False) -> Any:
    """As `planum.area`, in a `Delayed`. An `int` is exact, and a `float` is within 3 ulp."""
    options = {"skip_invalid": skip_invalid, "ignore_crs": ignore_crs}
    [side] = survey("area", options, boxes=boxes)
    areas = []
    for tile in tiling_of(side.pieces, side.partitions).boxes() if side.pieces else []:
        near = [piece for piece in side.pieces if meets(piece.bounds[:2], piece.bounds[2:], tile)]
        if near:
            areas.append(task(measure, [task(cut, piece.block, tile) for piece in near]))
    return task(total, areas)
