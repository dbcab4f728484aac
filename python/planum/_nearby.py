"""Leaves out the geometry objects of a join that are far from all rows of the other input.

shapely knows each geometry's bounds, but fetching its coordinates costs more than the search does.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from . import _native
from ._inputs import Objects, crs_of
from ._objects import is_instance
from ._shapes import Array

# Fetching fewer vertices takes no longer than finding which are needed.
FEWEST_VERTICES = 50_000
# A row's bounds cost about as much to fetch and to search as this many vertices do to fetch.
VERTICES_PER_ROW = 8
# The rows that stand for an input's mean size.
SAMPLE = 64


def objects_of(data: Any) -> Objects | None:
    """The geometries of a frame, a series or an array, if they are shapely's."""
    if is_instance(data, "geopandas", "GeoDataFrame"):
        data = data.get(data.active_geometry_name)
    if is_instance(data, "geopandas", "GeoSeries"):
        data = data.array
    if is_instance(data, "geopandas.array", "GeometryArray"):
        return Objects(np.asarray(data), crs_of(data))
    is_column = type(data) is np.ndarray and data.ndim == 1 and data.dtype == object
    shapely = sys.modules.get("shapely")
    return (
        Objects(data, None)
        if is_column and shapely and shapely.is_valid_input(data).all()
        else None
    )


def vertices_in(objects: Array) -> int:
    """An estimate."""
    sample = objects[:: 1 + len(objects) // SAMPLE]
    return (
        int(sys.modules["shapely"].count_coordinates(sample)) * len(objects) // max(1, len(sample))
    )


def bounds_of(data: Any, objects: Objects | None) -> Array | None:
    if objects is not None:
        bounds: Array = sys.modules["shapely"].bounds(objects.array)
        return bounds
    is_points = type(data) is np.ndarray and data.shape[1:] == (2,) and data.dtype.kind in "iuf"
    return np.tile(data.astype(np.float64), 2) if is_points else None


def nearby(
    inputs: list[Any], query: _native.Query, ask: Callable[[str, dict[str, Any]], Any]
) -> list[Any]:
    """The two inputs, with None for each geometry that cannot match, where that saves time."""
    if query.reprojects:
        # Bounds in two CRSs cannot be compared.
        return inputs
    objects = [objects_of(data) for data in inputs]
    sizes = [0 if one is None else vertices_in(one.array) for one in objects]
    rows = sum(len(data) for data in inputs if isinstance(data, np.ndarray) or hasattr(data, "crs"))
    pays = [size >= max(FEWEST_VERTICES, VERTICES_PER_ROW * rows) for size in sizes]
    if not any(pays) or query.reach == np.inf:
        return inputs
    first, second = map(bounds_of, inputs, objects)
    if first is None or second is None:
        return inputs
    # A row without bounds is null or bad. It stays, for the query to judge.
    needed: list[Any] = [np.isnan(bounds).any(axis=1) for bounds in (first, second)]
    present = [np.flatnonzero(~one) for one in needed]
    padding = np.array([-1, -1, 1, 1]) * query.reach
    boxes = {"a": first[present[0]] + padding, "b": second[present[1]], "threads": 1}
    try:
        if ask("overlaps", boxes | {"count": True}) > max(sizes):
            return inputs
    except ValueError:
        # A box is out of range. If a row is at fault, the query will name it.
        return inputs
    kept = list(inputs)
    for side, (bounds, meeting) in enumerate(zip((first, second), ask("overlaps", boxes))):
        if (one := objects[side]) is not None and pays[side] and len(present[side]):
            # The outermost rows stay too, since some warnings go by an input's extent.
            ends = bounds[present[side]] * [1, 1, -1, -1]
            needed[side][present[side][np.append(meeting, ends.argmin(axis=0))]] = True
            kept[side] = one._replace(array=np.where(needed[side], one.array, np.array(None)))
    return kept
