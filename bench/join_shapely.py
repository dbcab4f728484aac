"""Joins lines to polygons with shapely's STRtree, and prints what the Rust contenders print."""

import sys
from typing import Any

import shapely  # type: ignore[import-untyped]
from peer import load_layer, measure


def describe(pairs: Any) -> str:
    polygon, line = pairs
    return f"{len(line)} #{((line + 1) * (polygon + 1)).sum():x}"


def main() -> None:
    lines = load_layer("MULTILINESTRING", sys.argv[1:4])
    polygons = load_layer("MULTIPOLYGON", sys.argv[5:])
    # A query prepares its own geometries, and so is faster with the polygons on that side.
    measure(lambda: shapely.STRtree(lines).query(polygons, predicate="intersects"), describe)


if __name__ == "__main__":
    main()
