"""The nearest rows of any geometry, and metres, against shapely and pyproj, and on Dask."""

import dask.dataframe
import geopandas
import numpy as np
import pandas as pd
import planum
import planum.dask
import pyproj
import pytest
import samples
import shapely
from dask_geopandas import from_geopandas
from frames import frame
from samples import assert_same

GEOD = pyproj.Geod(ellps="WGS84")


def test_the_nearest_distances_are_those_of_shapely(rng):
    a, b = samples.mixture(rng, 40, 60), samples.mixture(rng, 30, 60)
    distances = np.sort(shapely.distance(a[:, None], b), axis=1)[:, :3]
    found = planum.nearest(a, b, k=3)
    np.testing.assert_allclose(found["distance"], distances[~np.isnan(distances)], 1e-15)
    np.testing.assert_allclose(found["distance"], shapely.distance(a[found["a"]], b[found["b"]]))
    assert planum.closest(a, b)[2] == pytest.approx(np.nanmin(distances))


@pytest.mark.parametrize("centre", [(10, 60), (180, 0), (0, 89.5), (-50, -90)])
@pytest.mark.parametrize("spread", [0.01, 2, 180])
def test_metres_between_points_are_those_of_pyproj(centre, spread):
    lon, lat = (centre + np.random.default_rng(0).uniform(-spread, spread, (60, 2))).T
    lon, lat = (lon + 180) % 360 - 180, lat.clip(-90, 90)
    all_pairs = np.broadcast_arrays(lon[:, None], lat[:, None], lon, lat)
    distances = GEOD.inv(*all_pairs)[2] + np.diag(np.full(60, np.inf))
    places = pd.DataFrame({"lon": lon, "lat": lat})
    found = planum.nearest(places, k=59, metres=True)
    np.testing.assert_allclose(found["distance"], np.sort(distances)[:, :59].ravel(), atol=1e-6)
    reach = np.median(distances) * 1.001
    assert_same(
        planum.join(places, max_distance=f"{reach}m"), samples.pairs_of(distances <= reach, True)
    )


def test_a_long_edge_is_straight_in_longitude_and_latitude():
    ends = np.array([(-120, 49), (-20, 62)])
    along = np.linspace(*ends, 400_001)
    line = geopandas.GeoSeries([shapely.LineString(ends)], crs=4326)
    for point in [(-70, 58), (-70, 10), (110, -55), (0, 90)]:
        expected = GEOD.inv(*np.broadcast_arrays(*point, *along.T))[2].min()
        found = planum.closest(
            geopandas.GeoSeries([shapely.Point(point)], crs=4326), line, meters=True
        )
        assert found[2] == pytest.approx(expected, 1e-6)


def test_frames_are_joined_in_metres():
    left, right = (
        geopandas.GeoDataFrame(geometry=shapely.points(places), crs=4326)
        for places in ([(10, 60)], [(10, 60.005), (10.008, 60)])
    )
    joined = planum.sjoin_nearest(left, right, distance_col="far", metres=True)
    assert (joined["index_right"].item(), round(joined["far"].item(), 1)) == (1, 446.4)
    assert list(planum.sjoin(left, right, predicate="dwithin", distance="500m")["index_right"]) == [
        1
    ]
    feet = planum.sjoin_nearest(
        left, right.to_crs(32632), distance_col="far", reproject=True, metres=True
    )
    assert feet["far"].item() == pytest.approx(446.4, abs=0.3)
    with pytest.raises(ValueError, match="declares no CRS, and metres=True needs one"):
        planum.nearest([(0, 0)], metres=True)
    with pytest.raises(ValueError, match="such as '500m'"):
        planum.nearest([(0, 0)], max_distance="5 leagues")


@pytest.mark.parametrize("crs, metres", [(3857, False), (2263, True), (4326, True)])
def test_dask_finds_what_one_process_does(crs, metres):
    rng = np.random.default_rng(0)
    a, b = (
        frame(samples.mixture(rng, n, 80), "i").set_crs(crs, allow_override=True) for n in (50, 30)
    )
    with dask.config.set(scheduler="synchronous"):
        for whole in ([a, b], [a]):
            parts = [from_geopandas(one, 3) for one in whole]
            options = {"k": 2, "ties": True, "how": "left", "metres": metres}
            assert_same(
                planum.dask.nearest(*parts, **options).compute(), planum.nearest(*whole, **options)
            )
            options["on"] = "class"
            assert_same(
                planum.dask.nearest(*parts, **options).compute(), planum.nearest(*whole, **options)
            )
            assert planum.dask.closest(*parts, metres=metres).compute() == planum.closest(
                *whole, metres=metres
            )
        options = {"predicate": "dwithin", "distance": 2e5 if crs == 4326 else 2, "metres": metres}
        joined = planum.dask.sjoin(from_geopandas(a, 3), from_geopandas(b, 2), **options).compute()
    assert list(joined["index_right"]) == list(planum.sjoin(a, b, **options)["index_right"])


def test_a_latitude_beyond_the_pole_is_a_bad_row_of_its_own_frame():
    left, right = (
        geopandas.GeoDataFrame(geometry=shapely.points(places), crs=4326)
        for places in ([(10, 91), (180, 5)], [(-180, 5), (0, 0)])
    )
    with pytest.raises(ValueError, match="left.*row 0.*not in degrees"):
        planum.sjoin_nearest(left, right, how="right", meters=True)
    options = {"predicate": "dwithin", "distance": "0m", "skip_invalid": True}
    with pytest.warns(UserWarning, match="skipped 1"):
        assert planum.sjoin(left, right, **options)["index_right"].to_dict() == {1: 0}
    with pytest.warns(UserWarning, match="skipped 1"), dask.config.set(scheduler="synchronous"):
        joined = planum.dask.sjoin(from_geopandas(left, 2), from_geopandas(right, 2), **options)
        assert joined.compute()["index_right"].to_dict() == {1: 0}
    with pytest.warns(UserWarning, match="skipped 1"):
        points = shapely.get_coordinates(left.geometry)
        found = planum.nearest(points, right, crs=4326, metres=True, skip_invalid=True)
    assert found.tolist() == [(1, 0, 0.0)]


def test_dask_does_not_warn_of_two_partitions_without_a_key_in_common():
    places = pd.DataFrame({"x": [0.0, 1, 0, 1], "y": 0.0, "year": [1, 1, 2, 2]})
    parts = dask.dataframe.from_pandas(places, 2)
    with dask.config.set(scheduler="synchronous"):
        for name in ("nearest", "join"):
            found = getattr(planum.dask, name)(parts, parts, on="year").compute()
            assert_same(found, getattr(planum, name)(places, places, on="year"))
