"""planum.dask gives what one process gives, however the rows are partitioned."""

import gc
import os
import signal

import dask
import dask.array as da
import dask_geopandas
import distributed
import geopandas
import numpy as np
import pandas as pd
import planum
import planum.dask
import pytest
import samples
import shapely
from frames import assert_as_geopandas, frame
from samples import assert_same


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(params=["shuffled", "sorted", "skewed"])
def spread(request):
    """Puts a table in some order, and gives it together with its partitioned form."""

    def spread(table):
        if request.param == "sorted":
            table = table[np.argsort(table[:, 0])]
        rows = (3, 0, len(table) - 9, 1, 5) if request.param == "skewed" else -(-len(table) // 9)
        return table, da.from_array(table, (rows, 2))

    return spread


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def tasks_named(collection, name):
    return sum(str(key).startswith(name) for key in collection.__dask_graph__())


def test_overlaps(rng, spread):
    (a, many_a), (b, many_b) = (
        spread(samples.boxes(rng, 200, 30)),
        spread(samples.boxes(rng, 90, 30)),
    )
    assert_same(planum.dask.overlaps(many_a).compute(), planum.overlaps(a, sorted=True))
    found = planum.dask.overlaps(many_a, many_b, interiors=True)
    assert_same(found.compute(), planum.overlaps(a, b, interiors=True, sorted=True))
    assert planum.dask.overlaps(many_a, count=True).compute() == planum.overlaps(a, count=True)


@pytest.mark.parametrize(
    "how, boundary", [("inner", "include"), ("left", "once"), ("anti", "exclude")]
)
def test_locate(rng, spread, how, boundary):
    (a, many_a), (b, many_b) = (
        spread(samples.points(rng, 200, 30)),
        spread(samples.boxes(rng, 90, 30)),
    )
    expected = planum.locate(a, b, how=how, boundary=boundary)
    for polygons in (many_b, b):
        found = planum.dask.locate(many_a, polygons, how=how, boundary=boundary)
        assert_same(found.compute(), expected)


def test_crossings(rng, spread):
    (a, many_a), (b, many_b) = (spread(samples.segments(rng, n, 30)) for n in (200, 90))
    assert_same(planum.dask.crossings(many_a).compute(), planum.crossings(a, sorted=True))
    found = planum.dask.crossings(many_a, many_b, kind="touch")
    assert_same(found.compute(), planum.crossings(a, b, kind="touch", sorted=True))


@pytest.mark.parametrize(
    "options",
    [{}, {"k": 3, "ties": True}, {"k": 40}, {"k": 2, "max_distance": 1, "how": "left"}],
    ids=str,
)
def test_nearest(rng, spread, options):
    (a, many_a), (b, many_b) = (spread(samples.points(rng, n, 15)) for n in (200, 60))
    assert_same(planum.dask.nearest(many_a, **options).compute(), planum.nearest(a, **options))
    found = planum.dask.nearest(many_a, many_b, **options)
    assert_same(found.compute(), planum.nearest(a, b, **options))


@pytest.mark.parametrize("side", [1, 20, 10**6])
def test_closest(rng, spread, side):
    (a, many_a), (b, many_b) = (spread(samples.points(rng, n, side)) for n in (4000, 60))
    assert planum.dask.closest(many_a).compute() == planum.closest(a)
    assert planum.dask.closest(many_a, many_b).compute() == planum.closest(a, b)


def test_distances_that_round_alike_are_told_apart_across_partitions():
    far = da.from_array(np.array([(1e9, 1), (1e9, 0)]), (1, 2))
    assert planum.dask.nearest([(0, 0)], far).compute().tolist() == [(0, 1, 1e9)]
    assert planum.dask.closest([(0, 0)], far).compute() == (0, 1, 1e9)


def test_area(rng, spread):
    boxes, many = spread(np.vstack((samples.boxes(rng, 200, 40), [(-9, 5, 99, 9)])))
    area = planum.dask.area(many).compute()
    assert type(area) is int and area == planum.area(boxes)
    assert planum.dask.area(many / 7).compute() == pytest.approx(planum.area(boxes / 7), rel=1e-15)


def test_geometries_keep_their_numbers_among_null_rows(rng):
    lines = geopandas.GeoSeries(samples.lines(rng, 150, 25))
    many = dask_geopandas.from_geopandas(lines, npartitions=9)
    assert_same(planum.dask.crossings(many).compute(), planum.crossings(lines, sorted=True))
    assert_same(planum.dask.overlaps(many).compute(), planum.overlaps(lines, sorted=True))


@pytest.mark.parametrize(
    "kinds, how, options",
    [
        ((samples.mixture, samples.mixture), "inner", {}),
        ((samples.mixture, samples.places), "left", {"predicate": "dwithin", "distance": 1.7}),
        ((samples.places, samples.polygons), "right", {"predicate": "within"}),
        ((samples.polygons, samples.places), "inner", {"predicate": "covers"}),
    ],
)
def test_sjoin(rng, kinds, how, options):
    left, right = frame(kinds[0](rng, 90, 40), "i"), frame(kinds[1](rng, 60, 40), "j")
    many = [dask_geopandas.from_geopandas(one, npartitions=7) for one in (left, right)]
    expected = geopandas.sjoin(*(one.compute() for one in many), how, **options)
    expected = expected.astype({c: "boolean" for c in expected if expected[c].dtype == object})
    for other in (many[1], many[1].compute()):
        joined = planum.dask.sjoin(many[0], other, how, **options)
        assert isinstance(joined, dask_geopandas.GeoDataFrame) and joined.crs == left.crs
        assert_as_geopandas(joined.compute(), expected, how)
        assert list(joined.dtypes) == list(expected.dtypes)


def test_only_pieces_that_can_interact_meet(rng):
    boxes = samples.boxes(rng, 1600, 1000)
    apart = planum.dask.overlaps(da.from_array(np.arange(1600).repeat(4).reshape(-1, 4), 100))
    assert (tasks_named(apart, "solve"), tasks_named(apart, "deal")) == (16, 0)
    mixed = planum.dask.overlaps(da.from_array(boxes, 100))
    assert tasks_named(mixed, "deal") == 16 and tasks_named(mixed, "solve") < 16 * 17 / 2 / 2
    skewed = planum.dask.overlaps(da.from_array(boxes, ((1597, 1, 1, 1), 4)))
    assert (tasks_named(skewed, "split"), tasks_named(skewed, "getitem")) == (1, 4)
    heap = planum.dask.overlaps(da.zeros((900, 4), chunks=100), count=True)
    assert tasks_named(heap, "split") == 1 and heap.compute() == 900 * 899 // 2


def test_inputs_without_rows_or_of_unknown_length(rng):
    points = samples.points(rng, 50)
    many = da.from_array(points, (7, 2))
    some, none = many[many[:, 0] > 5], many[many[:, 0] < 0]
    assert_same(planum.dask.nearest(some).compute(), planum.nearest(points[points[:, 0] > 5]))
    assert planum.dask.overlaps(none, many).compute().shape == (2, 0)
    assert planum.dask.nearest(many, none, how="anti").compute()["a"].tolist() == list(range(50))
    assert dask.compute(planum.dask.closest(none), planum.dask.area([])) == (None, 0)


def test_bad_input_is_named_by_its_row_in_the_whole(rng):
    points = rng.random((50, 2))
    points[[23, 41], 1] = np.nan
    many = da.from_array(points, (7, 2))
    with pytest.raises(ValueError, match="b, row 23: .*NaN"):
        planum.dask.closest(many[:9], many)
    with pytest.warns(planum.PlanumWarning, match="skipped 2 invalid rows, the first at row 23"):
        found = planum.dask.nearest(many, skip_invalid=True)
    assert_same(found.compute(), planum.nearest(np.ma.masked_invalid(points)))
    with pytest.raises(TypeError, match="planum.dask"):
        planum.closest(many)
    places = frame(shapely.points(points[:9]), "i")
    with pytest.raises(ValueError, match="the CRS of .*, but"):
        planum.dask.sjoin(dask_geopandas.from_geopandas(places, 2), places.to_crs(4326))


def test_two_workers_agree_with_one_process_even_if_one_is_lost(rng, tmp_path):
    points, boxes = samples.points(rng, 3000, 200), samples.boxes(rng, 2000, 200)
    many_points, many_boxes = da.from_array(points, (500, 2)), da.from_array(boxes, (400, 4))
    left, right = frame(shapely.points(points), "i"), frame(samples.polygons(rng, 200, 200), "j")
    frames = [dask_geopandas.from_geopandas(one, npartitions=3) for one in (left, right)]
    joined = geopandas.sjoin(*(one.compute() for one in frames))
    fuse = tmp_path / "fuse"

    def fatal(block, block_id=None):
        """Ends its own worker the first time that it runs after the fuse is laid."""
        if block_id == (3, 0) and fuse.exists():
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client, dask.config.set(scheduler=client):
        for name, many, whole, options in [
            ("overlaps", [many_boxes], [boxes], {"sorted": True}),
            ("crossings", [many_boxes], [boxes], {"sorted": True}),
            ("nearest", [many_points], [points], {}),
            ("closest", [many_points], [points], {}),
            ("area", [many_boxes], [boxes], {}),
        ]:
            found = getattr(planum.dask, name)(*many).compute()
            assert_same(np.asarray(found), np.asarray(getattr(planum, name)(*whole, **options)))
        assert_as_geopandas(planum.dask.sjoin(*frames).compute(), joined, "inner")

        # Nothing but the results holds these inputs.
        persisted = planum.dask.sjoin(*(one.persist() for one in frames))
        pairs = planum.dask.overlaps(many_boxes.persist())
        gc.collect()
        assert_as_geopandas(persisted.compute(), joined, "inner")
        assert_same(pairs.compute(), planum.overlaps(boxes, sorted=True))

        workers = set(client.run(os.getpid).values())
        pairs = planum.dask.locate(many_points.map_blocks(fatal, dtype=points.dtype), many_boxes)
        fuse.touch()
        assert_same(pairs.compute(), planum.locate(points, boxes))
        assert not fuse.exists() and len(workers - set(client.run(os.getpid).values())) == 1


def test_a_joined_frame_keeps_categories_and_can_be_written(tmp_path):
    points = geopandas.GeoDataFrame(geometry=shapely.points([(1, 1), (9, 9)]))
    boxes = shapely.box(0, 0, [2, 3], [2, 3])
    names = pd.Series(["a", "b"], dtype=object)
    zones = geopandas.GeoDataFrame({"name": names, "open": [True, False]}, geometry=boxes)
    points = dask_geopandas.from_geopandas(points, npartitions=2)
    planum.dask.sjoin(points, zones, "left").to_parquet(tmp_path)
    written = geopandas.read_parquet(tmp_path)
    assert written["name"].fillna("").tolist() == ["a", "b", ""]
    assert written["open"].tolist() == [True, False, pd.NA]
    zones = dask_geopandas.from_geopandas(zones, npartitions=2).astype({"name": "category"})
    assert list(planum.dask.sjoin(points, zones).compute()["name"].cat.categories) == ["a", "b"]
