"""The joins of frames, against geopandas itself."""

import re
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import planum
import pytest
import samples
import shapely
from frames import assert_as_geopandas, frame

PREDICATES = geopandas.GeoSeries([shapely.Point(0, 0)]).sindex.valid_query_predicates
each_how = pytest.mark.parametrize("how", ["inner", "left", "right"])


def check(name, left, right, how, **options):
    ours, theirs = (getattr(m, name)(left, right, how, **options) for m in (planum, geopandas))
    assert_as_geopandas(ours, theirs, how)
    return ours


@each_how
def test_any_geometries_intersect_or_lie_within_a_distance(rng, how):
    left, right = frame(samples.mixture(rng, 40, 25), "i"), frame(samples.mixture(rng, 30, 25), "j")
    assert len(check("sjoin", left, right, how))
    check("sjoin", left, right, how, predicate="dwithin", distance=1.7)


@each_how
@pytest.mark.parametrize("predicate", ["intersects", "within", "contains", "covers", "covered_by"])
def test_points_and_polygons_either_way_round(rng, how, predicate):
    points, polygons = samples.places(rng, 80), samples.polygons(rng, 12)
    for left, right in ((points, polygons), (polygons, points)):
        check("sjoin", frame(left, "i"), frame(right, "j"), how, predicate=predicate)


@each_how
@pytest.mark.parametrize("predicate", sorted(PREDICATES - {"dwithin"}, key=str))
def test_every_predicate_of_geopandas(how, predicate):
    rng = np.random.default_rng(0)
    left, right = (np.append(samples.polygons(rng, 20), samples.places(rng, 20)) for _ in "ij")
    check("sjoin", frame(left, "i"), frame(right, "j"), how, predicate=predicate)


@each_how
def test_equal_attributes_and_a_distance_for_each_row(rng, how):
    left, right = frame(samples.places(rng, 40), "i"), frame(samples.polygons(rng, 12), "j")
    check("sjoin", left, right, how, on_attribute="class")
    check("sjoin", left, right, how, predicate="dwithin", distance=rng.integers(0, 3, 40) + 0.1)


def test_the_argument_names_of_geopandas_and_attrs():
    left, right = (frame(shapely.points([(0, 0)]), key) for key in "ij")
    left.attrs, right.attrs = {"source": ["survey"], "year": 1}, {"year": 2}
    for function in (planum.sjoin, planum.sjoin_nearest):
        joined = function(left_df=left, right_df=right)
        assert joined.attrs == left.attrs and joined.attrs["source"] is not left.attrs["source"]


DRESSES = {
    "named": lambda f: f.rename_axis("id"),
    "repeated": lambda f: f.set_axis([f"r{-row % 3}" for row in range(len(f))]),
    "levels": lambda f: f.set_index([f.index * 2, "name"]).rename_axis([None, "name"]),
    "timed": lambda f: f.set_axis(pd.date_range("2020", periods=len(f), name="day")),
    "column index": lambda f: f.assign(index=1),
    "numbers": lambda f: f.rename(columns={"name": -1, "class": 0}),
    "renamed": lambda f: f.rename_geometry("shape"),
    "two geometries": lambda f: f.assign(centre=f.centroid),
    "empty": lambda f: f.iloc[:0],
}


@each_how
@pytest.mark.parametrize("dress", DRESSES.values(), ids=DRESSES)
def test_indexes_and_labels(how, dress):
    rng = np.random.default_rng(0)
    left, right = frame(samples.places(rng, 30), "i"), frame(samples.polygons(rng, 8), "j")
    for pair in ((dress(left), right), (left, dress(right)), (dress(left), dress(right))):
        before = [one.copy() for one in pair]
        check("sjoin", *pair, how)
        assert all(one.equals(copy) for one, copy in zip(pair, before))


@each_how
@pytest.mark.parametrize("lsuffix, rsuffix", [("a", "b"), (None, "b"), ("a", None), ("", "b")])
def test_suffixes(how, lsuffix, rsuffix):
    left, right = (frame(shapely.points([(0, 0), (n, n)]), key) for n, key in ((1, "i"), (2, "j")))
    check("sjoin", left, right, how, lsuffix=lsuffix, rsuffix=rsuffix)


