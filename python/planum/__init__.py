"""Exact batch geometry in the plane.

Each function answers one question about a whole data set. An input is an array-like of numbers
(2 or 3 columns are points, 4 are boxes or segments), shapely geometries, a GeoSeries or
GeoDataFrame, WKB, GeoArrow data, `Lines` or `Polygons`. Results name rows by position, from 0.
Null and empty geometries keep their number and match nothing. A bad row raises a ValueError.

Options that several questions share:

count         Return only the number of results.
batches       Return an iterator of arrays. The search waits for the reader.
sorted        Order the results by `a`, then `b`.
how           "left" adds the rows without a match, with the partner -1; "anti" gives only those.
memory        Search within so many bytes, such as "64M". For an `np.memmap` larger than memory.
in_place      Use the algorithm that needs O(1) memory, on a numbered copy of the input.
threads       By default, all cores.
skip_invalid  Treat bad rows as null, with a warning.
ignore_crs    Accept two inputs whose coordinate reference systems differ.

Calls release the GIL and end at Ctrl-C. Do not write to an input while a call reads it.
"""

from ._figures import (
    Cells,
    area,
    delaunay,
    empty_circle,
    hull,
    jordan,
    mst,
    slice,
    trapezoids,
    triangulate,
    voronoi,
)
from ._native import VERSION as _VERSION
from ._notes import PlanumWarning
from ._pairs import below, closest, crossings, join, locate, nearest, overlaps
from ._shapes import Lines, Polygons
from ._sjoin import sjoin, sjoin_nearest

__all__ = [
    "Cells",
    "Lines",
    "PlanumWarning",
    "Polygons",
    "area",
    "below",
    "closest",
    "crossings",
    "delaunay",
    "empty_circle",
    "hull",
    "join",
    "jordan",
    "locate",
    "mst",
    "nearest",
    "overlaps",
    "sjoin",
    "sjoin_nearest",
    "slice",
    "trapezoids",
    "triangulate",
    "voronoi",
]

__version__ = _VERSION
