"""Does one whole job with one peer, and prints its answer: `job_peers.py PEER JOB`.

The answer of a job that writes a file is left to the benchmark, which counts the file's rows.
"""

import re
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple


class Sql(NamedTuple):
    """`{pickup}` is a trip's place, `{site}` a building's outline, and a table its file."""

    query: str
    output: str | None = None


TRIPS_IN_ZONES = "from trip join zones on ST_Intersects({pickup}, zones.geometry)"
PLOTS_AND_COUNTIES = "parcels.geometry, counties.geometry"
SQL = {
    "copy": Sql("select * from trip", "out.parquet"),
    "copy_csv": Sql("select * from 'trips.csv'", "out.csv"),
    "enrich": Sql(f"select trip.*, zones.name {TRIPS_IN_ZONES}", "out.parquet"),
    "counties": Sql(
        "select points.geometry, counties.name from points "
        "join counties on ST_Intersects(points.geometry, counties.geometry)",
        "out.parquet",
    ),
    "per_zone": Sql(
        "select sum(trips) from (select count(*) as trips, avg(t_distance) "
        f"{TRIPS_IN_ZONES} group by zones.name)"
    ),
    "near_building": Sql(
        "select count(*) from trip join building on ST_DWithin({pickup}, {site}, 0.0045)"
    ),
    "five_buildings": Sql(
        "select sum(ST_Distance({pickup}, {site})) from trip_1m "
        "join building on ST_KNN({pickup}, {site}, 5, false)"
    ),
    "nearest_river": Sql(
        "select sum(ST_Distance(places.geometry, rivers.geometry)) from places "
        "join rivers on ST_KNN(places.geometry, rivers.geometry, 1, false)"
    ),
    "within": Sql(f"select count(*) from parcels join counties on ST_Within({PLOTS_AND_COUNTIES})"),
    "touches": Sql(
        "select count(*) from counties join counties as others "
        "on ST_Touches(counties.geometry, others.geometry)"
    ),
    "overlap_area": Sql(
        f"select sum(ST_Area(ST_Intersection({PLOTS_AND_COUNTIES}))) from parcels "
        f"join counties on ST_Intersects({PLOTS_AND_COUNTIES})"
    ),
}
PICKUP, SITE = "ST_GeomFromWKB(t_pickuploc)", "ST_GeomFromWKB(b_boundary)"


def tables_of(query: str) -> set[str]:
    return set(re.findall(r"(?:from|join) (\w+)", query))


def duckdb_answer(job: str) -> object:
    import duckdb
    import duckdb_extension_spatial

    query, output = SQL[job].query.format(pickup=PICKUP, site=SITE), SQL[job].output
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.execute("set enable_progress_bar = false")
    if "ST_" in query:
        [spatial] = Path(duckdb_extension_spatial.__path__[0]).rglob("spatial.duckdb_extension")
        database.load_extension(str(spatial))
    for table in tables_of(query):
        database.execute(f"create view {table} as from '{table}.parquet'")
    return database.execute(f"copy ({query}) to '{output}'" if output else query).fetchall()[0][0]


def sedonadb_answer(job: str) -> object:
    import sedonadb

    # It refuses to compare a geometry that has a CRS with one that has none.
    pickup = f"ST_SetSRID({PICKUP}, 4326)" if "zones" in SQL[job].query else PICKUP
    query, output = SQL[job].query.format(pickup=pickup, site=SITE), SQL[job].output
    database = sedonadb.connect()
    for table in tables_of(query):
        database.read_parquet(f"{table}.parquet").to_view(table)
    result = database.sql(query)
    return result.to_parquet(output) if output else result.to_arrow_table()[0][0].as_py()


def geopandas_answer(job: str) -> object:
    import geopandas

    points, zones = (geopandas.read_parquet(f"{name}.parquet") for name in ("points", job))
    return geopandas.sjoin(points, zones).to_parquet("out.parquet")


