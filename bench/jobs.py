"""Whole jobs as users run them: each is a process of its own on two cores, from file to file."""

import argparse
import os
import re
import shlex
import subprocess
import sys
import time
from math import isclose
from pathlib import Path
from statistics import median
from typing import NamedTuple

BENCH = Path(__file__).resolve().parent
FOLDER = BENCH / "target" / "jobs"
ROWS_OF_PARQUET = "import pyarrow.parquet as p; print(p.read_metadata('out.parquet').num_rows)"
SUM_OF_COLUMN = (
    "import pyarrow.csv as c; print(c.read_csv('sum_of_{0}.csv')['{0}'].to_numpy().sum())"
)


class Process(NamedTuple):
    """A command line of planum's, or a peer and the name of its job in `job_peers.py`."""

    label: str
    arguments: str
    # What it must print, how many rows it must write, or the sum of the column X of `sum_of_X.csv`.
    answer: float
    # The least that its time, and its memory, must be over those of the job's first process.
    time_must: float | None = None
    memory_must: float | None = None


class Job(NamedTuple):
    name: str
    inputs: str
    processes: list[Process]


def peers(job: str, answer: float, names: str, must: float | None = None) -> list[Process]:
    return [Process(name, f"{name} {job}", answer, must) for name in names.split()]


TRIPS, IN_ZONES, IN_COUNTIES, PLACES = 6_000_000, 6_029_749, 1_068_571, 234_908
ENRICH = "planum locate {} zones.parquet --columns t_pickuploc --keep all -o out.parquet"
ENRICH_CSV = "planum locate trips.csv zones.parquet --keep all -o out.csv"
COUNTIES = "planum join points.parquet counties.parquet --keep name -o out.parquet"
TRIPS_AND_BUILDINGS = "building.parquet --columns t_pickuploc --columns-b b_boundary"
NEAR = f"planum join trip.parquet {TRIPS_AND_BUILDINGS}"
FIVE = f"planum nearest trip_1m.parquet {TRIPS_AND_BUILDINGS} -k 5"
NEAREST = "planum nearest places.parquet"
NEIGHBOURS = "planum join counties.parquet counties.parquet"
PLOTS = "parcels.parquet counties.parquet"
PER_ZONE = (
    "planum locate trip.parquet zones.parquet --columns t_pickuploc "
    "--summary count,mean:t_distance --keep name"
)
SHARE = "planum join people.parquet grid.parquet --summary share:people"
OVERLAP, IN_GRID, COVERED = 506.147330937, 313_300_469, 429.847520271

JOBS = [
    Job(
        "enrich",
        "trip.parquet zones.parquet",
        [
            Process("planum", ENRICH.format("trip.parquet"), IN_ZONES),
            Process("planum, one thread", ENRICH.format("trip.parquet --threads 1"), IN_ZONES, 1.6),
            Process("DuckDB, only copying", "DuckDB copy", TRIPS, 1),
            Process("SedonaDB", "SedonaDB enrich", IN_ZONES, 3),
        ],
    ),
    Job(
        "enrich_csv",
        "trips.csv zones.parquet",
        [
            Process("planum", ENRICH_CSV, IN_ZONES),
            Process("planum, one thread", f"{ENRICH_CSV} --threads 1", IN_ZONES, 1.6),
            Process("DuckDB, only copying", "DuckDB copy_csv", TRIPS, 2),
        ],
    ),
    Job(
        "tenfold",
        "trips_10 zones.parquet",
        [
            Process("planum, ten times the trips", ENRICH.format("trips_10"), 10 * IN_ZONES),
            Process("planum", ENRICH.format("trip.parquet"), IN_ZONES, memory_must=1 / 1.2),
        ],
    ),
    Job(
        "counties",
        "points.parquet counties.parquet",
        [
            Process("planum", COUNTIES, IN_COUNTIES),
            Process("DuckDB", "DuckDB counties", IN_COUNTIES, 3, 2),
            Process("SedonaDB", "SedonaDB counties", IN_COUNTIES, 3, 3),
            Process("geopandas", "geopandas counties", IN_COUNTIES, 5, 3),
        ],
    ),
    Job(
        "near_building",
        "trip.parquet building.parquet",
        [
            Process("planum", f"{NEAR} --within 0.0045 --count", 807),
            Process("DuckDB", "DuckDB near_building", 807, 5),
            *peers("near_building", 807, "SedonaDB"),
        ],
    ),
    Job(
        "per_zone",
        "trip.parquet zones.parquet",
        [
            Process("planum", f"{PER_ZONE} -o sum_of_count.csv", IN_ZONES),
            *peers("per_zone", IN_ZONES, "PyCanopy SedonaDB", 10),
        ],
    ),
    Job(
        "five_buildings",
        "trip_1m.parquet building.parquet",
        [
            Process("planum", f"{FIVE} -o sum_of_distance.csv", 5584126.2674),
            *peers("five_buildings", 5584126.2674, "SedonaDB", 10),
        ],
    ),
    Job(
        "nearest_river",
        "places.parquet rivers.parquet",
        [
            Process("planum", f"{NEAREST} rivers.parquet -o sum_of_distance.csv", 238109.961579),
            *peers("nearest_river", 238109.961579, "shapely", 20),
            *peers("nearest_river", 238109.961579, "SedonaDB"),
        ],
    ),
    Job(
        "nearest_place",
        "places.parquet",
        [
            Process("planum, in metres", f"{NEAREST} --metres -o out.csv", PLACES),
            Process("planum, in degrees", f"{NEAREST} -o out.csv", PLACES, 1 / 3),
            *peers("nearest_place", PLACES, "SciPy scikit-learn", 3),
        ],
    ),
    Job(
        "within",
        PLOTS,
        [
            Process("planum", f"planum join {PLOTS} --predicate within --count", 345_154),
            *peers("within", 345_154, "DuckDB shapely", 5),
        ],
    ),
    Job(
        "touches",
        "counties.parquet",
        [
            Process("planum", f"{NEIGHBOURS} --predicate touches --count", 16_432),
            *peers("touches", 16_432, "DuckDB shapely", 5),
        ],
    ),
    Job(
        "overlap_area",
        PLOTS,
        [
            Process("planum", f"planum join {PLOTS} --measure area -o sum_of_area.csv", OVERLAP),
            *peers("overlap_area", OVERLAP, "shapely", 10),
            *peers("overlap_area", OVERLAP, "SedonaDB DuckDB"),
        ],
    ),
    Job(
        "share",
        "people.parquet grid.parquet",
        [
            Process("planum", f"{SHARE} -o sum_of_share_people.csv", IN_GRID),
            *peers("share", IN_GRID, "tobler", 10),
        ],
    ),
    Job(
        "union_area",
        "parcels.parquet",
        [
            Process("planum", "planum area parcels.parquet", COVERED),
            *peers("union_area", COVERED, "shapely", 10),
        ],
    ),
]


