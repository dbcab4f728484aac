"""Slices polygons with shapely, and prints what the Rust contenders print."""

import sys
from typing import Any

import numpy as np
import shapely
from peer import load_layer, measure


def main() -> None:
    lines = shapely.linestrings(np.load(sys.argv[1]).reshape(-1, 2, 2))
    polygons = load_layer("MULTIPOLYGON", sys.argv[2:])

    def work() -> tuple[Any, Any]:
        # The index spares `intersection` every polygon that a line misses.
        line, row = shapely.STRtree(polygons).query(lines, predicate="intersects")
        return row, shapely.intersection(polygons[row], lines[line])

    def describe(result: tuple[Any, Any]) -> str:
        row, cuts = result
        pieces, cut = shapely.get_parts(shapely.line_merge(cuts), return_index=True)
        return f"{len(pieces)} {row[cut].sum()} {shapely.length(pieces).sum():.6f}"

    measure(work, describe)


if __name__ == "__main__":
    main()
