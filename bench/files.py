"""Whole processes on two threads: points from GeoParquet, joined to counties, to GeoParquet."""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

BENCH = Path(__file__).parent
FOLDER = BENCH / "target" / "files"

# A child starts with its parent's peak size, so this process imports nothing large.
PREPARE = """
import geopandas, numpy, shapefile, workloads
features = shapefile.Reader(workloads.counties_file(), encoding="latin-1")
counties = geopandas.GeoDataFrame.from_features(features, crs=4326)
counties.rename(columns={"NAME": "name"})[["name", "geometry"]].to_parquet("counties.parquet")
points = geopandas.points_from_xy(*numpy.load(workloads.path_of("points_us", 0)).T)
table = geopandas.GeoDataFrame(geometry=points, crs=4326)
table.to_parquet("points.parquet", row_group_size=2**17)
"""
DESCRIBE = """
import geopandas
joined = geopandas.read_parquet("joined.parquet")
print(len(joined), joined["name"].str.len().sum(), round(joined.geometry.x.sum()))
"""
PEERS = {
    "geopandas": """
import geopandas
points, counties = (geopandas.read_parquet(f"{name}.parquet") for name in ("points", "counties"))
geopandas.sjoin(points, counties).to_parquet("joined.parquet")
""",
    "SedonaDB": """
import sedonadb
db = sedonadb.connect()
for name in ("points", "counties"):
    db.read_parquet(f"{name}.parquet").to_view(name)
db.sql('''select p.geometry, c.name from points p
    join counties c on ST_Intersects(p.geometry, c.geometry)''').to_parquet("joined.parquet")
""",
    "DuckDB": """
import duckdb, duckdb_extension_spatial, pathlib
[spatial] = pathlib.Path(duckdb_extension_spatial.__path__[0]).rglob("spatial.duckdb_extension")
db = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})
db.execute("set enable_progress_bar = false")
db.load_extension(str(spatial))
db.sql('''copy (select p.geometry, c.name from 'points.parquet' p
    join 'counties.parquet' c on ST_Intersects(p.geometry, c.geometry)) to 'joined.parquet' ''')
""",
}


def python(script: str) -> str:
    environment = {**os.environ, "PYTHONPATH": str(BENCH)}
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=FOLDER, env=environment, text=True)


def cost(command: list[str]) -> tuple[float, float]:
    """Seconds, and the peak resident size in MB."""
    (FOLDER / "joined.parquet").unlink(missing_ok=True)
    start = time.perf_counter()
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=FOLDER).pid, 0)
    if status:
        sys.exit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run files", description=__doc__)
    parser.add_argument("--rounds", type=int, default=5, help="runs of each contender")
    rounds = parser.parse_args().rounds
    subprocess.check_call(["cargo", "build", "--quiet", "--release"], cwd=BENCH.parent)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    FOLDER.mkdir(parents=True, exist_ok=True)
    if not (FOLDER / "points.parquet").exists():
        python(PREPARE)
    join = "join points.parquet counties.parquet --keep name -o joined.parquet"
    commands = {"planum": [str(BENCH.parent / "target" / "release" / "planum"), *join.split()]}
    commands |= {name: [sys.executable, "-c", script] for name, script in PEERS.items()}
    costs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
    answers = {}
    for _ in range(rounds):
        for name, command in commands.items():
            costs[name].append(cost(command))
            if name not in answers:
                answers[name] = python(DESCRIBE)
    if len(set(answers.values())) > 1:
        sys.exit(f"the answers differ: {answers}")
    print("| Process | Seconds | Peak MB | Time over planum's | Memory over planum's |")
    print("|---" * 5 + "|")
    for name, runs in costs.items():
        seconds, size = (median(column) for column in zip(*runs))
        ratios = [median(a[i] / b[i] for a, b in zip(runs, costs["planum"])) for i in (0, 1)]
        print(f"| {name} | {seconds:.2f} | {size:.0f} | {ratios[0]:.1f}x | {ratios[1]:.1f}x |")


if __name__ == "__main__":
    main()