def shapely_answer(job: str) -> object:
    """The fastest ways found: a tree of the many small shapes, and the large ones prepared."""
    import geopandas
    import shapely

    def shapes(name: str) -> Any:
        return geopandas.read_parquet(f"{name}.parquet", columns=["geometry"]).geometry.to_numpy()

    if job == "nearest_river":
        tree = shapely.STRtree(shapes("rivers"))
        _, gaps = tree.query_nearest(shapes("places"), return_distance=True, all_matches=False)
        return gaps.sum()
    if job == "union_area":
        return shapely.union_all(shapes("parcels")).area
    large = shapes("counties")
    small = large if job == "touches" else shapes("parcels")
    predicate = {"touches": "touches", "within": "contains", "overlap_area": "intersects"}[job]
    shapely.prepare(large)
    holders, held = shapely.STRtree(small).query(large, predicate)
    if job != "overlap_area":
        return len(held)
    is_whole = shapely.contains_properly(large[holders], small[held])
    cut = shapely.intersection(small[held[~is_whole]], large[holders[~is_whole]])
    return shapely.area(small[held[is_whole]]).sum() + shapely.area(cut).sum()


def pycanopy_answer(_: str) -> object:
    import polars as pl
    import pycanopy

    zones = pycanopy.SpatialFrame.from_wkb_polygons(pl.read_parquet("zones.parquet"), "geometry")
    trips = pl.read_parquet("trip.parquet", columns=["t_pickuploc", "t_distance"])
    x, y = pycanopy.wkb_points_to_xy(trips["t_pickuploc"])
    points = pl.DataFrame({"lon": x, "lat": y, "distance": trips["t_distance"].cast(pl.Float64)})
    by_zone = zones.lazy().within_join(points, x_col="lon", y_col="lat").group_by(["name"])
    return by_zone.agg(trips=pycanopy.agg.count(), mean=pycanopy.agg.mean("distance"))[
        "trips"
    ].sum()


def tobler_answer(_: str) -> object:
    import geopandas
    from tobler.area_weighted import area_interpolate

    warnings.simplefilter("ignore", FutureWarning)
    counties, grid = (geopandas.read_parquet(f"{name}.parquet") for name in ("people", "grid"))
    shares = area_interpolate(counties, grid, ["people"], allocate_total=False)
    return shares["people"].sum()


def places_in_radians() -> Any:
    """Longitudes and latitudes, straight from the WKB, with no geometry objects."""
    import numpy as np
    import pyarrow.parquet as pq

    blobs = pq.read_table("places.parquet", columns=["geometry"])[0].combine_chunks().buffers()[2]
    return np.radians(np.frombuffer(blobs, [("header", "V5"), ("place", "f8", 2)])["place"])


def scipy_answer(_: str) -> object:
    """Chords between unit vectors are in the order of the distances on a sphere."""
    import numpy as np
    from scipy.spatial import KDTree

    lon, lat = places_in_radians().T
    vectors = np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))
    chords = KDTree(vectors, balanced_tree=False).query(vectors, k=[2], workers=-1)[0]
    return len(2 * 6371008.8 * np.arcsin(chords / 2))


def scikit_learn_answer(_: str) -> object:
    from sklearn.neighbors import BallTree

    places = places_in_radians()[:, ::-1]
    return len(6371008.8 * BallTree(places, metric="haversine").query(places, k=2)[0][:, 1])


PEERS = {
    "SciPy": scipy_answer,
    "scikit-learn": scikit_learn_answer,
    "PyCanopy": pycanopy_answer,
    "tobler": tobler_answer,
    "DuckDB": duckdb_answer,
    "SedonaDB": sedonadb_answer,
    "geopandas": geopandas_answer,
    "shapely": shapely_answer,
}

if __name__ == "__main__":
    print(PEERS[sys.argv[1]](sys.argv[2]))
