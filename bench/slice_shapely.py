"""Slices polygons with shapely, and prints what the Rust contenders print."""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import shapely  # type: ignore[import-untyped]


def status_bytes(field: str) -> int:
    [size] = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(size) * 1024


def main() -> None:
    ends, vertices, *offsets = (np.load(file) for file in sys.argv[1:])
    polygons = shapely.from_ragged_array(
        shapely.GeometryType.MULTIPOLYGON, vertices, [array.astype(int) for array in offsets]
    )
    lines = shapely.linestrings(ends.reshape(-1, 2, 2))

    Path("/proc/self/clear_refs").write_text("5")
    before, start = status_bytes("VmRSS"), time.perf_counter()
    # The index spares `intersection` every polygon that a line misses.
    line, row = shapely.STRtree(polygons).query(lines, predicate="intersects")
    cuts = shapely.intersection(polygons[row], lines[line])
    seconds, size = time.perf_counter() - start, max(0, status_bytes("VmHWM") - before)

    pieces, cut = shapely.get_parts(shapely.line_merge(cuts), return_index=True)
    answer = f"{len(pieces)} {row[cut].sum()} {shapely.length(pieces).sum():.6f}"
    print(json.dumps({"seconds": seconds, "bytes": size, "answer": answer}))


if __name__ == "__main__":
    main()