@each_how
@pytest.mark.parametrize("exclusive", [False, True])
@pytest.mark.parametrize("limit", [None, 1.5])
def test_nearest(rng, how, exclusive, limit):
    left, right = frame(samples.places(rng, 40, 8), "i"), frame(samples.places(rng, 30, 8), "j")
    options = {"max_distance": limit, "exclusive": exclusive}
    assert len(check("sjoin_nearest", left, right, how, distance_col="far", **options))
    check("sjoin_nearest", left, right.iloc[:0], how, **options)


@each_how
@pytest.mark.parametrize("exclusive", [False, True])
def test_nearest_of_any_geometry(how, exclusive):
    rng = np.random.default_rng(0)
    corners = rng.random((2, 30)) * 30
    shapes = np.append(
        shapely.box(*corners, *corners + 2), shapely.points(rng.random((20, 2)) * 30)
    )
    left, right = frame(shapes[5:], "i"), frame(np.append(shapes[:40], shapes[8:12]), "j")
    check("sjoin_nearest", left, right, how, distance_col="far", exclusive=exclusive)


def test_a_row_whose_distance_is_missing_matches_nothing():
    left, right = (frame(shapely.points(np.zeros((n, 2))), key) for n, key in ((3, "i"), (1, "j")))
    for how in ("inner", "right"):
        assert list(planum.sjoin(left, right, how, "dwithin", distance=[1, np.nan, 0])["i"]) == [
            0,
            2,
        ]


# These expect the words of a message, or only a warning for different CRSs. The last expects the
# matches of one row in the order of GEOS's tree.
OTHERWISE = """invalid_args error_column error_use_geometry conflicting_column_index invalid_hows
    crs_mismatch geo_left3"""


def test_the_tests_of_geopandas_pass_with_planum_in_its_place(tmp_path):
    (tmp_path / "swap.py").write_text(
        "import geopandas, planum\n"
        "geopandas.sjoin, geopandas.sjoin_nearest = planum.sjoin, planum.sjoin_nearest\n"
    )
    suite = Path(geopandas.__file__).parent / "tools" / "tests" / "test_sjoin.py"
    wanted = " and ".join(f"not {name}" for name in OTHERWISE.split())
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "swap",
        "-p",
        "no:cacheprovider",
        "-k",
        wanted,
        suite,
    ]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert ran.returncode == 0 and int(re.findall(r"(\d+) passed", ran.stdout)[0]) > 140, ran.stdout


def test_what_is_not_supported_says_what_is(rng):
    points, lines = frame(samples.places(rng, 9), "i"), frame(samples.lines(rng, 9), "j")
    for right, options, message in [
        (lines, {"predicate": "disjoint"}, "one of 'intersects', 'within'"),
        (lines, {"on_attribute": "i"}, "'i', which is no column of right"),
        (lines, {"on_attribute": ["name", "geometry"]}, "the geometry of left"),
        (lines, {"predicate": "dwithin"}, "needs a distance"),
        (lines, {"distance": 1}, "no other takes one"),
        (lines, {"predicate": "dwithin", "distance": [1] * 8}, "8 values, but left has 9 rows"),
        (lines, {"how": "outer"}, "'inner', 'left', 'right'"),
        (lines, {"lsuffix": "", "rsuffix": None}, "no suffix"),
        (lines.assign(index_right=1), {}, "'index_right' cannot be a column"),
        (lines.geometry, {}, "right must be a GeoDataFrame"),
        (lines.to_crs(4326), {}, "the CRS of left"),
    ]:
        with pytest.raises(ValueError, match=message):
            planum.sjoin(points, right, **options)


def test_rivers_in_countries(shared):
    def layer(name, key):
        layer = geopandas.read_file(f"/vsigzip/{shared}/data/{name}.geojson.gz")
        return layer.assign(**{key: range(len(layer))})

    assert (
        len(check("sjoin", layer("ne_10m_rivers", "i"), layer("ne_50m_countries", "j"), "inner"))
        == 1846
    )


def test_a_collection_is_the_union_of_its_parts():
    halves = shapely.GeometryCollection([shapely.box(0, 0, 2, 2), shapely.box(2, 0, 4, 2)])
    left, right = (geopandas.GeoDataFrame(geometry=[g]) for g in (shapely.Point(2, 1), halves))
    assert [len(planum.sjoin(left, right, predicate=p)) for p in ("within", "touches")] == [1, 0]
