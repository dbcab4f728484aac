"""Summaries and measures, beside pandas and shapely, in one process and on Dask."""

import datetime
import decimal
import pickle
import xml.etree.ElementTree as ET

import dask
import geopandas
import numpy as np
import pandas as pd
import planum
import planum.dask
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import samples
import shapely
from dask_geopandas import from_geopandas
from samples import assert_same

ZONES = [(0, 0, 3, 3), (4, 4, 5, 5)]
ALL = ["count", "sum:whole", "mean:whole", "sum:part", "min:part", "max:word", "min:day"]


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def with_values(rng, geometries):
    n = len(geometries)
    return geopandas.GeoDataFrame(
        {
            "whole": rng.integers(-9, 99, n),
            "part": np.where(rng.random(n) < 0.2, np.nan, rng.integers(0, 99, n) / 8),
            "word": rng.choice(["b", "ab", "é", "Z", None], n),
            "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 999, n), "h"),
            "key": rng.integers(0, 2, n),
        },
        geometry=geometries,
    )


def of_values(values, summary):
    table = pa.table({"x": [1] * len(values), "y": [1] * len(values), "v": values})
    return pa.table(planum.locate(table, ZONES, summary=summary))


def assert_alike(found, expected):
    pd.testing.assert_frame_equal(
        pa.table(found).to_pandas(), pa.table(expected).to_pandas(), rtol=1e-13
    )


@pytest.mark.parametrize("question", ["locate", "join", "nearest"])
def test_summaries_are_those_of_the_pairs_grouped_by_pandas(rng, question):
    a, b = with_values(rng, samples.places(rng, 300)), samples.polygons(rng, 40)
    ask = getattr(planum, question)
    pairs = pa.table(ask(a, b, keep=["whole", "part", "word", "day"])).to_pandas()
    groups = pairs.groupby(pairs.columns[1])
    found = pa.table(ask(a, b, summary=ALL)).to_pandas()
    assert list(found.columns) == [pairs.columns[1], *(one.replace(":", "_") for one in ALL)]
    for one, name in zip(ALL, found.columns[1:]):
        how, _, column = one.partition(":")
        expected = groups[column].agg(how) if column else groups.size()
        expected = expected.reindex(range(40), fill_value=0 if how in ("count", "sum") else None)
        assert found[name].isna().tolist() == expected.isna().tolist()
        assert found[name].dropna().tolist() == expected.dropna().tolist()


@pytest.mark.parametrize(
    "kind, values",
    [
        (pa.int8(), [100, None, 101]),
        (pa.uint64(), [2**63, None, 2**64 - 1]),
        (pa.float32(), [0.5, float("nan"), 1.25]),
        (pa.decimal128(30, 2), [decimal.Decimal("-0.01"), None, decimal.Decimal(10**20)]),
        (pa.decimal256(50, 3), [decimal.Decimal("0.001"), None, decimal.Decimal(7)]),
        (pa.dictionary(pa.int8(), pa.int64()), [1, None, 2]),
    ],
    ids=str,
)
def test_every_type_of_number_is_summed_exactly(kind, values):
    found = of_values(pa.array(values, kind), ["sum:v", "min:v", "max:v"]).to_pylist()
    low, _, high = values
    assert found[0] == {"polygon": 0, "sum_v": low + high, "min_v": low, "max_v": high}
    assert found[1] == {"polygon": 1, "sum_v": 0, "min_v": None, "max_v": None}


@pytest.mark.parametrize(
    "kind, values",
    [
        (pa.date32(), [datetime.date(1, 1, 1), datetime.date(2024, 2, 29)]),
        (pa.date64(), [datetime.date(1969, 1, 1), datetime.date(2024, 2, 29)]),
        (pa.timestamp("s"), [pd.Timestamp("1900-01-01"), pd.Timestamp("2024-01-01 00:00:01")]),
        (pa.timestamp("ns", "Asia/Tokyo"), [pd.Timestamp(n, tz="UTC") for n in (-1, 10**18 + 1)]),
        (pa.large_string(), ["", "10"]),
        (pa.dictionary(pa.int8(), pa.string()), ["10", "9"]),
    ],
    ids=str,
)
def test_dates_and_text_have_a_least_and_a_greatest_but_no_sum(kind, values):
    array = pa.array([None, *reversed(values)], kind)
    found = of_values(array, ["min:v", "max:v"]).to_pylist()[0]
    assert [found["min_v"], found["max_v"]] == values
    with pytest.raises(ValueError, match='points, row 1: the summary needs numbers, but "v" is'):
        of_values(array, "mean:v")


@pytest.mark.parametrize("value", [True, b"1", [1], datetime.timedelta(1)], ids=str)
def test_values_without_an_order_are_refused(value):
    for summary in ("sum:v", "max:v"):
        with pytest.raises(ValueError, match='row 1: .*"v"'):
            of_values([None, value], summary)


