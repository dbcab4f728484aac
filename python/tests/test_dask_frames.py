"""planum.dask on frames as they are in practice: shuffled, changing, mislabelled or of objects."""

import contextlib
import datetime
import decimal
import itertools
import os
import pickle
import signal

import dask
import dask_geopandas
import distributed
import geopandas
import numpy as np
import pandas as pd
import planum
import planum.dask
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import samples
import shapely
from dask._task_spec import convert_legacy_graph
from dask_geopandas import from_geopandas
from frames import frame
from planum._inputs import Shape
from planum._layer import load
from planum._shapes import fields
from planum._sjoin import Relation
from planum.dask._blocks import of_layer

POINTS = geopandas.GeoDataFrame(
    {"i": range(4)}, geometry=shapely.points([(1, 1), (6, 2), (11, 3), (16, 1)]), crs=3857
)
ZONES = geopandas.GeoDataFrame(
    {"j": range(2), "zone": ["W", "E"]}, geometry=shapely.box([0, 10], 0, [10, 20], 10), crs=3857
)


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(cluster, in_this_thread):
    with dask.config.set(scheduler=cluster), cluster.as_current():
        yield cluster


def forgetful(graph, keys, every=3, **_):
    """A scheduler that loses some of the results that it needs again, as if with a worker."""
    tasks, done, asked = convert_legacy_graph(dict(graph.__dask_graph__())), {}, itertools.count()

    def value(key):
        if isinstance(key, list):
            return [value(one) for one in key]
        if key not in done or next(asked) % every == 0:
            done[key] = tasks[key]({one: value(one) for one in tasks[key].dependencies})
        return done[key]

    return value(keys)


def restless(whole, partitions, change=lambda partition, rng: partition):
    """Each computation of a partition has its rows in a new order."""

    def computed(partition):
        rng = np.random.default_rng([next(computations), len(partition)])
        return change(partition.sample(frac=1, random_state=rng), rng)

    computations = itertools.count()
    meta = from_geopandas(whole, partitions, sort=False)
    parts = [dask.delayed(computed)(part) for part in meta.to_delayed()]
    return dask.dataframe.from_delayed(parts, meta.head(0), verify_meta=False)


def rows_of(joined):
    """Each row with its geometry and attributes of both sides, in an order of their own."""
    return sorted(map(str, zip(joined.geometry.to_wkt(), joined["i"] * 1.0, joined["j"] * 1.0)))


def tasks_of(collection):
    return {str(key).partition("-")[0] for key in collection.__dask_graph__()}


def sorted_by_x(whole):
    return whole.take(np.argsort(whole.bounds["minx"].to_numpy()))


@pytest.mark.parametrize(
    "arranged, partitions, route",
    [
        (lambda whole: whole, (3, 1), set()),
        (sorted_by_x, (3, 3), {"select"}),
        (lambda whole: whole, (5, 5), {"select", "deal"}),
    ],
    ids=["whole", "probed", "tiled"],
)
@pytest.mark.parametrize(
    "kinds, how, options",
    [
        ((samples.places, samples.polygons), "left", {"predicate": "within"}),
        ((samples.mixture, samples.mixture), "right", {"predicate": "dwithin", "distance": 1.2}),
    ],
)
def test_rows_stay_whole_in_any_order_and_after_any_loss(
    arranged, partitions, route, kinds, how, options
):
    rng = np.random.default_rng(0)
    left, right = (
        arranged(frame(kind(rng, 120, 40), key)[[key, "geometry"]])
        for kind, key in zip(kinds, "ij")
    )
    counts = partitions[::-1] if how == "right" else partitions
    joined = planum.dask.sjoin(*map(restless, (left, right), counts), how, **options)
    assert tasks_of(joined) & {"select", "deal"} == route
    expected = geopandas.sjoin(left, right, how, **options)
    assert rows_of(joined.compute(scheduler=forgetful)) == rows_of(expected)


def test_against_one_partition_even_the_rows_may_change():
    def moved(partition, rng):
        fewer = partition[: rng.integers(1, len(partition))]
        return fewer.set_geometry(shapely.points(rng.integers(1, 40, len(fewer)) / 2 - 0.25, 1))

    points = geopandas.GeoDataFrame({"i": range(60)}, geometry=shapely.points([(99, 99)] * 60))
    joined = planum.dask.sjoin(restless(points, 3, moved), restless(ZONES, 1), "left")
    found = joined.compute(scheduler=forgetful)
    assert len(found) >= 3 and found["i"].is_unique
    assert found["zone"].tolist() == ["W" if x < 10 else "E" for x in found.geometry.x]


