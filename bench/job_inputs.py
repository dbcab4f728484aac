"""Writes the files of the whole jobs: `job_inputs.py NAME ...`, into the current folder.

The trips and the buildings are Apache SpatialBench's at scale 1. The time zones are those of
timezone-boundary-builder (OpenStreetMap contributors, ODbL), as timezonefinder packages them.
"""

import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import shapefile  # type: ignore[import-untyped]
import shapely
import workloads


def save(file: str, geometry: Any, group_rows: int = 2**16, **columns: Any) -> None:
    frame = geopandas.GeoDataFrame(columns, geometry=np.asarray(geometry), crs=4326)
    frame.to_parquet(file, row_group_size=group_rows)


def generated(file: str) -> None:
    generator = Path(sys.executable).with_name("spatialbench-cli")
    subprocess.check_call([generator, "--tables", Path(file).stem])


def first_million_trips(file: str) -> None:
    pq.write_table(pq.read_table(need("trip.parquet"))[:1_000_000], file, row_group_size=2**17)


def trips_as_text(file: str) -> None:
    table = pq.read_table(need("trip.parquet"))
    pickups = shapely.get_coordinates(shapely.from_wkb(table["t_pickuploc"].to_numpy()))
    table = table.drop_columns(["t_pickuploc", "t_dropoffloc"])
    for name, values in zip(("lon", "lat"), pickups.T):
        table = table.append_column(name, pa.array(values))
    pyarrow.csv.write_csv(table, file)


def tenfold_trips(folder: str) -> None:
    Path(folder).mkdir()
    for copy in range(10):
        Path(folder, f"{copy}.parquet").symlink_to(Path("..", need("trip.parquet")))


def time_zones(file: str) -> None:
    from timezonefinder import TimezoneFinder

    def polygon(rings: list[Any]) -> Any:
        shell, *holes = (np.column_stack(axes) for axes in rings)
        return shapely.Polygon(shell, holes)

    finder = TimezoneFinder()
    parts = [finder.get_geometry(tz_name=name) for name in finder.timezone_names]
    zones = geopandas.GeoSeries([shapely.MultiPolygon(list(map(polygon, p))) for p in parts])
    save(file, zones, name=finder.timezone_names)


def counties(file: str) -> None:
    features = shapefile.Reader(workloads.counties_file(), encoding="latin-1")
    frame = geopandas.GeoDataFrame.from_features(features)
    save(file, frame.geometry, name=frame["NAME"])


def people(file: str) -> None:
    """The counties, each with a made-up population. They have no CRS, so that areas are planar."""
    frame = geopandas.read_parquet(need("counties.parquet")).set_crs(None, allow_override=True)
    counts = np.random.default_rng(17).integers(1000, 200_000, len(frame))
    frame.assign(people=counts).to_parquet(file)


def grid(file: str) -> None:
    """500 by 200 cells over the contiguous United States."""
    xs, ys = np.meshgrid(np.linspace(-125, -66, 501), np.linspace(24, 50, 201))
    cells = shapely.box(xs[:-1, :-1], ys[:-1, :-1], xs[1:, 1:], ys[1:, 1:])
    geopandas.GeoDataFrame(geometry=cells.ravel()).to_parquet(file)


def points_us(file: str) -> None:
    save(file, shapely.points(np.load(workloads.path_of("points_us", 0))), 2**17)


def places(file: str) -> None:
    table = pd.read_csv(workloads.data_file("geonames_cities500.csv.gz"))
    save(file, shapely.points(table[["lon", "lat"]]), name=table["name"])


def rivers(file: str) -> None:
    lines = geopandas.read_file(f"/vsigzip/{workloads.data_file('ne_10m_rivers.geojson.gz')}")
    save(file, lines.geometry.dropna())


def plots(file: str, count: int = 500_000, corners: int = 12) -> None:
    """Ragged rings about 4 km across, strewn over the United States."""
    rng = np.random.default_rng(13)
    radii = rng.uniform(0.01, 0.03, (count, corners, 1))
    centres = rng.uniform((-122, 30), (-75, 48), (count, 1, 2))
    angles = 2 * np.pi * np.arange(corners) / corners
    save(
        file, shapely.polygons(centres + radii * np.column_stack((np.cos(angles), np.sin(angles))))
    )


MAKERS: dict[str, Callable[[str], None]] = {
    "trip.parquet": generated,
    "building.parquet": generated,
    "trip_1m.parquet": first_million_trips,
    "trips.csv": trips_as_text,
    "trips_10": tenfold_trips,
    "zones.parquet": time_zones,
    "counties.parquet": counties,
    "people.parquet": people,
    "grid.parquet": grid,
    "points.parquet": points_us,
    "places.parquet": places,
    "rivers.parquet": rivers,
    "parcels.parquet": plots,
}


def need(file: str) -> str:
    if not Path(file).exists():
        MAKERS[file](file)
    return file


if __name__ == "__main__":
    try:
        for wanted in sys.argv[1:]:
            need(wanted)
    except workloads.MissingDataError as missing:
        sys.exit(str(missing))
