"""`join` with predicates, matrices, one input and equal columns, against shapely and on Dask."""

import dask
import geopandas
import numpy as np
import pandas as pd
import planum
import planum.dask
import pyarrow as pa
import pytest
import samples
import shapely
from dask_geopandas import from_geopandas
from frames import frame
from planum import _nearby
from samples import assert_same, pairs_of

DIRECTED = ["within", "contains", "covers", "covered_by", "contains_properly"]
PREDICATES = [*DIRECTED, "intersects", "touches", "crosses", "overlaps", "equals"]


def simple_kinds(rng, n):
    """GEOS rounds the points where edges cross, so these leave out collections that overlap."""
    kinds = (samples.places, samples.lines, samples.polygons)
    geometries = np.concatenate([kind(rng, n, 7) for kind in kinds])
    return geometries[shapely.is_simple(geometries) | shapely.is_missing(geometries)]


@pytest.mark.parametrize("predicate", PREDICATES)
def test_predicates_are_those_of_shapely(rng, predicate):
    a = simple_kinds(rng, 25)
    b = np.append(simple_kinds(rng, 20), a[::5])
    present = [~shapely.is_missing(one) & ~shapely.is_empty(one) for one in (a, b)]
    holds = getattr(shapely, predicate)
    expected = holds(a[:, None], b) & np.outer(*present)
    assert expected.any()
    assert_same(planum.join(a, b, predicate=predicate), pairs_of(expected))
    within_a = holds(a[:, None], a) & np.outer(present[0], present[0]) & ~np.eye(len(a), dtype=bool)
    assert_same(planum.join(a, predicate=predicate), pairs_of(within_a, predicate not in DIRECTED))


def test_matrices_are_those_of_shapely(rng):
    a, b = simple_kinds(rng, 25), simple_kinds(rng, 20)
    found = planum.join(a, b, within=2, measure="de9im", how="left")
    assert found.dtype == np.dtype([("a", "i8"), ("b", "i8"), ("de9im", "U9")])
    matched = found[found["b"] >= 0]
    assert list(matched["de9im"]) == list(shapely.relate(a[matched["a"]], b[matched["b"]]))
    assert set(found[found["b"] < 0]["de9im"]) == {""}
    assert planum.join(a[:0], b, measure=["de9im"]).dtype == found.dtype


def test_each_row_may_have_its_own_distance():
    a, b = [(0, 0), (10, 0)], [(4, 0)]
    assert planum.join(a, b, within=[3, 6]).tolist() == [[1], [0]]
    assert planum.join([*a, *b], within=[4, 6, 0]).tolist() == [[0, 1], [2, 2]]
    for distances, message in ([3], "1 distances"), ([3] * 3, "3 dis"), ([3, -1], r"within\[1\]"):
        with pytest.raises(ValueError, match=message):
            planum.join(a, b, within=distances)


def test_columns_must_be_equal_whatever_their_types():
    points = pd.DataFrame({"x": 1, "y": 1, "year": [2020, 2021, None]})
    zones = pa.table({"wkt": [shapely.box(0, 0, 2, 2).wkt] * 3, "Year": ["2021", "2020", None]})
    for question in (planum.join, planum.locate):
        assert question(points, zones, on="year").tolist() == [[0, 1], [1, 0]]
        assert pa.table(question(points, zones, on=["year"], keep="x")).num_columns == 3
        with pytest.raises(ValueError, match='no column "year" for on='):
            question([(1, 1)], zones, on="year")


def test_far_geometries_are_left_out_before_they_are_fetched(rng, monkeypatch):
    discs = samples.holed(
        rng, shapely.buffer(shapely.points(samples.points(rng, 300, 99)), 2, quad_segs=99)
    )
    wells = samples.holed(rng, shapely.points(samples.points(rng, 40, 99)))
    calls = [
        lambda: planum.join(wells, discs, within=1.5, how="left"),
        lambda: planum.join(discs, shapely.get_coordinates(wells), predicate="contains"),
        lambda: planum.join(geopandas.GeoSeries(wells), frame(discs, "j")),
        lambda: planum.sjoin(frame(wells, "i"), frame(discs, "j"), "right")["i"].to_numpy(),
    ]
    fetched, to_wkb = [], shapely.to_wkb

    def spy(objects, **options):
        fetched.append(np.count_nonzero(objects))
        return to_wkb(objects, **options)

    monkeypatch.setattr(shapely, "to_wkb", spy)
    found = [call() for call in calls]
    assert 0 < max(fetched) < 120
    monkeypatch.setattr(_nearby, "FEWEST_VERTICES", 10**9)
    for one, call in zip(found, calls):
        assert_same(one, call())
    assert max(fetched) > 200


def test_a_warning_still_comes_when_all_geometries_are_far():
    discs = shapely.buffer(shapely.points(-100 + np.arange(200) / 99, 40), 1, quad_segs=99)
    left, right = (
        geopandas.GeoDataFrame(geometry=one, crs=4326) for one in ([shapely.Point(40, -100)], discs)
    )
    with pytest.warns(planum.PlanumWarning, match="swap"):
        assert len(planum.sjoin(left, right)) == 0


@pytest.mark.parametrize(
    "options",
    [
        {"predicate": "touches", "measure": "de9im", "how": "left"},
        {"predicate": "covers", "how": "anti"},
        {"within": 1.5, "on": "CLASS"},
        {"max_distance": "2m", "measure": "distance", "first": True},
        {"predicate": "interiors", "how": "left", "count": True},
    ],
)
def test_dask_joins_as_one_process_does(options):
    rng = np.random.default_rng(0)
    a, b = frame(samples.mixture(rng, 70, 25), "i"), frame(samples.mixture(rng, 40, 25), "j")
    with dask.config.set(scheduler="synchronous"):
        for inputs in ([a, b], [a]):
            found = planum.dask.join(*(from_geopandas(one, 3) for one in inputs), **options)
            assert_same(np.asarray(found.compute()), np.asarray(planum.join(*inputs, **options)))


@pytest.mark.parametrize("how", ["inner", "left", "right"])
def test_dask_sjoin_takes_predicates_and_attributes(how):
    rng = np.random.default_rng(0)
    a, b = frame(samples.polygons(rng, 40), "i"), frame(samples.mixture(rng, 70), "j")
    options = {"how": how, "predicate": "contains_properly", "on_attribute": "class"}
    with dask.config.set(scheduler="synchronous"):
        found = planum.dask.sjoin(from_geopandas(a, 3), from_geopandas(b, 4), **options).compute()
    expected = planum.sjoin(a, b, **options)
    assert list(found.columns) == list(expected.columns) and expected["i"].notna().any()
    assert_same(*(one[["i", "j"]].to_numpy(float) for one in (found, expected)))
