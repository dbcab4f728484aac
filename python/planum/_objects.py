"""Arrays of Python objects: shapely's geometries, WKB or WKT."""

import sys
from typing import Any

import numpy as np

from . import _native
from ._shapes import Array

# So many objects stay in the cache from one of shapely's passes to the next.
PIECE = 1 << 11


def is_instance(value: object, module: str, *names: str) -> bool:
    """A module that has not been imported has no instances."""
    return isinstance(value, tuple(getattr(sys.modules.get(module), name, ()) for name in names))


def is_missing(value: object) -> bool:
    """None, NaN, or the NA of pandas."""
    if isinstance(value, float):
        return value != value
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def column_of(objects: Array, name: str, crs: str | None) -> _native.Batches:
    """The geometries as a table of one column. `crs` is PROJJSON."""
    shapely = sys.modules.get("shapely")
    if shapely and shapely.is_valid_input(objects).all():
        is_text, blobs = False, [blob or b"" for blob in shapely.to_wkb(objects, include_srid=True)]
    else:
        is_text = isinstance(next((one for one in objects if not is_missing(one)), None), str)
        blobs = [blob_of(value, is_text, name, row) for row, value in enumerate(objects)]
    metadata = f'{{"crs": {crs or "null"}}}'
    return _native.Batches.of_geometries(b"".join(blobs), list(map(len, blobs)), is_text, metadata)


def blob_of(value: Any, is_text: bool, name: str, row: int) -> Any:
    if isinstance(value, str if is_text else bytes | bytearray):
        return value.encode() if isinstance(value, str) else value
    if is_missing(value):
        return b""
    if is_instance(value, "shapely", "Geometry") and not is_text:
        return sys.modules["shapely"].to_wkb(value, include_srid=True)
    wanted = "WKT" if is_text else "a geometry or WKB"
    raise ValueError(f"{name}, row {row}: expected {wanted}, found {type(value).__name__}")


def points_of(objects: Array) -> Array | None:
    """The coordinates, if all are shapely's points. Those of a null or an empty one are NaN.

    Points are the bulk of most joins, and their bounds are the fastest thing to fetch.
    """
    shapely = sys.modules.get("shapely")
    if not shapely:
        return None
    points = np.empty((len(objects), 2))
    for start in range(0, len(objects), PIECE):
        piece, found = objects[start : start + PIECE], points[start : start + PIECE]
        try:
            if shapely.get_type_id(piece).max() > 0:
                return None
        except TypeError:
            return None
        # Only WKB can pass on an SRID. A column that has any has them from its start.
        if not start and shapely.get_srid(piece).max() > 0:
            return None
        bounds = shapely.bounds(piece)
        found[:, 0], found[:, 1] = bounds[:, 0], bounds[:, 1]
    # One NaN may blank a point's bounds, and must not make it pass for empty.
    blank = np.flatnonzero(np.isnan(points[:, 0]))
    coordinates, at = shapely.get_coordinates(objects[blank], return_index=True)
    points[blank[at]] = coordinates
    return points
