"""Files and tables as inputs, `keep` and `output`, and the command that the package installs."""

import datetime
import decimal
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import duckdb
import geopandas
import numpy as np
import pandas as pd
import planum
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
import shapely

TRIPS = pd.DataFrame({"x": [1.0, 30, 11], "y": [1.0, 1, 1], "fare": np.array([5, 6, 7], "i2")})
ZONES = geopandas.GeoDataFrame(
    {"zone": ["W", "E"]}, geometry=[shapely.box(0, 0, 10, 10), shapely.box(10, 0, 20, 10)], crs=3857
)
JOINED = {"point": [0, 1, 2], "polygon": [0, None, 1], "fare": [5, 6, 7], "zone": ["W", None, "E"]}


def test_three_libraries_read_one_result_again_and_again():
    found = planum.locate(TRIPS, ZONES, how="left", keep=["fare", "zone"])
    assert len(found) == 3 and "3 rows of point: Int64, polygon: Int64, fare: Int16" in repr(found)
    for _ in range(2):
        assert pa.table(found).to_pydict() == JOINED
        assert pl.DataFrame(found).to_dict(as_series=False) == JOINED
        assert duckdb.sql("from found").fetchall() == list(zip(*JOINED.values()))
    assert pa.schema(found).names == list(JOINED)


def test_a_result_is_an_input():
    cells = planum.voronoi(TRIPS, keep="fare")
    assert pa.table(planum.locate([(12, 1)], cells, keep="fare"))["fare"].to_pylist() == [7]


def test_a_result_without_rows_has_its_columns():
    assert pa.table(planum.locate(TRIPS[:0], ZONES, keep="zone")).shape == (0, 3)
    [batch] = planum.locate(TRIPS[1:2], ZONES, keep="zone", batches=True)
    assert pa.table(batch).shape == (0, 3)
    assert pa.table(planum.overlaps([], keep=[])).column_names == ["a", "b"]
    assert not list(planum.locate(TRIPS[1:2], ZONES, batches=True))


def test_batches_of_tables_make_up_the_whole():
    trips = pa.concat_tables([pa.table(TRIPS)] * 3).take(np.arange(100_000) % 9)
    batches = [pa.table(one) for one in planum.locate(trips, ZONES, keep="all", batches=True)]
    assert len(batches) > 1
    assert pa.concat_tables(batches).equals(pa.table(planum.locate(trips, ZONES, keep="all")))


def test_kept_columns_of_a_frame_have_their_own_types():
    columns = {
        "day": [datetime.date(2020, 1, 1)],
        "price": [decimal.Decimal("1.25")],
        "tags": [[1, 2]],
        "class": pd.Categorical(["odd"]),
        "time": pd.to_datetime([5], unit="D", utc=True),
        "month": pd.period_range("2020-01", periods=1, freq="M"),
    }
    frame = geopandas.GeoDataFrame(columns, [9], geometry=[shapely.Point(1, 1)], crs=3857)
    frame["home"] = geopandas.GeoSeries([shapely.Point(11, 1)], [9], crs=3857)
    found = pa.table(planum.locate(frame, ZONES, keep="all"))
    assert found.column_names == ["point", "polygon", *columns, "home", "zone"]
    expected = pa.table(pd.DataFrame(columns))
    # A dictionary gets wider indices, so that those of several chunks fit in one.
    wide = expected["class"].cast(pa.dictionary(pa.int32(), expected["class"].type.value_type))
    assert found.select(list(columns)).equals(expected.set_column(3, "class", wide))
    assert geopandas.GeoDataFrame.from_arrow(found)["home"].tolist() == frame["home"].tolist()
    assert planum.locate(frame, ZONES, columns="home").tolist() == [[0], [1]]
    with pytest.raises(ValueError, match="the CRS of points"):
        planum.locate(frame.set_crs(4326, allow_override=True), ZONES, keep="day")


def test_only_a_column_that_is_kept_must_fit_arrow():
    trips = TRIPS.assign(odd=[1, "a", object()])
    assert len(planum.locate(trips, ZONES, keep="FARE")) == 2
    with pytest.raises(ValueError, match="points, column 'odd'"):
        planum.locate(trips, ZONES, keep="all")


def test_a_frame_without_labels_keeps_columns_too():
    found = planum.locate(pd.DataFrame([(11, 1, 5)]), ZONES, keep="2")
    assert pa.table(found).to_pylist() == [{"point": 0, "polygon": 1, "2": 5}]


