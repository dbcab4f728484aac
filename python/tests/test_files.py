"""Files that other programs write, and other programs reading the files that planum writes."""

import datetime
import decimal
import sqlite3

import duckdb
import geopandas
import geopandas.testing
import pandas as pd
import planum
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely

ZONES = geopandas.GeoDataFrame(
    {"zone": ["W", "E"]}, geometry=[shapely.box(0, 0, 10, 10), shapely.box(10, 0, 20, 10)], crs=4326
)
POINTS = {"x": [1.0, 11.0], "y": [1.0, 1.0]}
TYPED = {
    "flag": [True, False],
    "whole": [2**62, -1],
    "part": [0.1, None],
    "text": ["'; --", ""],
    "day": [datetime.date(2020, 2, 29), None],
    "moment": [datetime.datetime(2020, 1, 2, 3, 4, 5, 678000, datetime.UTC), None],
    "local": [datetime.datetime(2020, 1, 2, 3, 4, 5), None],
    "bytes": [b"\0\1", None],
}


def zones_of(points, **options):
    return pa.table(planum.locate(points, ZONES, keep="zone", **options))["zone"].to_pylist()


@pytest.mark.parametrize("make", [pa.table, pl.DataFrame, lambda c: duckdb.from_arrow(pa.table(c))])
def test_any_table_of_coordinates_is_an_input(make):
    assert zones_of(make(POINTS)) == ["W", "E"]


def test_the_advice_on_several_pairs_can_be_followed():
    trips = pa.table({"a_lon": [1, 11], "a_lat": [1, 1], "b_lon": [0, 0], "b_lat": [0, 0]})
    with pytest.raises(TypeError, match=r'columns=\["a_lon", "a_lat"\]'):
        zones_of(trips)
    assert zones_of(trips, columns=["a_lon", "a_lat"]) == ["W", "E"]


@pytest.mark.parametrize("suffix", ["parquet", "feather"])
@pytest.mark.parametrize(
    "values", [[True, False], [decimal.Decimal("1.5"), decimal.Decimal("0.5")]]
)
def test_a_categorical_of_booleans_or_decimals_is_kept(tmp_path, suffix, values):
    frame, path = pd.DataFrame(POINTS).assign(kind=pd.Categorical(values)), tmp_path / "a"
    getattr(frame, f"to_{suffix}")(path)
    for source in frame, path:
        assert pa.table(planum.locate(source, ZONES, keep="kind"))["kind"].to_pylist() == values
        for types in None, "native":
            planum.locate(source, ZONES, keep="kind", output=tmp_path / "out.parquet", types=types)
            assert pq.read_table(tmp_path / "out.parquet")["kind"].to_pylist() == values


@pytest.mark.parametrize(
    ("name", "driver"),
    [
        ("a.kml", "KML"),
        ("a.kmz", "LIBKML"),
        ("a.gpkg.zip", "GPKG"),
        ("a.shp.zip", "ESRI Shapefile"),
    ],
)
def test_what_gdal_writes_is_read(tmp_path, name, driver):
    ZONES.rename(columns={"zone": "Name"}).to_file(tmp_path / name, driver=driver)
    found = pa.table(planum.locate(pa.table(POINTS), tmp_path / name, keep="name"))
    assert found.column(2).to_pylist() == ["W", "E"]


def test_a_footer_may_understate_its_sizes(shared):
    path = shared / "suites/formats/parquet/mapshaper.parquet"
    assert len(planum.overlaps(path, [(-1e9, -1e9, 1e9, 1e9)])) == len(pq.read_table(path))


@pytest.mark.filterwarnings("error")
def test_gdal_reads_the_types_of_a_geopackage(tmp_path):
    path, table = tmp_path / "a.gpkg", pa.table(POINTS | TYPED)
    planum.locate(table, ZONES, keep=list(TYPED), output=path)
    about, found = pyogrio.read_arrow(path)
    assert (about["crs"], about["geometry_type"]) == ("EPSG:4326", "Point")
    # GDAL gives Arrow every time in UTC, but pandas one without a zone as it is.
    assert found.select(list(TYPED)).to_pydict() | {"local": TYPED["local"]} == TYPED
    assert geopandas.read_file(path)["local"][0] == TYPED["local"][0]
    assert pyogrio.read_info(path)["capabilities"]["fast_spatial_filter"]
    assert list(geopandas.read_file(path, bbox=(5, 0, 15, 5))["point"]) == [1]


