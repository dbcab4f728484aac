"""Joins from Python: on arrays, on frames, and on two Dask workers."""

import logging
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import geopandas
import numpy as np
import shapely
from peer import describe_pairs, load_layer, measure
from planum import Polygons, locate
from planum import sjoin as planum_sjoin

# Of the points. The polygons are one partition.
PARTITIONS = 4

Join = Callable[[Any, Any], Any]


def planum_arrays(threads: int, files: list[str]) -> None:
    points, vertices, *offsets = map(np.load, files)
    offsets = [array.astype(int) for array in offsets]
    measure(
        lambda: locate(points, Polygons(vertices, *offsets), threads=threads),
        describe_pairs,
    )


def shapely_tree(files: list[str]) -> None:
    """Its geometries are made beforehand. A query prepares its own, so it takes the polygons."""
    points, polygons = shapely.points(np.load(files[0])), load_layer("MULTIPOLYGON", files[1:])
    measure(lambda: shapely.STRtree(points).query(polygons, "intersects"), describe_pairs)


def shapely_xy(files: list[str]) -> None:
    """Needs no point objects: each polygon tests the points in its bounds, found by sorting."""
    points, polygons = np.load(files[0]), load_layer("MULTIPOLYGON", files[1:])

    def work() -> Any:
        order = np.argsort(points[:, 0])
        x, y = points[order, 0], points[order, 1]
        shapely.prepare(polygons)
        found = []
        for polygon, (xmin, ymin, xmax, ymax) in zip(polygons, shapely.bounds(polygons)):
            start, end = x.searchsorted(xmin), x.searchsorted(xmax, "right")
            near = start + np.flatnonzero((y[start:end] >= ymin) & (y[start:end] <= ymax))
            found.append(order[near[shapely.intersects_xy(polygon, x[near], y[near])]])
        return np.concatenate(found), np.repeat(np.arange(len(found)), list(map(len, found)))

    measure(work, describe_pairs)


def frames(files: list[str]) -> tuple[Any, Any]:
    """Points with a number each, and polygons with a name."""
    points, polygons = shapely.points(np.load(files[0])), load_layer("MULTIPOLYGON", files[1:])
    names = [f"county {row}" for row in range(len(polygons))]
    return (
        geopandas.GeoDataFrame({"fare": np.arange(len(points)) / 8}, geometry=points),
        geopandas.GeoDataFrame({"name": names}, geometry=polygons),
    )


def describe_frame(joined: Any) -> str:
    return describe_pairs((joined.index.to_numpy(), joined["index_right"].to_numpy()))


def on_frames(sjoin: Join, files: list[str]) -> None:
    left, right = frames(files)
    measure(lambda: sjoin(left, right), describe_frame)


def with_counties(sjoin: Join, points: int | None, files: list[str]) -> None:
    """So many points against the polygons, or else the polygons against themselves.

    Each side has objects of its own, with no index yet and none of them prepared.
    """
    left = np.load(files[0])[:points]
    shapes = shapely.points(left) if points else load_layer("MULTIPOLYGON", files[1:])
    layers = shapes, load_layer("MULTIPOLYGON", files[1:])
    ours, theirs = (geopandas.GeoDataFrame({"row": range(len(g))}, geometry=g) for g in layers)
    # pandas sets much up in its first join, which would outweigh one of a few milliseconds.
    sjoin(*(geopandas.GeoDataFrame(geometry=shapely.box([0], 0, 1, 1)) for _ in layers))
    measure(lambda: sjoin(ours, theirs), describe_frame)


def on_workers(module: str, files: list[str], **options: str) -> None:
    """From frames in the memory of two workers to the joined frame there, planning included."""
    import dask_geopandas

    sjoin = partial(import_module(module).sjoin, **options)
    distributed = import_module("distributed")

    def settled(frame: Any) -> Any:
        distributed.wait(frame := frame.persist())
        return frame

    def spread(left: Any, right: Any) -> list[Any]:
        sides = (left, PARTITIONS), (right, 1)
        return [settled(dask_geopandas.from_geopandas(f, npartitions=n)) for f, n in sides]

    warnings.filterwarnings("ignore", "Sending large graph")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )
    with cluster, cluster.get_client():
        left, right = frames(files)
        # The workers import what they need.
        settled(sjoin(*spread(left.head(99), right.head(9))))
        left, right = spread(left, right)
        measure(
            lambda: settled(sjoin(left, right)),
            lambda joined: describe_frame(joined[["index_right"]].compute()),
        )


CONTENDERS: dict[str, Callable[[list[str]], None]] = {
    "planum_arrays": partial(planum_arrays, 1),
    "planum_arrays_2": partial(planum_arrays, 2),
    "shapely_tree": shapely_tree,
    "shapely_xy": shapely_xy,
    "planum_sjoin": partial(on_frames, partial(planum_sjoin, threads=1)),
    "geopandas": partial(on_frames, geopandas.sjoin),
    # This predicate prepares the polygons, and has the same answer if no point is on a border.
    "geopandas_within": partial(on_frames, partial(geopandas.sjoin, predicate="within")),
    "planum_self": partial(with_counties, partial(planum_sjoin, threads=1), None),
    "geopandas_self": partial(with_counties, geopandas.sjoin, None),
    "planum_100": partial(with_counties, partial(planum_sjoin, threads=1), 100),
    "geopandas_100": partial(with_counties, geopandas.sjoin, 100),
    "planum_dask": partial(on_workers, "planum.dask"),
    "dask_geopandas": partial(on_workers, "dask_geopandas"),
    "dask_geopandas_within": partial(on_workers, "dask_geopandas", predicate="within"),
}

if __name__ == "__main__":
    CONTENDERS[sys.argv[1]](sys.argv[2:])
