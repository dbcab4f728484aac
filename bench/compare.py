"""Runs planum and its peers in turn, checks that they agree, and prints a table."""

import argparse
import json
import re
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from pathlib import Path
from statistics import median

from rows import ROWS, Row, Run
from workloads import MissingDataError, path_of

BENCH = Path(__file__).parent


@dataclass(frozen=True)
class Sample:
    seconds: float
    bytes: int
    answer: str


@cache
def install_package() -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--force-reinstall", "--no-deps"]
    subprocess.check_call([*pip, BENCH.parent])


def program(run: Run) -> list[str]:
    """A contender in Python or C++, built when it is first needed, or the Rust binary."""
    if run.question == "bindings":
        install_package()
        return [sys.executable, str(BENCH / "bindings.py"), run.contender]
    name = f"{run.question}_{run.contender}"
    if (BENCH / f"{name}.py").exists():
        return [sys.executable, str(BENCH / f"{name}.py")]
    if not (BENCH / "peers" / f"{name}.cpp").exists():
        binary = BENCH / "target" / "release" / "planum-bench"
        return [str(binary), run.question, run.contender, str(run.threads)]
    subprocess.check_call(["make", "-s", "-C", BENCH / "peers", f"../target/{name}"])
    return [str(BENCH / "target" / name)]


def sample(run: Run, options: argparse.Namespace) -> Sample | None:
    """One run in a process of its own, or None if it is out of time."""
    files = [str(path_of(name, options.reseed)) for name in run.inputs]
    command = (["env", "PLANUM_AVX2=1"] if run.is_avx2 else []) + program(run) + files
    try:
        output = subprocess.check_output(command, timeout=options.timeout)
    except subprocess.TimeoutExpired:
        return None
    return Sample(**json.loads(output))


def interleave(row: Row, options: argparse.Namespace) -> dict[Run, list[Sample]]:
    """Samples by run. One that is out of time, or far behind another peer, is not repeated."""
    samples: dict[Run, list[Sample]] = {run: [] for run in (row.ours, *row.others)}
    running = list(samples)
    for _ in range(options.rounds):
        for run in running:
            if result := sample(run, options):
                samples[run].append(result)
        times = {run: min(s.seconds for s in samples[run]) for run in running if samples[run]}
        best = min((times[run] for run in row.others if run in times), default=0.0)
        running = [run for run in times if run == row.ours or times[run] <= 10 * best]
    return samples


def columns(lines: list[list[str]]) -> list[list[str]]:
    return [[word for word in column if word] for column in zip_longest(*lines, fillvalue="")]


def check(row: Row, samples: dict[Run, list[Sample]], reseed: int) -> str:
    """Our answer, once every run on the same job is seen to give it."""
    job = (row.ours.question, row.ours.inputs)
    same_job = (run for run in samples if (run.question, run.inputs) == job)
    answers = {s.answer: run.contender for run in same_job for s in samples[run]}
    # An answer is a count or a value, and then a checksum if the contender can give one.
    words = [answer.split() for answer in answers]
    if not samples[row.ours] or any(len(set(column)) > 1 for column in columns(words)):
        sys.exit(f"{row.name}: planum is out of time, or the answers differ: {answers}")
    answer = words[0][0]
    if row.expected not in (None, answer) and not reseed:
        sys.exit(f"{row.name}: the answer is {answer}, not {row.expected}")
    return answer


def cost(samples: list[Sample]) -> str:
    if not samples:
        return "out of time"
    seconds, size = median(s.seconds for s in samples), max(s.bytes for s in samples)
    return f"{seconds:.3f} s, {size / 1e6:.0f} MB"


def times(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.1f}x" if ratio >= 1 else f"1/{1 / ratio:.1f}"


def table_line(row: Row, options: argparse.Namespace) -> str:
    samples = interleave(row, options)
    answer = check(row, samples, options.reseed)
    ours = samples[row.ours]
    ratios = [
        median(theirs.seconds / our.seconds for our, theirs in zip(ours, samples[run]))
        for run in row.others
        if samples[run]
    ]
    ratio = min(ratios, default=None)
    missed = " (missed)" if ratio and row.must and ratio < row.must else ""
    sizes = {run: max(s.bytes for s in samples[run]) for run in samples if samples[run]}
    if row.is_lean and sizes[row.ours] > min(sizes.values()):
        missed += " (more memory)"
    sort = sample(Run("sort", "sort_unstable", row.ours.inputs), options)
    # A short input is repeated by its contenders, and one that is in order is hardly sorted.
    is_timed = sort and sort.seconds > 1.5e-3
    sorts = f"{median(s.seconds for s in ours) / sort.seconds:.1f}" if sort and is_timed else ""
    others = "; ".join(f"{run.contender} {cost(samples[run])}" for run in row.others)
    cells = (row.name, answer, cost(ours), sorts, others, times(ratio) + missed)
    return "| " + " | ".join((*cells, times(row.must), times(row.aim))) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="run only rows that match this")
    parser.add_argument("--rounds", type=int, default=7, help="runs of each contender")
    parser.add_argument("--reseed", type=int, default=0, help="draw other random inputs")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for one run")
    options = parser.parse_args()
    print("| Work | Answer | planum | Sorts | Against | Ratio | Must | Aim |\n" + "|---" * 8 + "|")
    for row in ROWS:
        if re.search(options.pattern, row.name):
            try:
                print(table_line(row, options), flush=True)
            except MissingDataError as missing:
                print(f"skipped {row.name}: {missing}", file=sys.stderr)


if __name__ == "__main__":
    main()
