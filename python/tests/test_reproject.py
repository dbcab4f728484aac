"""Reprojection against pyproj. If PLANUM_EVERY_CRS is set, all projected systems are tried."""

import os
import re
import warnings
from collections import Counter

import dask_geopandas
import geopandas
import numpy as np
import planum
import planum.dask
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal
from pyproj import CRS, Transformer
from pyproj.database import query_crs_info

CENTIMETRE = 0.01
# At the equator, and so at most.
METRES_PER_DEGREE = 111_700


def systems():
    """The first few of each method of projection and every 40th, or all."""
    seen = Counter()
    for at, about in enumerate(query_crs_info("EPSG", "PROJECTED_CRS")):
        seen[about.projection_method_name] += 1
        is_chosen = seen[about.projection_method_name] <= 3 or at % 40 == 0
        if is_chosen or about.code == "28191" or "PLANUM_EVERY_CRS" in os.environ:
            yield about


def grid_in(area):
    width = area.east - area.west + (360 if area.east < area.west else 0)
    x, y = np.meshgrid(*[[0.02, 0.51, 0.98]] * 2)
    longitudes = (area.west + width * x.ravel() + 180) % 360 - 180
    return np.c_[longitudes, area.south + (area.north - area.south) * y.ravel()]


def miss(points, source, target):
    """The greatest distance between planum's place for a point and pyproj's, in metres."""
    transformer = Transformer.from_crs(source, target, always_xy=True)
    expected = np.c_[transformer.transform(*points.T)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the coordinates are in degrees")
        found = planum.nearest(points, expected, crs=source, crs_b=target, reproject=True)
    assert found["b"].tolist() == list(range(len(points)))
    crs = CRS(target)
    unit = METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    return found["distance"].max() * unit, expected


# Editions of the EPSG dataset differ in the datums of some national systems.
@pytest.mark.filterwarnings("ignore::planum.PlanumWarning")
def test_every_system_is_right_to_a_centimetre_or_refused_by_name():
    misses, refused = {}, []
    for about in systems():
        name, base = f"EPSG:{about.code}", CRS(int(about.code)).geodetic_crs.to_epsg()
        try:
            planum.nearest([(0, 0)], [(0, 0)], crs=name, crs_b=4326, reproject=True, count=True)
        except ValueError as error:
            if re.search(f'(cannot handle the|unknown) CRS "{name}"', str(error)):
                refused.append(name)
                continue
        forth, projected = miss(grid_in(about.area_of_use), base, name)
        misses[name] = max(forth, miss(projected, name, base)[0])
    print(f"{len(misses)} systems within {max(misses.values())} m; {len(refused)} refused")
    assert {name: metres for name, metres in misses.items() if metres > CENTIMETRE} == {}
    assert len(misses) > 5 * len(refused) > 0


@pytest.mark.parametrize(
    "crs",
    [2263, 3857, 27700, 28992, 3035, 2154, 2056, 3413, 5514, 28191]
    # These cones have no EPSG code, and the last two have false origins.
    + ["ESRI:102003", "ESRI:102760", "ESRI:102718"],
)
@pytest.mark.parametrize("spelling", ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019", "PROJJSON"])
def test_a_definition_is_as_good_as_its_code(crs, spelling):
    crs = CRS(crs)
    text = crs.to_json() if spelling == "PROJJSON" else crs.to_wkt(spelling)
    points = grid_in(crs.area_of_use)
    assert miss(points, crs.geodetic_crs.to_epsg(), text)[0] < CENTIMETRE


def test_a_definition_that_would_be_misread_is_refused():
    mercator = re.sub(r",AUTHORITY\[.*?\]", "", CRS(3857).to_wkt("WKT1_GDAL"))
    # The parser that planum uses would take this parameter for 0.
    grid = CRS("+proj=cass +y_0=5000 +datum=WGS84").to_wkt("WKT1_ESRI")
    for text in (mercator, grid.replace("False_Northing", "Northing_Of_Origin")):
        with pytest.raises(ValueError, match="cannot handle the CRS"):
            planum.closest([(1, 2)], [(1, 2)], crs=4326, crs_b=text, reproject=True)


@pytest.mark.parametrize(
    ("source", "target", "points", "notes"),
    [
        (4326, 2263, [(-73.98, 40.75)], ["4 m"]),
        (4326, 27700, [(-0.1, 51.5)], ["2 m"]),
        (4230, 4326, [(-3.7, 40.4), (12, 56)], ["1 m", "1.5 m"]),
        (4283, 7844, [(151, -34)], ["0.01 m"]),
        (4277, 3035, [(-0.1, 51.5)], ["2 m", "1 m"]),
    ],
)
def test_a_datum_shift_is_that_of_pyproj_and_tells_its_accuracy(source, target, points, notes):
    with pytest.warns(planum.PlanumWarning) as caught:
        assert miss(np.array(points, float), source, target)[0] < CENTIMETRE
    assert sorted(str(one.message).rpartition("accurate to ")[2] for one in caught) == sorted(notes)


@pytest.fixture
def frames(rng):
    """Points and lines in degrees, and zones in feet so large that bounds would filter them."""
    places = rng.uniform((-74.05, 40.6), (-73.85, 40.85), (300, 2))
    points = geopandas.GeoDataFrame({"id": range(300)}, geometry=shapely.points(places), crs=4269)
    lines = points.set_geometry(shapely.linestrings(np.stack([places, places + 0.01], 1)), crs=4269)
    centres = shapely.points(rng.uniform((97e4, 16e4), (103e4, 25e4), (20, 2)))
    circles = shapely.buffer(centres, 6000, quad_segs=700)
    return points, lines, geopandas.GeoDataFrame({"zone": range(20)}, geometry=circles, crs=2263)


def test_every_question_sees_what_geopandas_would_give_it(frames):
    points, lines, zones = frames
    sites = zones.set_geometry(zones.centroid)
    for question, a, b, options in [
        ("locate", points, zones, {}),
        ("join", lines, zones, {}),
        ("overlaps", lines, zones, {"count": True}),
        ("crossings", lines, zones, {"count": True}),
        ("nearest", points, sites, {"max_distance": 5000}),
        ("closest", points, sites, {}),
    ]:
        expected = getattr(planum, question)(a.to_crs(2263), b, **options)
        parts = [dask_geopandas.from_geopandas(one, 3) for one in (a, b)]
        for found in (
            getattr(planum, question)(a, b, reproject=True, **options),
            getattr(planum.dask, question)(*parts, reproject=True, **options).compute(),
        ):
            assert np.any(expected.tolist() if question == "nearest" else expected)
            as_numbers = [np.array(np.asarray(one).tolist(), float) for one in (found, expected)]
            np.testing.assert_allclose(*as_numbers, atol=1e-4, rtol=0, err_msg=question)
    batches = planum.locate(points, zones, reproject=True, batches=True)
    assert np.hstack(list(batches)).tolist() == planum.locate(points.to_crs(2263), zones).tolist()


@pytest.mark.parametrize("how", ["inner", "left", "right"])
def test_a_joined_frame_keeps_its_own_geometry(frames, how):
    points, _, zones = frames
    sites = zones.set_geometry(zones.centroid)
    for join, right in ((planum.sjoin_nearest, sites), (planum.sjoin, zones)):
        expected = join(points.to_crs(2263), right, how)
        if how != "right":
            expected = expected.set_geometry(points.geometry.array.take(expected.index), crs=4269)
        assert_geodataframe_equal(join(points, right, how, reproject=True), expected)
    parts = [dask_geopandas.from_geopandas(one, 3) for one in (points, zones)]
    found = planum.dask.sjoin(*parts, how, reproject=True).compute()
    assert_geodataframe_equal(found, expected, check_dtype=False)


def test_frames_report_bad_rows_shifts_and_a_missing_crs(frames):
    points, _, zones = frames
    points = points.set_crs(4326, allow_override=True)
    points.loc[[150, 250], "geometry"] = shapely.Point(0, 95)
    for join, left in (
        (planum.sjoin, points),
        (planum.dask.sjoin, dask_geopandas.from_geopandas(points, 3)),
    ):
        with pytest.raises(ValueError, match=r"left, row 150: \(0, 95\) is not a longitude"):
            join(left, zones, reproject=True)
        with pytest.warns(planum.PlanumWarning) as caught:
            join(left, zones, reproject=True, skip_invalid=True)
        shift, skipped = (str(one.message) for one in caught)
        assert (
            "accurate to 4 m" in shift and "skipped 2 invalid rows, the first at row 150" in skipped
        )
        with pytest.raises(ValueError, match=r"right: it declares no CRS.*\(set_crs gives it\)"):
            join(left, zones.set_crs(None, allow_override=True), reproject=True)


def test_a_crs_is_text_a_number_or_an_object():
    for crs in ("epsg:4269", 4269, np.int64(4269), CRS(4269)):
        box = [(98e4, 19e4, 1e6, 22e4)]
        assert planum.locate([(-74, 40.7)], box, crs=crs, crs_b=2263, reproject=True, count=True)
    with pytest.raises(TypeError, match="crs must be text"):
        planum.hull([(0, 0)], crs=1.5)
    with pytest.raises(ValueError, match="crs_b needs a second input"):
        planum.closest([(0, 0)], crs_b=4326)
    with pytest.raises(ValueError, match="reproject=True needs two inputs"):
        planum.closest([(0, 0)], reproject=True)
