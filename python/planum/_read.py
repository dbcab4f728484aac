"""Tells what an input is, and reads it. Another package is used only for its own objects."""

import sys
from typing import Any

import numpy as np

from . import _columns, _geoarrow
from ._shapes import Array, Shapes
from ._source import Source, of_blobs, of_coordinates
from ._tables import ROUNDED, pieces


def is_instance(value: object, module: str, *names: str) -> bool:
    """A module that has not been imported has no instances."""
    return isinstance(value, tuple(getattr(sys.modules.get(module), name, ()) for name in names))


def read(data: Any, name: str, widths: tuple[int, ...], wants_z: bool) -> Source:
    """`widths` are those of the tables that would do."""
    if isinstance(data, Shapes):
        return Source(data)
    if is_instance(data, "geopandas", "GeoDataFrame", "GeoSeries"):
        data = data.geometry.array
    if is_instance(data, "geopandas.array", "GeometryArray"):
        source = of_shapely(np.asarray(data), wants_z)
        source.crs = data.crs
        return source
    if hasattr(data, "__dask_graph__"):
        raise TypeError(f"{name} is a Dask collection; use planum.dask, or compute it first")
    is_arrow = hasattr(data, "__arrow_c_array__") or hasattr(data, "__arrow_c_stream__")
    if is_arrow and not is_instance(data, "pandas", "DataFrame", "Series"):
        try:
            return _geoarrow.read(data)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{name}: {error}") from None
    if is_instance(data, "pandas", "DataFrame"):
        data = _columns.coordinates(data, name, widths, wants_z)
    if is_instance(data, "shapely", "Geometry"):
        data = [data]
    # NumPy's own type for bytes would drop the zeros at their end.
    is_wkb = isinstance(data, list | tuple) and any(isinstance(row, bytes) for row in data)
    try:
        array = np.asarray(data, object if is_wkb else None)
    except ValueError:
        row = next((at for at, row in enumerate(data) if np.shape(row) != np.shape(data[0])), 0)
        raise ValueError(f"{name}, row {row}: it is not as long as the rows before it") from None
    if array.ndim == 1 and (array.dtype == object or not len(array)):
        return of_objects(array.astype(object, copy=False), name, wants_z)
    source = numbers(data, array, name)
    if is_instance(data, "numpy.ma", "MaskedArray") and array.ndim == 2:
        source.present = np.asarray(~np.ma.getmaskarray(data).any(axis=1))
    return source


def numbers(data: Any, array: Array, name: str) -> Source:
    """`array` is what NumPy made of `data`."""
    is_frame = is_instance(data, "pandas", "DataFrame")
    # Among floats, NumPy rounds a large integer without a word.
    if (is_frame or isinstance(data, list | tuple)) and (
        array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any()
    ):
        array = np.asarray(data.astype(object) if is_frame else data, object)
    if array.dtype.kind in "iuf":
        return Source(array)
    if array.dtype != object or not array.ndim:
        raise TypeError(f"{name} must hold numbers, geometries or WKB, not {array.dtype}")
    doubles, rounded = np.empty(array.shape), set[int]()
    for at, value in np.ndenumerate(array):
        try:
            doubles[at] = double = np.nan if is_missing(value) else float(value)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name}, row {at[0]}: {error}") from None
        if isinstance(value, int | np.integer) and int(value) != double:
            rounded.add(at[0])
    return Source(doubles, flaws=[(np.array(sorted(rounded), np.int64), ROUNDED)])


def of_objects(array: Array, name: str, wants_z: bool) -> Source:
    shapely = sys.modules.get("shapely")
    if shapely and len(array) and shapely.is_valid_input(array).all():
        return of_shapely(array, wants_z)
    blobs = []
    for row, value in enumerate(array):
        if shapely and isinstance(value, shapely.Geometry):
            value = value.wkb
        elif is_missing(value):
            value = None
        elif not isinstance(value, bytes | bytearray):
            found = type(value).__name__
            raise ValueError(f"{name}, row {row}: expected a geometry or WKB, found {found}")
        blobs.append(value)
    return of_blobs(blobs)


def is_missing(value: object) -> bool:
    """None, NaN, or the NA of pandas."""
    if isinstance(value, float):
        return value != value
    return value is None or value is getattr(sys.modules.get("pandas"), "NA", None)


def of_shapely(array: Array, wants_z: bool) -> Source:
    import shapely

    points = None if wants_z else points_of(array)
    if points is not None:
        return of_coordinates(points)
    source = of_blobs(shapely.to_wkb(array))
    source.has_collections = shapely.GeometryType.GEOMETRYCOLLECTION in shapely.get_type_id(array)
    return source


def points_of(array: Array) -> Array | None:
    """Points are the bulk of most joins, and their bounds are the fastest thing to fetch."""
    import shapely

    points = np.empty((len(array), 2))
    # The second call finds each piece's objects in the cache.
    for piece in pieces(len(array), 1 << 11):
        if shapely.get_type_id(array[piece]).max() > 0:
            return None
        bounds = shapely.bounds(array[piece])
        points[piece, 0], points[piece, 1] = bounds[:, 0], bounds[:, 1]
    # One NaN may blank a point's bounds, and must not make it pass for empty.
    blank = np.flatnonzero(np.isnan(points[:, 0]))
    found, at = shapely.get_coordinates(array[blank], return_index=True)
    points[blank[at]] = found
    return points