def test_a_time_in_a_geopackage_has_at_least_milliseconds(tmp_path):
    times = [datetime.datetime(2020, 1, 2, 3, 4, 5, micro) for micro in (0, 678901)]
    table = pa.table(POINTS | {"local": times, "utc": pa.array(times, pa.timestamp("us", "UTC"))})
    planum.locate(table, ZONES, keep=["local", "utc"], output=tmp_path / "a.gpkg")
    database = sqlite3.connect(tmp_path / "a.gpkg")
    found = database.execute("SELECT local, utc FROM a").fetchall()
    database.close()
    assert found == [
        (time, time + "Z") for time in ("2020-01-02T03:04:05.000", "2020-01-02T03:04:05.678901")
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.shp", 3035),
        ("a.shp", 4269),
        ("a.parquet", "ESRI:102003"),
        ("a.parquet", "ESRI:54009"),
        ("a.parquet", "+proj=ortho +lat_0=43 +lon_0=-72 +datum=WGS84"),
    ],
)
def test_a_geopackage_keeps_a_crs_that_came_without_an_epsg_code(tmp_path, name, crs):
    frame = ZONES.set_crs(crs, allow_override=True)
    (frame.to_file if name == "a.shp" else frame.to_parquet)(tmp_path / name)
    planum.overlaps(tmp_path / name, output=tmp_path / "out.gpkg")
    assert geopandas.read_file(tmp_path / "out.gpkg").crs == frame.crs


def test_gdal_can_add_to_a_geopackage_and_its_index_follows(tmp_path):
    planum.locate(pa.table(POINTS), ZONES, output=(path := tmp_path / "a.gpkg"))
    more = geopandas.GeoDataFrame({"point": [7]}, geometry=[shapely.Point(50, 50)], crs=4326)
    more.to_file(path, mode="a")
    assert list(geopandas.read_file(path, bbox=(5, 0, 60, 60))["point"]) == [1, 7]


def test_long_decimals_are_rounded_in_a_geopackage_with_a_note(tmp_path):
    prices = [decimal.Decimal("0.25"), decimal.Decimal("12345678901234567.25")]
    with pytest.warns(UserWarning, match='decimals in "price" have over 15 digits'):
        table = pa.table(POINTS | {"price": prices})
        planum.locate(table, ZONES, keep="price", output=tmp_path / "a.gpkg")
    assert list(geopandas.read_file(tmp_path / "a.gpkg")["price"]) == list(map(float, prices))


@pytest.mark.parametrize("crs", [None, 4326, 2263, "+proj=laea +lat_0=5 +lon_0=7 +datum=WGS84"])
@pytest.mark.parametrize(("name", "read"), [("a.gpkg", "read_file"), ("a.arrow", "read_feather")])
def test_geometry_and_crs_come_back(tmp_path, crs, name, read):
    shapes = ["POINT (1 1)", None, "LINESTRING (0 0, 3 4)", "MULTIPOINT (1 1, 2 2)"]
    frame = geopandas.GeoDataFrame(
        geometry=shapely.from_wkt([*shapes, ZONES.geometry[0].wkt]), crs=crs
    )
    planum.join(frame, frame[:1], how="left", output=tmp_path / name)
    found = getattr(geopandas, read)(tmp_path / name)
    geopandas.testing.assert_geoseries_equal(found.geometry, frame.geometry)


def test_an_arrow_file_has_the_types_of_parquet_or_the_columns_own(tmp_path):
    own = {
        "small": pa.array([1, 2], pa.int8()),
        "class": pa.array(["a", "b"]).dictionary_encode(),
        "view": pa.array(["a" * 20, None], pa.string_view()),
        "large": pa.array(["a", None], pa.large_string()),
        "tags": pa.array([["a"], None], pa.list_(pa.dictionary(pa.int8(), pa.string()))),
    }
    table = pa.table(POINTS | TYPED | own)
    for name in "a.arrow", "a.parquet":
        planum.locate(table, ZONES, keep="all", output=tmp_path / name)
    arrow, parquet = (
        pyarrow.feather.read_table(tmp_path / "a.arrow"),
        pq.read_table(tmp_path / "a.parquet"),
    )
    assert arrow.drop_columns("geometry").equals(parquet.drop_columns("geometry"))

    planum.locate(table, ZONES, keep="all", output=tmp_path / "a.arrow", types="native")
    found = pyarrow.feather.read_table(tmp_path / "a.arrow")
    assert found.select(table.column_names).to_pydict() == table.to_pydict()
    plain = [pa.int8(), pa.string(), pa.string(), pa.large_string(), pa.list_(pa.string())]
    assert found.select(list(own)).schema.types == plain
    assert planum.locate(tmp_path / "a.arrow", ZONES).tolist() == [[0, 1], [0, 1]]