def test_the_command_and_python_write_the_same_types(rng, tmp_path):
    a, b = with_values(rng, samples.places(rng, 99)), with_values(rng, samples.polygons(rng, 9))
    b = b.set_crs(3857)
    assert planum.locate(a, b, summary=ALL, keep="word", output=tmp_path / "o.parquet") == 9
    table = pa.table(planum.locate(a, b, summary=ALL, keep="word"))
    assert pq.read_table(tmp_path / "o.parquet").drop("geometry").to_pylist() == table.to_pylist()
    written = geopandas.read_parquet(tmp_path / "o.parquet")
    assert written.crs == 3857 and written.area.fillna(0).equals(b.area.fillna(0))


def test_a_table_can_be_pickled():
    table = planum.locate([(1, 1)], ZONES, summary="count")
    assert pa.table(pickle.loads(pickle.dumps(table))) == pa.table(table)


def test_measures_are_those_of_shapely_s_intersections(rng):
    a = np.concatenate([samples.polygons(rng, 40), samples.lines(rng, 40)])
    b = samples.polygons(rng, 40)
    found = planum.join(a, b, measure=["area", "length"])
    ones, others = a[found["a"]], b[found["b"]]
    np.testing.assert_allclose(
        found["area"], shapely.area(shapely.intersection(ones, others)), atol=1e-12
    )
    is_line = found["a"] >= 40
    ones, others = (np.where(is_line, side, shapely.boundary(side)) for side in (ones, others))
    np.testing.assert_allclose(
        found["length"], shapely.length(shapely.intersection(ones, others)), atol=1e-12
    )
    assert planum.area(b) == pytest.approx(shapely.union_all(b).area, rel=1e-14)


@pytest.mark.parametrize("metres", [False, True])
def test_areas_and_shares_are_conserved_over_a_tiling(rng, metres):
    a = with_values(rng, samples.polygons(rng, 60)).set_crs(4326 if metres else None)
    seeds = shapely.multipoints(rng.uniform(-1, 20, (150, 2)))
    tiles = shapely.get_parts(shapely.voronoi_polygons(seeds))
    options = {"metres": metres, "crs_b": a.crs}
    found = planum.join(a, tiles, measure="area", **options)
    own = [planum.area(a[row : row + 1], metres=metres) for row in range(60)]
    np.testing.assert_allclose(np.bincount(found["a"], found["area"], 60), own, rtol=1e-9)
    shares = pa.table(planum.join(a, tiles, summary="share:whole", **options))["share_whole"]
    assert sum(shares.to_pylist()) == pytest.approx(a["whole"][np.array(own) > 0].sum(), rel=1e-9)


def test_the_hull_of_any_geometries_is_shapely_s(rng):
    shapes = samples.mixture(rng, 30)
    corners = planum.hull(shapes)
    ring = np.column_stack((corners["x"], corners["y"]))
    assert shapely.Polygon(ring).equals(
        shapely.GeometryCollection([*filter(None, shapes)]).convex_hull
    )
    assert shapely.intersects(shapes[corners["row"]], shapely.points(ring)).all()


def jts_operations(shared):
    """Those of the files with no precision model, whose answers are not rounded to a grid."""
    for file in sorted((shared / "suites/jts").glob("*/*.xml")):
        run = ET.fromstring(file.read_text("latin-1").lstrip())
        if run.find("precisionModel[@scale]") is None:
            for case in run.iter("case"):
                for op in case.iter("op"):
                    texts = [case.findtext(op.get(at, "none").lower()) for at in ("arg1", "arg2")]
                    yield op.get("name").removesuffix("NG"), texts, op.text.strip()


def parsed(text):
    text = text and "".join(text.splitlines()).strip()
    return text and (
        shapely.from_wkt(text) if " " in text or "(" in text else shapely.from_wkb(text)
    )


def test_the_overlay_cases_of_jts(shared):
    checked = 0
    for name, texts, answer in jts_operations(shared):
        if name not in ("intersection", "unionLength", "overlayAreaTest", "convexhull"):
            continue
        a, b = map(parsed, texts)
        if name == "convexhull":
            corners = shapely.get_coordinates(parsed(answer))
            found = planum.hull([shapely.MultiPoint(), shapely.GeometryCollection([a] * 2)])
            assert len(found) == 0 or {(x, y) for _, x, y in found} == set(map(tuple, corners))
            assert (len(found) == 0) == a.is_empty
        elif name == "unionLength":
            [(*_, length)] = planum.join(a, a.envelope, measure="length")
            # JTS snaps lines that only nearly coincide, and so may find less.
            assert 0.99 * float(answer) < length < a.length + 1e-12
        elif name == "overlayAreaTest":
            [(*_, area)] = planum.join(a, b, measure="area")
            assert area == pytest.approx(shapely.intersection(a, b).area)
        else:
            found, expected = planum.join(a, b, measure=["area", "length"]), parsed(answer)
            assert len(found) == (not expected.is_empty)
            assert found["area"].sum() == pytest.approx(expected.area)
            if min(shapely.get_dimensions([a, b])) < 2:
                assert found["length"].sum() == pytest.approx(expected.length)
        checked += 1
    assert checked > 30