def test_a_folder_goes_to_a_file_with_native_types_if_asked(tmp_path):
    pq.write_to_dataset(pa.table(TRIPS.assign(day=["a", "b", "c"])), tmp_path / "trips", ["day"])
    output = tmp_path / "out.parquet"
    for types, dtype in [(None, "i8"), ("native", "i2")]:
        assert planum.locate(tmp_path / "trips", ZONES, keep="all", output=output, types=types) == 2
        written = geopandas.read_parquet(output)
        assert written.crs == ZONES.crs and written["fare"].dtype == dtype
        assert written[["day", "zone"]].values.tolist() == [["a", "W"], ["c", "E"]]


def test_a_failure_leaves_the_old_file(tmp_path):
    output = tmp_path / "out.csv"
    output.write_text("old")
    with pytest.raises(ValueError, match="row 1"):
        planum.locate([(1, 1), (np.inf, 1)], ZONES, output=output)
    assert list(tmp_path.iterdir()) == [output] and output.read_text() == "old"


def test_the_options_of_files_have_the_meanings_of_the_flags(tmp_path):
    (tmp_path / "in.csv").write_bytes("x;y;name\n11,000;1,000;=é\n".encode("cp1252"))
    ZONES.to_file(tmp_path / "in.gpkg", layer="both")
    ZONES[1:].to_file(tmp_path / "in.gpkg", layer="east")
    inputs, output = [tmp_path / "in.csv", str(tmp_path / "in.gpkg")], tmp_path / "out.csv"
    options = {"encoding": "windows-1252", "decimal": "comma", "layer_b": "east", "keep": "name"}
    for raw, name in [(False, "'=é"), (True, "=é")]:
        planum.locate(*inputs, raw=raw, output=output, **options)
        assert output.read_text("utf-8") == f"point,polygon,name\n0,0,{name}\n"
    assert planum.area(inputs[1], layer="both") == 200


