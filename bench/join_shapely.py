"""Joins lines to polygons, or polygons to a copy of themselves, with shapely's STRtree."""

import sys

import shapely
from peer import describe_pairs, load_layer, measure


def main() -> None:
    polygons = load_layer("MULTIPOLYGON", sys.argv[5:])
    if sys.argv[1] == sys.argv[5]:
        first = load_layer("MULTIPOLYGON", sys.argv[1:5])
    else:
        first = load_layer("MULTILINESTRING", sys.argv[1:4])
    # A query prepares its own geometries, and so is faster with the polygons on that side.
    measure(lambda: shapely.STRtree(first).query(polygons, predicate="intersects"), describe_pairs)


if __name__ == "__main__":
    main()