def switched(before, after, partitions):
    """A frame that is `before` until the function that comes with it is called."""
    states = [from_geopandas(one, partitions).to_delayed() for one in (before, after)]
    states = [dask.compute(*parts) for parts in states]
    parts = [dask.delayed(lambda at: states[0][at])(at) for at in range(partitions)]
    return dask.dataframe.from_delayed(parts, before.head(0), verify_meta=False), states.reverse


@pytest.mark.parametrize("name", ["left", "right"])
def test_rows_that_move_to_where_the_plan_does_not_look_are_an_error(name):
    frames = {"left": from_geopandas(POINTS, 2), "right": from_geopandas(ZONES, 2)}
    before = {"left": POINTS, "right": ZONES}[name]
    frames[name], switch = switched(before, before[::-1].reset_index(drop=True), 2)
    joined = planum.dask.sjoin(**frames)
    switch()
    with pytest.raises(ValueError, match=f"{name}, partition .: it has other rows .* persist"):
        joined.compute()


@pytest.mark.parametrize("name", ["left", "right"])
def test_rows_that_change_between_a_probe_and_its_use_are_an_error(name):
    whole = geopandas.GeoDataFrame(geometry=shapely.points([(0, 0), (9, 9)] * 2))
    frames = {"left": from_geopandas(whole, 2), "right": from_geopandas(whole, 2)}
    frames[name] = restless(
        whole, 2, lambda part, rng: part.set_geometry(part.translate(rng.random()))
    )
    with pytest.raises(ValueError, match=f"{name}.*: it has other rows"):
        planum.dask.sjoin(**frames).compute(scheduler=forgetful, every=1)


def test_a_ring_may_start_elsewhere_each_time():
    def turned(partition, rng):
        rings = [np.roll(one.exterior.coords[1:], rng.integers(4), 0) for one in partition.geometry]
        return partition.set_geometry(shapely.polygons(rings), crs=3857)

    points = pd.concat([POINTS] * 3, ignore_index=True)
    joined = planum.dask.sjoin(restless(ZONES, 2, turned), from_geopandas(points, 3))
    assert "select" in tasks_of(joined)
    found = joined.compute(scheduler=forgetful)
    assert sorted(zip(found["i"], found["zone"])) == sorted([*enumerate("WWEE")] * 3)


def test_a_row_that_turns_bad_after_the_survey_is_not_dropped_in_silence():
    bad = POINTS.set_geometry(shapely.points([1, 6, np.inf, 16], 1), crs=3857)
    points, switch = switched(POINTS, bad, 2)
    joined = planum.dask.sjoin(points, ZONES)
    switch()
    with pytest.raises(ValueError, match="left, partition 1, row 0: .*infinite"):
        joined.compute()


def test_row_numbers_need_one_order_but_counts_and_areas_do_not():
    boxes = samples.boxes(np.random.default_rng(0), 120, 9)
    boxes[:, :2] = np.minimum(boxes[:, :2], 1)
    whole = geopandas.GeoDataFrame(geometry=shapely.box(*boxes.T))
    many = restless(whole, 5)
    count, area = planum.dask.overlaps(many, count=True), planum.dask.area(many)
    assert "split" in tasks_of(count)
    assert count.compute(scheduler=forgetful) == planum.overlaps(whole, count=True)
    assert area.compute(scheduler=forgetful) == planum.area(whole)
    points = restless(whole.set_geometry(whole.centroid), 2)
    for question, *inputs in (
        (planum.dask.overlaps, many),
        (planum.dask.crossings, many),
        (planum.dask.locate, POINTS, many),
        (planum.dask.nearest, points),
        (planum.dask.closest, points),
    ):
        with pytest.raises(ValueError, match="partition .: .* another order of rows.* persist"):
            question(*inputs).compute()


def test_a_count_of_rows_that_change_is_an_error():
    points, switch = switched(POINTS, POINTS.set_geometry(POINTS.translate(1)), 2)
    count = planum.dask.overlaps(points, ZONES, count=True)
    switch()
    with pytest.raises(ValueError, match="a, partition .: it has other rows each time"):
        count.compute()