@pytest.mark.parametrize(
    "call, kind, message",
    [
        (lambda: planum.hull("no --such.csv"), FileNotFoundError, "such"),
        (lambda: planum.hull(TRIPS, output="no/such.csv"), FileNotFoundError, "no/such.csv"),
        (lambda: planum.hull(TRIPS, output="out.xyz"), ValueError, "the extension names"),
        (lambda: planum.hull(TRIPS, keep="--up"), ValueError, '"--up"'),
        (lambda: planum.hull(TRIPS, keep=7), TypeError, "keep must be a name"),
        (lambda: planum.hull(TRIPS, types="arrow"), ValueError, "None, 'native'"),
        (lambda: planum.hull(TRIPS, decimal="comma"), ValueError, "decimal= is for"),
        (lambda: planum.hull(TRIPS, first=True), TypeError, r"hull\(\) got an unexpected"),
        (lambda: planum.hull(TRIPS, columns_b="x"), ValueError, "second input"),
        (lambda: planum.hull([(1, 1)], columns="x"), ValueError, "only in a table"),
        (lambda: planum.delaunay(TRIPS, keep="fare"), ValueError, "does not take keep="),
        (lambda: planum.nearest(TRIPS, keep="fare", count=True), ValueError, "together"),
        (lambda: planum.nearest(TRIPS, output="o.csv", batches=True), ValueError, "together"),
    ],
)
def test_messages_name_keywords(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


def test_a_stream_that_fails_says_why():
    def batches():
        yield pa.record_batch({"x": [1], "y": [1]})
        raise KeyError("lost")

    schema = pa.schema({"x": pa.int64(), "y": pa.int64()})
    with pytest.raises(OSError, match="lost"):
        planum.hull(pa.RecordBatchReader.from_batches(schema, batches()))


def test_keeping_from_a_file_imports_no_arrow_library(tmp_path):
    TRIPS.to_csv(tmp_path / "trips.csv")
    script = """
import sys, planum
assert len(planum.nearest(sys.argv[1], keep="fare")) == 3
assert not {"pyarrow", "polars", "duckdb", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "trips.csv"], check=True, timeout=60)


def installed_command(*arguments):
    """What the script that pip writes would run. It fails if that imports NumPy."""
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    module, function = project["scripts"]["planum"].split(":")
    script = f"import sys; sys.modules['numpy'] = None; from {module} import {function} as main; "
    line = [sys.executable, "-c", script + "sys.exit(main())", *arguments]
    return subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_the_command_has_the_exit_statuses_of_the_binary():
    for arguments, status in [(["--version"], 0), (["hull", "missing.csv"], 1), (["hull"], 2)]:
        process = installed_command(*arguments)
        assert "planum" in "".join(process.communicate(timeout=60))
        assert process.returncode == status


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
@pytest.mark.parametrize("is_interrupted", [False, True])
def test_the_command_ends_quietly_at_ctrl_c_or_a_closed_pipe(tmp_path, is_interrupted):
    np.save(tmp_path / "heap.npy", np.zeros((200_000, 4)))
    # A signal that is ignored here, as in a background job, would be ignored there too.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with installed_command("overlaps", tmp_path / "heap.npy") as process:
        signal.signal(signal.SIGINT, before)
        assert process.stdout.readline() == "a,b\n"
        if is_interrupted:
            process.send_signal(signal.SIGINT)
        else:
            process.stdout.close()
        assert process.wait(60) == (-signal.SIGINT if is_interrupted else 0)
        assert process.stderr.read() == ""


SQUARES = [shapely.box(0, 0, 10, 10), shapely.box(10, 0, 20, 10)]
WKB = shapely.to_wkb(shapely.points([(1, 1), (11, 1)]))
EACH_IN_ITS_OWN = [[0, 1], [0, 1]]


@pytest.mark.parametrize("other", [{"lon": [-73.0] * 2, "lat": [40.0] * 2}, {"wkt": ["", ""]}])
def test_a_table_takes_its_column_geometry_before_any_other(other):
    assert planum.locate(pa.table({**other, "geometry": WKB}), SQUARES).tolist() == EACH_IN_ITS_OWN


@pytest.mark.parametrize(
    "other",
    [
        {"wkt": [None, None]},
        {"geometry": "Point"},
        {"geom": [7, 8]},
        dict.fromkeys(["xmin", "ymin", "xmax", "ymax"], 50),
    ],
)
def test_a_frame_takes_its_coordinates_before_any_other_column(other):
    frame = pd.DataFrame({"x": [1, 11], "y": [1, 1], **other})
    assert planum.join(frame, SQUARES).tolist() == EACH_IN_ITS_OWN
    assert pa.table(planum.join(frame, SQUARES, keep="all"))["b"].to_pylist() == [0, 1]


@pytest.mark.filterwarnings("ignore:.*by position")
def test_a_guess_does_not_outweigh_the_width_of_a_frame():
    for labels in ("min_longitude,min_latitude,max_longitude,max_latitude", "sw_lon,sw_lat,e,n"):
        boxes = pd.DataFrame([(0, 0, 2, 2), (1, 1, 3, 3)], columns=labels.split(","))
        assert planum.overlaps(boxes).tolist() == [[0], [1]]
    corners = pd.DataFrame([(0, 0, 0), *np.eye(3)], columns=["p_lon", "p_lat", "p_alt"])
    assert planum.hull(corners).shape == (4, 3)
    misnamed = pd.DataFrame({"px": [1, 11], "py": [1, 1], "shape": [3, 4]})
    assert planum.locate(misnamed, SQUARES).tolist() == EACH_IN_ITS_OWN


def test_columns_that_only_polars_knows_matter_only_if_they_are_kept():
    frame = pl.DataFrame({"geometry": list(WKB), "none": [None, None], "lists": [[], []]})
    frame = frame.with_columns(wide=pl.lit(1, pl.Int128))
    assert pa.table(planum.locate(frame, SQUARES, keep="none"))["none"].to_pylist() == [None, None]
    with pytest.raises(TypeError, match="points, column 'wide'"):
        planum.locate(frame, SQUARES, keep="wide")


def test_a_null_record_is_a_null_row():
    axes = [pa.array([1.0, 11.0]), pa.array([1.0, 1.0])]
    points = pa.StructArray.from_arrays(axes, ["x", "y"], mask=pa.array([True, False]))
    assert planum.locate(points, SQUARES).tolist() == [[1], [1]]


def test_a_result_does_not_change_with_its_frame():
    frame = pd.DataFrame({"x": [1, 11], "y": [1, 1], "ΟΔΟΣ": [1.0, 2.0]})
    found = planum.locate(frame, SQUARES, keep="οδοσ")
    frame.iloc[0, 2] = 777
    assert pa.table(found).column(2).to_pylist() == [1, 2]


def test_geometry_in_a_result_has_its_crs(tmp_path):
    sites = geopandas.GeoSeries(shapely.points([(1, 1), (11, 1)]), crs=3857)
    planum.voronoi(sites, output=tmp_path / "cells.parquet")
    kept = planum.locate([(1, 1)], tmp_path / "cells.parquet", keep="geometry")
    for table in (planum.voronoi(sites, keep=[]), kept):
        assert geopandas.GeoDataFrame.from_arrow(table).crs.to_epsg() == 3857


def test_an_iterator_checks_inputs_in_memory_before_it_is_read():
    with pytest.raises(ValueError, match="row 1: the box is inverted"):
        planum.overlaps([(0, 0, 1, 1), (2, 0, 1, 1)], batches=True)
    with pytest.warns(planum.PlanumWarning, match="row 0"):
        batches = planum.locate([(np.nan, 0), (1, 1)], SQUARES, skip_invalid=True, batches=True)
    assert [pairs.tolist() for pairs in batches] == [[[1], [0]]]


def test_a_glob_without_files_is_not_found(tmp_path):
    with pytest.raises(FileNotFoundError):
        planum.locate(str(tmp_path / "*.parquet"), SQUARES)


def test_a_uuid_stays_one_with_native_types(tmp_path):
    source, output = tmp_path / "in.parquet", tmp_path / "out.parquet"
    duckdb.sql("select 1 as x, 1 as y, uuid() as id, '[1]'::json as j").write_parquet(str(source))
    planum.locate(source, SQUARES, keep=["id", "j"], types="native", output=output)
    assert duckdb.sql(f"select id, j from '{output}'").types == ["UUID", "JSON"]


@pytest.mark.parametrize("types", [None, "native"])
def test_each_row_group_has_the_statistics_of_its_decimals(tmp_path, types):
    rows, output = np.arange(300_000), tmp_path / "out.parquet"
    cents = np.random.default_rng(0).integers(-(10**6), 10**6, len(rows)) + 10 * rows
    whole = pa.array(cents, mask=rows % 7 == 0)
    decimals = {
        "wide": whole.cast(pa.decimal128(38, 2)),
        "middling": whole.cast(pa.decimal128(21, 2)),
        "blank": pa.nulls(len(rows), pa.decimal128(38, 2)),
    }
    trips = pa.table({"x": rows % 20, "y": rows % 10, **decimals})
    planum.locate(trips, ZONES, keep=list(decimals), output=output, types=types)
    file = pq.ParquetFile(output)
    assert file.num_row_groups > 1
    for group in range(file.num_row_groups):
        for name in decimals:
            values = file.read_row_group(group, [name])[name]
            at = file.schema_arrow.get_field_index(name)
            found = file.metadata.row_group(group).column(at).statistics
            ends = pc.min_max(values).as_py()
            assert (found.min, found.max) == (ends["min"], ends["max"])
            assert found.null_count == values.null_count


@pytest.mark.filterwarnings("error")
def test_a_warning_that_is_raised_leaves_no_file(tmp_path):
    with pytest.raises(planum.PlanumWarning, match="skipped 1 invalid row"):
        planum.hull([(0, 0), (np.nan, 1)], skip_invalid=True, output=tmp_path / "out.csv")
    # The worker ends in its own time.
    time.sleep(0.2)
    assert not list(tmp_path.iterdir())


def test_a_path_is_not_taken_for_a_flag(tmp_path):
    path = tmp_path / "old --count.csv"
    path.write_text("x,y\n0,0\n1,a\n")
    with pytest.raises(ValueError, match=r"old --count\.csv, .*\(skip_invalid=True skips"):
        planum.hull(path)
    with pytest.warns(planum.PlanumWarning, match=r"old --count\.csv: skipped"):
        planum.hull(path, skip_invalid=True)


def test_text_among_coordinates_can_be_skipped():
    rows = [(0, 0), ("n/a", 1), (2, 2)]
    frames = [pd.DataFrame(rows, columns=["x", "y"]), pd.DataFrame(rows)]
    for points in (*frames, np.array(rows, object)):
        with pytest.raises(ValueError, match="row 1: could not convert"):
            planum.hull(points)
        with pytest.warns(planum.PlanumWarning, match="row 1: a coordinate is not a number"):
            assert planum.hull(points, skip_invalid=True).tolist() == [0, 2]


def test_two_systems_of_one_name_are_told_apart():
    a, b = (ZONES.set_crs(f"+proj=laea +lon_0={x}", allow_override=True) for x in (1, 2))
    with pytest.raises(ValueError, match='but that of b is another that is also called "unknown"'):
        planum.join(a, b)


def test_row_numbers_beyond_31_bits_stay_exact(tmp_path):
    """The first file's rows lie far off, and are passed over by its statistics."""
    size, groups = 1 << 22, 513
    far = pa.table({"x": np.full(size, 99, "f4"), "y": np.full(size, 99, "f4")})
    pq.write_table(far, tmp_path / "far", row_group_size=size)
    (folder := tmp_path / "trips").mkdir()
    for group in range(groups):
        (folder / f"b{group}.parquet").hardlink_to(tmp_path / "far")
    for name in "ac":
        near = pa.table({"x": [1.0], "y": [1.0]}, far.schema)
        pq.write_table(near, folder / f"{name}.parquet")
    found = planum.locate(folder, ZONES)
    assert found.dtype == np.int64 and found.tolist() == [[0, 1 + size * groups], [0, 0]]