@pytest.mark.parametrize(
    "question, options",
    [
        ("locate", {}),
        ("nearest", {"k": 2}),
        ("nearest", {"max_distance": 0.1, "on": "key"}),
        ("join", {"max_distance": 1, "on": "key"}),
        ("join", {"first": True}),
    ],
    ids=str,
)
def test_dask_gives_the_same_summary(rng, question, options):
    a = with_values(rng, samples.places(rng, 200, 20))
    b = with_values(rng, samples.polygons(rng, 50, 20))
    summary = ALL + ["max:distance"] * (question != "locate")
    many = [from_geopandas(a, 7), from_geopandas(b, 6)]
    for inputs in range(2, question == "locate", -1):
        found = getattr(planum.dask, question)(*many[:inputs], summary=summary, **options)
        assert_alike(
            found.compute(), getattr(planum, question)(*[a, b][:inputs], summary=summary, **options)
        )


@pytest.mark.parametrize(
    "options",
    [
        {"largest": "area"},
        {"largest": "length", "measure": "area", "how": "left"},
        {"largest": "area", "measure": ["length", "area"], "on": "key"},
        {"largest": "area", "summary": ["count", "sum:area"]},
        {"summary": ["share:whole", "share:part", "mean:length"]},
    ],
    ids=str,
)
def test_dask_gives_the_same_measures(rng, options):
    frames = [with_values(rng, samples.polygons(rng, n, 25)) for n in (90, 50)]
    many = [from_geopandas(one, 6) for one in frames]
    for inputs in (1, 2):
        found = planum.dask.join(*many[:inputs], **options).compute()
        expected = planum.join(*frames[:inputs], **options)
        if isinstance(found, planum.Table):
            assert_alike(found, expected)
        else:
            assert_same(found, expected)


def test_dask_measures_polygons_tile_by_tile(rng):
    boxes = shapely.box(*samples.boxes(rng, 50, 30, 1).T)
    a = geopandas.GeoDataFrame(geometry=np.append(boxes, samples.polygons(rng, 99, 30)))
    assert planum.dask.area(from_geopandas(a, 9)).compute() == pytest.approx(planum.area(a), 1e-14)
    for rows in (a.set_crs(4326), a[:50].set_crs(4326)):
        found = planum.dask.area(from_geopandas(rows, 9), metres=True).compute()
        assert found == pytest.approx(planum.area(rows, metres=True), 1e-9)


def test_dask_sends_no_pairs_and_checks_every_partition(rng):
    a = with_values(rng, shapely.points(rng.random((5000, 2))))
    largest = []

    def note(key, result, *_):
        largest.append(result.num_rows if isinstance(result, pa.Table) else 0)
        assert not (isinstance(result, np.ndarray) and result.dtype.names)

    lazy = planum.dask.locate(from_geopandas(a, 40), ZONES, summary=["count", "mean:part"])
    with dask.callbacks.Callback(posttask=note):
        assert pa.table(lazy.compute())["count"].to_pylist() == [5000, 0]
    assert max(largest) == 1
    with pytest.raises(ValueError, match='points, partition ., row .: .* "word" is'):
        planum.dask.locate(from_geopandas(a, 3), [(7, 7, 8, 8)], summary="sum:word")
    with pytest.raises(ValueError, match="there is no column 'fare' for summary="):
        planum.dask.locate(from_geopandas(a, 3), ZONES, summary="sum:fare")


def test_dask_summarises_inputs_that_never_meet(rng):
    a = with_values(rng, samples.places(rng, 20))
    for rows in (a, a[:0]):
        found = planum.dask.join(from_geopandas(rows, 2), shapely.points([(99, 99)]), summary=ALL)
        expected = planum.join(rows, shapely.points([(99, 99)]), summary=ALL)
        assert pa.table(found.compute()).to_pylist() == pa.table(expected).to_pylist()


def test_the_sum_of_a_text_column_without_values_is_zero():
    a = pd.DataFrame({"x": [1], "y": [1], "v": pd.array([None], "string")})
    found = [
        planum.locate(a, ZONES, summary="sum:v"),
        planum.dask.locate(a, ZONES, summary="sum:v").compute(),
    ]
    assert [pa.table(one)["sum_v"].to_pylist() for one in found] == [[0, 0]] * 2


@pytest.mark.parametrize("table", [pa.table, polars.DataFrame])
def test_dask_reads_the_columns_of_any_table(table):
    a = table({"x": [1.0], "y": [1.0], "area": [2**53 + 1]})
    found = planum.dask.join(a, [shapely.box(0, 0, 9, 9)], summary="sum:area").compute()
    assert pa.table(found)["sum_area"].to_pylist() == [2**53 + 1]