STEPS = {
    "spatial_shuffle": lambda many, key: many.spatial_shuffle(level=4, npartitions=2),
    "set_index": lambda many, key: many.assign(code=-many[key]).set_index("code"),
    "drop_duplicates": lambda many, key: many.drop_duplicates(key),
    "dissolve": lambda many, key: many.assign(code=many[key]).dissolve("code"),
    "sjoin": lambda many, key: planum.dask.sjoin(
        many, geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 20, 10)], crs=3857), rsuffix=key
    ),
}


@pytest.mark.parametrize("scheduler", ["in_this_thread", "client"])
@pytest.mark.parametrize("step", STEPS)
def test_after_a_step_that_moves_rows_between_partitions(request, scheduler, step):
    request.getfixturevalue(scheduler)
    points, zones = (
        STEPS[step](from_geopandas(whole, 2), key) for whole, key in ((POINTS, "i"), (ZONES, "j"))
    )
    for right in (ZONES, zones):
        found = planum.dask.sjoin(points, right).compute()
        assert sorted(zip(found.geometry.x, found["zone"])) == [*zip([1, 6, 11, 16], "WWEE")]
    assert planum.dask.overlaps(points, zones, count=True).compute() == 4
    points = points.persist()
    point, zone = planum.dask.locate(points, ZONES).compute()
    assert sorted(zip(points.compute()["i"].iloc[point], zone)) == [*enumerate([0, 0, 1, 1])]


def test_a_joined_frame_is_an_input_to_the_questions_that_give_arrays():
    joined = planum.dask.sjoin(from_geopandas(POINTS, 2), ZONES)
    places = joined.geometry
    numbers = places.x.to_frame("x").assign(y=places.y).to_dask_array()
    for points in (joined, joined[joined["i"] >= 0], places, numbers):
        assert planum.dask.locate(points, ZONES).compute().tolist() == [[0, 1, 2, 3], [0, 0, 1, 1]]


@pytest.mark.parametrize("partitions, is_persisted", [(1, True), (5, False)])
def test_rows_stay_whole_on_a_cluster_that_loses_a_worker(
    client, tmp_path, partitions, is_persisted
):
    rng, fuse = np.random.default_rng(0), tmp_path / "fuse"
    left, right = (
        frame(samples.places(rng, 600, 60), "i"),
        frame(samples.polygons(rng, 300, 60), "j"),
    )
    many = [from_geopandas(left, 5), from_geopandas(right, partitions)]
    many = [one.map_partitions(lambda partition: partition.sample(frac=1)) for one in many]
    joined = planum.dask.sjoin(*(one.persist() if is_persisted else one for one in many), "left")

    def fatal(partition):
        """Ends its own worker, with all that it holds, at the first partition that is joined."""
        with contextlib.suppress(FileNotFoundError):
            fuse.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        return partition

    joined = joined.map_partitions(fatal)
    client.wait_for_workers(2)
    workers = set(client.run(os.getpid).values())
    fuse.touch()
    assert rows_of(joined.compute()) == rows_of(geopandas.sjoin(left, right, "left"))
    assert len(workers - set(client.run(os.getpid).values())) == 1


def test_vertices_may_arrive_at_any_address():
    block = of_layer(load(ZONES, "zones", Shape.GEOMETRIES, True), 0)
    buffers = []
    message = pickle.dumps(block, 5, buffer_callback=buffers.append)
    arrived = pickle.loads(message, buffers=[memoryview(b"\0" + b.raw())[1:] for b in buffers])
    assert not fields(arrived.data)[0].flags.aligned
    assert Relation("intersects", 0, False, {}).pairs(arrived.data, block.data, 1).tolist() == [
        [0, 0, 1, 1],
        [0, 1, 0, 1],
    ]


def relabelled(whole, *systems):
    parts = [dask.delayed(whole.set_crs(crs, allow_override=True)) for crs in systems]
    return dask.dataframe.from_delayed(parts, whole.head(0), verify_meta=False)


@pytest.mark.parametrize("systems", [(3857, 32633), (None, 32633, 3857), (3857, 3857, 32633)])
def test_every_partition_must_have_the_same_crs(systems):
    points, zones = relabelled(POINTS, *systems), relabelled(ZONES, *systems)
    for question, *inputs in [
        (planum.dask.sjoin, points, ZONES),
        (planum.dask.sjoin, POINTS, zones),
        (planum.dask.locate, points, [(0, 0, 9, 9)]),
        (planum.dask.locate, POINTS, zones),
        (planum.dask.nearest, points),
        (planum.dask.area, zones),
    ]:
        with pytest.raises(ValueError, match="the CRS of partition .*EPSG:.*, but .*EPSG:"):
            question(*inputs)
    assert planum.dask.area(zones, ignore_crs=True).compute() == 200


