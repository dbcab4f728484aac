"""Writes the binary files of `inputs/`, with the libraries that users write theirs with."""

import datetime as dt
import gzip
import json
import os
import sqlite3
import zipfile
from decimal import Decimal
from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import shapely

os.chdir(Path(__file__).parent / "inputs")

places = [(1, 1), None, (11, 1), (10, 5), (30, 30)]
wkb = [place and shapely.Point(place).wkb for place in places]
moment = dt.datetime(2024, 2, 29, 12, 30, 1, 250000)
moments = [moment, None, dt.datetime(1969, 12, 31), moment, moment]
money = [Decimal("1.50"), None, Decimal("-0.05"), Decimal("12345.00"), Decimal(0)]
words = ["a", None, "=1+1", 'x,"y"', ""]
columns = {
    "flag": pa.array([True, None, False, True, False]),
    "i8": pa.array([-1, None, 2, 3, 4], pa.int8()),
    "u32": pa.array([2**32 - 1, None, 2, 3, 4], pa.uint32()),
    "i64": pa.array([-(2**63), None, 2, 3, 4]),
    "u64": pa.array([2**64 - 1, None, 2, 3, 4], pa.uint64()),
    "f16": pa.array(np.array([0.1, 1, 2, 3, 4], np.float16)),
    "f32": pa.array([0.1, None, np.nan, np.inf, 1e30], pa.float32()),
    "f64": pa.array([0.1, None, np.nan, -np.inf, 1e300]),
    "money": pa.array(money, pa.decimal128(9, 2)),
    "wide": pa.array(money, pa.decimal256(50, 2)),
    "huge": pa.array([Decimal(10**45), None, 1, 2, 3], pa.decimal256(50, 0)),
    "no_money": pa.array([None] * 5, pa.decimal128(9, 2)),
    "text": pa.array(words),
    "long_text": pa.array(words, pa.large_string()),
    "category": pa.array(words).dictionary_encode(),
    "bytes": pa.array([b"\0\xff", None, b"", b"ab", b"c"]),
    "code": pa.array([b"ab", None, b"cd", b"ef", b"gh"], pa.binary(2)),
    "day": pa.array([m and m.date() for m in moments]),
    "s": pa.array(moments, pa.timestamp("us")).cast(pa.timestamp("s"), safe=False),
    "ms": pa.array(moments, pa.timestamp("ms")),
    "whole_ns": pa.array(moments, pa.timestamp("ns")),
    "ns": pa.array([1000, None, 2000, 3000, 4001], pa.timestamp("ns")),
    "zoned": pa.array(moments, pa.timestamp("us", "Europe/Paris")),
    "no_zoned": pa.array([None] * 5, pa.timestamp("us", "UTC")),
    "time": pa.array([m and m.time() for m in moments]),
    "span": pa.array([90, None, -1, 0, 5], pa.duration("s")),
    "list": pa.array([[1, None], None, [], [2], [3]]),
    "floats": pa.array([[1.5, np.inf], None, [np.nan], [2], [3]]),
    "record": pa.array([{"a": 1, "b": word} for word in words]),
    "map": pa.array([[("k", 1)], None, [], [("l", 2)], []], pa.map_(pa.string(), pa.int8())),
    "nothing": pa.nulls(5),
}
geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
typed = pa.table(columns | {"geometry": wkb}, metadata={"geo": json.dumps(geo)})
pq.write_table(typed, "typed.parquet", write_statistics=False, row_group_size=3)
pyarrow.feather.write_feather(typed, "typed.arrow", "uncompressed", chunksize=3)
pq.write_table(typed.select(["text", "zoned", "money", "geometry"])[:0], "no_rows.parquet")
plain = {"px": [1, 11, None], "py": [1.0, 1.0, None], "spot": wkb[:3], "n": [1, 2, 3]}
pq.write_table(pa.table(plain), "plain.parquet")

attributes = {
    "name": ["W", "E"],
    "count": [7, 9],
    "share": [0.25, None],
    "is_open": [True, False],
    "since": [moment, None],
}
boxes = shapely.box([0, 10], 0, [10, 20], 10)
zones = geopandas.GeoDataFrame(attributes, geometry=boxes, crs=4326)
zones.to_parquet("zones.parquet", geometry_encoding="geoarrow", write_covering_bbox=True)
zones.to_file("zones.fgb", spatial_index=False)
zones.drop(columns="since").to_file("zones.shp")
zones.set_crs(3857, allow_override=True).to_file("mercator.geojson")
Path("zones.gpkg").unlink(missing_ok=True)
zones.to_file("zones.gpkg", layer="zones", spatial_index=False)
zones[1:].to_file("zones.gpkg", layer="east", spatial_index=False)
sqlite3.connect("zones.gpkg").executescript("PRAGMA page_size = 512; VACUUM")
with zipfile.ZipFile("zones.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    for extension in ("shp", "shx", "dbf", "prj"):
        archive.write(f"zones.{extension}")

np.save("points.npy", np.array([(1, 1), (11, 1), (10, 5), (30, 30)], "f8"))
np.save("points_f4.npy", np.array([(1.1, 1), (11, 1), (10, 5), (30, 30)], "f4"))
np.save("boxes_i4.npy", np.array([(0, 0, 4, 4), (3, 3, 6, 7), (6, 0, 9, 3)], "i4"))
np.save("nan.npy", np.array([(1, 1), (np.nan, 1), (11, 1)], "f8"))
Path("points.csv.gz").write_bytes(gzip.compress(Path("points.csv").read_bytes(), mtime=0))
Path("latin.csv").write_bytes("x;y;name;size\n1,500;1,250;Köln;2,5\n".encode("windows-1252"))
