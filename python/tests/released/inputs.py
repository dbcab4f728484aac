"""The small inputs that the recorded calls name, and the functions that give them each form."""

import datetime
import decimal
import struct
import tempfile

import dask.array
import dask_geopandas
import geoarrow.pyarrow as ga
import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

P = [(1, 1), (6, 2), (11, 3), (10, 5), (30, 7)]
Q = [(2, 1), (9, 5), (11, 5)]
XYZ = [(0, 0, 0), (4, 0, 0), (0, 4, 0), (1, 1, 5), (3, 3, 1)]
BOXES = [(0, 0, 10, 10), (10, 0, 20, 10), (5, 1, 12, 4)]
SEGMENTS = [(0, 0, 4, 4), (0, 4, 4, 0), (4, 4, 8, 4), (6, 4, 12, 4)]
SHELVES = [(0, 1, 12, 1), (0, 0, 7, 0), (5, 2, 11, 4)]
WIRES = [(0, 1, 12, 1), (2, 0, 2, 3), (0, 3, 7, 3)]

# Geometries are WKT. The second row of each is null, and the third is empty.
PLACES = ["POINT (1 1)", None, "POINT EMPTY", "POINT (11 3)", "POINT (10 5)", "POINT (30 7)"]
PEAKS = ["POINT Z (0 0 0)", None, "POINT Z EMPTY", *(f"POINT Z ({x} {y} {z})" for x, y, z in XYZ)]
CLOUDS = ["MULTIPOINT (1 1, 11 3)", None, "MULTIPOINT EMPTY", "MULTIPOINT (30 7)"]
ROADS = ["LINESTRING (0 0, 4 4, 8 0)", None, "LINESTRING EMPTY", "LINESTRING (0 2, 3 2)"]
RIVERS = ["MULTILINESTRING ((0 0, 4 4), (9 9, 12 9))", None, "MULTILINESTRING EMPTY"]
ZONES = [
    "POLYGON ((0 0, 10 0, 10 10, 0 10, 0 0), (5 1, 7 1, 6 3, 5 1))",
    None,
    "POLYGON EMPTY",
    "POLYGON ((10 0, 20 0, 10 10, 10 0))",
]
ISLANDS = [
    "MULTIPOLYGON (((0 0, 3 0, 0 3, 0 0)), ((10 2, 14 2, 10 6, 10 2)))",
    None,
    "MULTIPOLYGON EMPTY",
]
PLOTS = ["POLYGON ((0 0, 4 0, 4 2, 0 2, 0 0))", None, "POLYGON EMPTY"]
MIXED = [PLACES[0], None, "GEOMETRYCOLLECTION EMPTY", ROADS[0], ISLANDS[0], CLOUDS[0]]
COLLECTIONS = [f"GEOMETRYCOLLECTION ({PLACES[5]}, {ROADS[0]}, {ZONES[3]})", None]
BOW = ["POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))", ZONES[3]]
ARC = struct.pack("<BII6d", 1, 8, 3, 0, 0, 1, 1, 2, 0)


def shapes(texts):
    return shapely.from_wkt(np.array(texts, object))


def wkb(texts, srid=0, **options):
    geometries = shapely.set_srid(shapes(texts), srid)
    return shapely.to_wkb(geometries, include_srid=bool(srid), **options)


def series(texts, crs=None):
    return geopandas.GeoSeries(shapes(texts), range(len(texts), 0, -1), crs)


def frame(texts, key="i", crs=3857):
    rows = np.arange(len(texts))
    columns = {key: rows * 10, "name": [f"{key}{row}" for row in rows]}
    return geopandas.GeoDataFrame(columns, geometry=shapes(texts), crs=crs)


def rich(texts):
    """A frame with a named index and a column of each common type."""
    rows = np.arange(len(texts))
    columns = {
        "flag": rows % 2 == 0,
        "class": pd.Categorical.from_codes(rows % 2, ["even", "odd"]),
        "time": pd.to_datetime(rows, unit="D", utc=True),
        "maybe": pd.array(rows, "Int16"),
        "small": rows.astype("f4"),
        "month": pd.period_range("2020-01", periods=len(rows), freq="M"),
    }
    return frame(texts, "j").assign(**columns).set_index("j")


def objects(texts):
    """A frame whose columns hold Python objects."""
    rows = range(len(texts))
    return frame(texts, "j").assign(
        day=[datetime.date(2020, 1, 1 + row) for row in rows],
        price=[decimal.Decimal(row) / 4 for row in rows],
        tags=[[row] for row in rows],
    )


def labelled(rows, labels):
    return pd.DataFrame(rows, columns=labels.split(","))


def masked(rows, dtype="f8"):
    array = np.ma.array(rows, dtype)
    array[1, 0] = np.ma.masked
    return array


def mapped(rows):
    with tempfile.TemporaryFile() as file:
        array = np.memmap(file, "f8", "w+", shape=np.shape(rows))
    array[:] = rows
    return array


def unaligned(rows):
    data = b"\0" + np.array(rows, "f8").tobytes()
    return np.frombuffer(data, "f8", offset=1).reshape(len(rows), -1)


def ragged(texts):
    _, vertices, offsets = shapely.to_ragged_array(shapes(texts))
    return vertices, *offsets


def arrow(texts, encoding="geoarrow", crs=None, **options):
    """An object that has nothing but `__arrow_c_array__`."""
    return series(texts, crs).to_arrow(encoding, **options)


def arrow_table(texts, encoding="geoarrow"):
    return pa.table(frame(texts).to_arrow(geometry_encoding=encoding))


def chunked(texts):
    """Three chunks, of which one is empty and one starts inside its buffers."""
    whole = ga.as_geoarrow(pa.array(texts))
    return pa.chunked_array([whole[:1], whole[:0], whole[1:]])


def tagged(array, name, metadata="{}"):
    """A table of one column, which its field's metadata declares to be GeoArrow."""
    tags = {"ARROW:extension:name": name, "ARROW:extension:metadata": metadata}
    return pa.table([array], pa.schema([pa.field("shape", array.type, metadata=tags)]))


def structs(rows, labels, dtype="f8"):
    return pa.StructArray.from_arrays(list(np.array(rows, dtype).T), labels.split(","))


def union():
    """A point, a line and another point."""
    children = [pa.array(arrow(texts)) for texts in (PLACES, ROADS)]
    children = [getattr(child, "storage", child) for child in children]
    kinds, offsets = pa.array([1, 2, 1], "int8"), pa.array([0, 0, 3], "int32")
    return pa.UnionArray.from_dense(kinds, offsets, children, ["Point", "LineString"], [1, 2])


def chunks(rows, dtype="f8"):
    return dask.array.from_array(np.array(rows, dtype), (2, 2))


def spread(whole, partitions=2):
    return dask_geopandas.from_geopandas(whole, partitions, sort=False)


def in_order(result):
    """For results whose order is not promised."""
    return np.sort(result) if result.dtype.names else result[:, np.lexsort(result[::-1])]
