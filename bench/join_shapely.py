"""Joins lines to polygons with shapely's STRtree, and prints what the Rust contenders print."""

import sys

import shapely
from peer import describe_pairs, load_layer, measure


def main() -> None:
    lines = load_layer("MULTILINESTRING", sys.argv[1:4])
    polygons = load_layer("MULTIPOLYGON", sys.argv[5:])
    # A query prepares its own geometries, and so is faster with the polygons on that side.
    measure(lambda: shapely.STRtree(lines).query(polygons, predicate="intersects"), describe_pairs)


if __name__ == "__main__":
    main()
