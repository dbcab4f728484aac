"""Plots time against the memory budget, and runs whole processes under a cap on private memory."""

import argparse
import os
import resource
import subprocess
import sys
import time
from statistics import median

from compare import BENCH, sample
from matplotlib.figure import Figure
from rows import Run
from workloads import path_of

JOBS = {
    "overlaps": "boxes_uniform",
    "crossings": "segments_short",
    "closest": "points_red",
    "area": "boxes_uniform",
}
BUDGETS_KIB = [64 << doublings for doublings in range(10)]
CAP = (20 + 32) << 20

SHAPELY = """
import sys, numpy, shapely
boxes = shapely.box(*numpy.load(sys.argv[1], mmap_mode="r").T)
a, b = shapely.STRtree(boxes).query(boxes)
print((a < b).sum())
"""
SEDONA = """
import sys, numpy, pyarrow, sedonadb
columns = numpy.load(sys.argv[1], mmap_mode="r").T
table = pyarrow.table([numpy.arange(columns.shape[1]), *columns], ["id", "l", "b", "r", "t"])
db = sedonadb.connect()
db.create_data_frame(table).to_view("raw")
bounds = "ST_Envelope(ST_MakeLine(ST_Point(l, b), ST_Point(r, t)))"
db.sql(f"select id, {bounds} g from raw").to_view("boxes")
join = "boxes p join boxes q on ST_Intersects(p.g, q.g) where p.id < q.id"
print(db.sql(f"select count(*) from {join}").to_arrow_table()[0][0])
"""


def plot(options: argparse.Namespace) -> None:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    curves = {}
    for question, workload in JOBS.items():
        runs = [Run(question, f"bounded_{size}K", (workload,)) for size in BUDGETS_KIB]
        rounds = [[sample(run, options) for run in runs] for _ in range(options.rounds)]
        curves[question] = [median(s.seconds for s in column if s) for column in zip(*rounds)]
        axes.loglog(BUDGETS_KIB, curves[question], marker="o", markersize=3, label=question)
    first = curves["overlaps"][0] * BUDGETS_KIB[0]
    ideal = [first / size for size in BUDGETS_KIB]
    axes.loglog(BUDGETS_KIB, ideal, "k--", linewidth=1, label="n²/s, through the first point")
    ticks = BUDGETS_KIB[::2]
    axes.set_xticks(ticks, [f"{k}K" if k < 1024 else f"{k >> 10}M" for k in ticks])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="workspace", ylabel="seconds", title="A million rows, one thread")
    axes.legend()
    figure.savefig(BENCH.parent / "docs" / "budgets.svg", metadata={"Date": None})


def run_capped(command: list[str], cap: int, timeout: float) -> str:
    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))

    start = time.perf_counter()
    # Otherwise NumPy's linear algebra, which the peers do not use, fails first.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    try:
        done = subprocess.run(
            command,
            preexec_fn=limit,
            capture_output=True,
            text=True,
            timeout=timeout,
            env=environment,
        )
    except subprocess.TimeoutExpired:
        return "out of time"
    if done.returncode:
        return f"exit {done.returncode}: {(done.stderr.strip().splitlines() or [''])[-1][:80]}"
    return f"{done.stdout.strip()} in {time.perf_counter() - start:.1f} s"


def capped(options: argparse.Namespace) -> None:
    subprocess.check_call(["cargo", "build", "--quiet", "--release"], cwd=BENCH.parent)
    planum = str(BENCH.parent / "target" / "release" / "planum")
    boxes = str(path_of("boxes_uniform_10m", options.reseed))
    commands = {
        "planum": [planum, "overlaps", "--count", "--memory", "20M", boxes],
        "shapely": [sys.executable, "-c", SHAPELY, boxes],
        "SedonaDB": [sys.executable, "-c", SEDONA, boxes],
    }
    print("| Process | Under 52 MiB | Under 1 GiB | No cap |\n" + "|---" * 4 + "|")
    for name, command in commands.items():
        caps = (CAP, 1 << 30, resource.RLIM_INFINITY)
        outcomes = (run_capped(command, cap, options.timeout) for cap in caps)
        print(f"| {name} | {' | '.join(outcomes)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run budgets", description=__doc__)
    parser.add_argument("what", choices=("plot", "capped"))
    parser.add_argument("--rounds", type=int, default=3, help="runs at each budget")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for one run")
    options = parser.parse_args(namespace=argparse.Namespace(reseed=0))
    {"plot": plot, "capped": capped}[options.what](options)


if __name__ == "__main__":
    main()