def test_a_warning_comes_once_for_all_partitions():
    points = POINTS.set_geometry(shapely.points([1, np.inf, 11, np.inf], 1))
    with pytest.warns(planum.PlanumWarning) as caught:
        joined = planum.dask.sjoin(
            relabelled(points, None, 4326, 4326),
            relabelled(ZONES, 4326, 4326),
            predicate="dwithin",
            distance=0.5,
            skip_invalid=True,
        )
        assert len(joined) == 12
    assert [str(warning.message) for warning in caught] == [
        "left: skipped 6 invalid rows, the first at row 1: a coordinate is NaN or infinite",
        "the coordinates are in degrees, and so are the distances; "
        "metres=True measures on the ground",
    ]
    assert {warning.filename for warning in caught} == {__file__}


OBJECTS = {
    "day": ([datetime.date(2020, 1, 31), datetime.date(9999, 12, 31)], pa.date32()),
    "hour": ([datetime.time(7), datetime.time(8, 30)], pa.time64("us")),
    "price": ([decimal.Decimal("0.25"), decimal.Decimal("1200.5")], pa.decimal128(6, 2)),
    "tags": ([[], ["a", "b"]], pa.list_(pa.string())),
    "blob": ([b"\0", b"\xff"], pa.binary()),
    "owner": ([{"id": 1}, {"id": 2}], pa.struct({"id": pa.int64()})),
    "nothing": ([None, None], pa.null()),
}


@pytest.mark.parametrize("how", ["inner", "left", "right"])
def test_columns_of_objects_are_written_with_their_types(tmp_path, how):
    zones = ZONES.assign(
        **{name: pd.Series(cells, dtype=object) for name, (cells, _) in OBJECTS.items()},
        mixed=[1, "a"],
        month=pd.period_range("2020-01", periods=2, freq="M"),
    ).set_index("day")
    points = pd.concat([POINTS, POINTS[:1].set_geometry(POINTS[:1].translate(99))])
    joined = planum.dask.sjoin(from_geopandas(points, 5, sort=False), zones, how)
    assert joined["price"].dtype == joined.compute()["price"].dtype == object
    joined.to_parquet(tmp_path)
    written, gap = pq.read_table(tmp_path), [None] * (how == "left")
    for name, ((west, east), dtype) in OBJECTS.items():
        assert written[name].type == dtype
        assert written[name].to_pylist() == [west, west, east, east, *gap]
    assert written["mixed"].to_pylist() == ["1", "1", "a", "a", *gap]
    assert list(map(str, geopandas.read_parquet(tmp_path)["month"][1:3])) == ["2020-01", "2020-02"]


def test_objects_from_a_dask_frame_are_written_too(tmp_path):
    days = [datetime.date(2020, 1, day) for day in (1, 2, 3, 4)]
    POINTS.assign(day=days).to_parquet(tmp_path / "points.parquet")
    points = dask_geopandas.read_parquet(tmp_path / "points.parquet")
    planum.dask.sjoin(points, ZONES).to_parquet(tmp_path / "joined")
    assert geopandas.read_parquet(tmp_path / "joined")["day"].tolist() == days


@pytest.mark.parametrize(
    "derive",
    [
        lambda frame: frame.drop(columns="index_right"),
        lambda frame: frame[["day", "geometry"]].assign(one=1).rename(columns={"one": "two"}),
        lambda frame: (
            frame[frame["index_right"] >= 0].reset_index(drop=True).repartition(npartitions=1)
        ),
        lambda frame: frame.map_partitions(lambda part: part).persist(),
    ],
)
def test_a_frame_derived_from_the_result_writes_its_objects(tmp_path, derive):
    west, east = datetime.date(2020, 1, 1), datetime.date(2020, 1, 2)
    zones = ZONES.assign(day=[west, east])
    derive(planum.dask.sjoin(from_geopandas(POINTS, 2, sort=False), zones)).to_parquet(tmp_path)
    assert pq.read_table(tmp_path)["day"].to_pylist() == [west, west, east, east]
