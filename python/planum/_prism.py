"""The slab problem in space. Its inputs are plain arrays, so it needs no query."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._shapes import Array


def table_of(data: ArrayLike, name: str, width: int) -> Array:
    if np.ma.is_masked(data):
        raise ValueError(f"{name} must have no masked values")
    array = np.asarray(data)
    if array.size and array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be numbers, not {array.dtype}")
    if array.size and array.shape[1:] != (width,):
        raise ValueError(f"{name} must have the shape (n, {width}), not {array.shape}")
    table = np.require(array, np.float64, ["C", "A"]).reshape(-1, width)
    if array.dtype.kind in "iu" and (np.abs(table) >= 2.0**53).any():
        raise ValueError(f"{name} has an integer that float64 may not hold")
    return table


def below_in_prism(
    points: ArrayLike, triangle: ArrayLike, planes: ArrayLike, *, threads: int | None = None
) -> NDArray[np.int64]:
    """The `(2, k)` pairs of a point `x, y, z` and the highest plane at or below it, sorted.

    A plane is its heights at the three corners of `triangle`, which must hold all the points. The
    planes come lowest first, and may touch but not cross. Of several at one height the last wins.
    Takes O(m + n log m) time and O(n) memory, for m planes.

    Three boreholes have found the bases of granite, shale and sand. Which rock is each sample in?

    >>> boreholes = [(0, 0), (900, 0), (0, 600)]
    >>> bases = [(-300, -280, -310), (-120, -60, -150), (-20, -60, -10)]
    >>> samples = [(300, 200, -110), (300, 200, -111), (10, 10, -5), (10, 10, -400)]
    >>> sample, layer = below_in_prism(samples, boreholes, bases)
    >>> sample.tolist(), [("granite", "shale", "sand")[at] for at in layer]
    ([0, 1, 2], ['shale', 'granite', 'sand'])
    """
    corners = table_of(triangle, "triangle", 2)
    if len(corners) != 3:
        raise ValueError(f"triangle must have 3 corners, not {len(corners)}")
    pairs = _native.below_in_prism(
        table_of(points, "points", 3), corners.tolist(), table_of(planes, "planes", 3), threads
    )
    return np.asarray(pairs).reshape(-1, 2).T.astype(np.int64, order="C")