def python(*arguments: str | Path) -> list[str]:
    return [sys.executable, *map(str, arguments)]


def cost(process: Process, planum: Path) -> tuple[float, float]:
    """Seconds, and the peak resident size in MB, once the answer is seen to be right.

    A child starts with its parent's peak size, so this process imports nothing large.
    """
    for output in [*FOLDER.glob("out.*"), *FOLDER.glob("sum_of_*")]:
        output.unlink()
    program, *arguments = shlex.split(process.arguments)
    peer = python(BENCH / "job_peers.py", program)
    command = ([str(planum)] if program == "planum" else peer) + arguments
    start = time.perf_counter()
    child = subprocess.Popen(command, cwd=FOLDER, stdout=subprocess.PIPE, text=True)
    _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"{process.arguments} failed")
    if (FOLDER / "out.parquet").exists():
        answer = float(subprocess.check_output(python("-c", ROWS_OF_PARQUET), cwd=FOLDER))
    elif summed := next(FOLDER.glob("sum_of_*"), None):
        script = SUM_OF_COLUMN.format(summed.stem.removeprefix("sum_of_"))
        answer = float(subprocess.check_output(python("-c", script), cwd=FOLDER))
    elif (FOLDER / "out.csv").exists():
        with open(FOLDER / "out.csv", "rb") as text:
            answer = sum(1 for _ in text) - 1
    else:
        answer = float(child.communicate()[0])
    # tobler keeps its areas in 32 bits.
    if not isclose(answer, process.answer, rel_tol=1e-7 if program == "tobler" else 1e-9):
        sys.exit(f"{process.arguments} gives {answer}, not {process.answer}")
    return seconds, usage.ru_maxrss * 1024 / 1e6


def ratio(theirs: list[float], ours: list[float], must: float | None) -> str:
    value = median(their / our for their, our in zip(theirs, ours))
    return f"{value:.2f}x" + " (missed)" * (must is not None and value < must)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run jobs", description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run only jobs that match this")
    parser.add_argument("--rounds", type=int, default=5, help="runs of each process")
    parser.add_argument("--planum", type=Path, help="another build of the command to measure")
    options = parser.parse_args()
    if options.planum is None:
        subprocess.check_call(["cargo", "build", "--quiet", "--release"], cwd=BENCH.parent)
    planum = (options.planum or BENCH.parent / "target" / "release" / "planum").resolve()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    FOLDER.mkdir(parents=True, exist_ok=True)
    print("| Job | Process | Seconds | Peak MB | Time over the first's | Memory over the first's |")
    print("|---" * 6 + "|")
    for job in (job for job in JOBS if re.search(options.pattern, job.name)):
        if subprocess.call(python(BENCH / "job_inputs.py", *job.inputs.split()), cwd=FOLDER):
            print(f"skipped {job.name}", file=sys.stderr)
            continue
        rounds = [[cost(one, planum) for one in job.processes] for _ in range(options.rounds)]
        columns = [list(map(list, zip(*runs))) for runs in zip(*rounds)]
        for process, (seconds, sizes) in zip(job.processes, columns):
            cells = [job.name, process.label, f"{median(seconds):.2f}", f"{median(sizes):.0f}"]
            cells.append(ratio(seconds, columns[0][0], process.time_must))
            cells.append(ratio(sizes, columns[0][1], process.memory_must))
            print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main()
