"""Exact batch geometry in the plane.

Each function answers one question about a whole data set. An input is the path of a file, a table
of pandas, GeoPandas, pyarrow, polars or DuckDB, an array-like of numbers (2 or 3 columns are
points, 4 are boxes or segments), shapely geometries, WKB, GeoArrow data, `Lines` or `Polygons`.
Results name rows by position, from 0. Null and empty geometries keep their number and match
nothing. A bad row raises a ValueError.

Options that several questions share:

keep          Return a `Table` that also has these attributes: a name, a list of names, or "all".
output        Write a .csv, .geojson, .parquet, .arrow, .gpkg or .svg file, and return the number
              of results.
count         Return only the number of results.
batches       Return an iterator of arrays or tables. The search waits for the reader.
sorted        Order the results by `a`, then `b`.
how           "left" adds the rows without a match, with the partner -1; "anti" gives only those.
first         Give each row of the first input at most one match: the lowest.
on            Match only rows that are also equal in these columns. A null equals nothing.
summary       Return a `Table` with one row for every row of the second input, and these columns:
              "count", or "sum:", "mean:", "min:", "max:" or "share:" and a measure or a column of
              the first input. `keep` is then of the second, and a .svg `output` is a shaded map.
metres        Measure in metres, and longitudes and latitudes on their ellipsoid. Also `meters`.
              A distance with a unit, such as "500m", "2km", "30ft" or "1mi", implies it.
memory        Search within so many bytes, such as "64M". For an `np.memmap` larger than memory.
in_place      Use the algorithm that needs O(1) memory, on a numbered copy of the input.
threads       By default, all cores.
skip_invalid  Treat bad rows as null, with a warning.
ignore_crs    Accept two inputs whose coordinate reference systems differ.
reproject     Search the first input in the second's coordinate reference system.
crs           That of a first input that has none, such as "EPSG:4326"; `crs_b` is the second's.
columns       The columns of the first input's geometry, and `columns_b` those of the second's.
layer         The first input's layer in a GeoPackage, KML or zip file, and `layer_b` the second's.
encoding      The code page of a file whose text is not Unicode.
decimal       "point" or "comma": the decimal mark of a file's coordinates.
types         "native" gives kept columns their own Arrow types in Parquet or Arrow output.
raw           In CSV output, leave text as it is, even if a spreadsheet would run it.

Calls release the GIL and end at Ctrl-C. Do not write to an input while a call reads it.
"""

import importlib
from typing import Any

from ._native import VERSION as _VERSION

# The module of each name. They are imported when one is first used, because the `planum` command
# passes through this file, and NumPy would cost it more time and memory than a small job does.
_HOMES = {
    "_figures": "area delaunay empty_circle hull jordan mst slice trapezoids triangulate voronoi",
    "_notes": "PlanumWarning",
    "_pairs": "below closest crossings join locate nearest overlaps",
    "_prism": "below_in_prism",
    "_records": "Cells",
    "_shapes": "Lines Polygons",
    "_sjoin": "sjoin sjoin_nearest",
    "_table": "Table",
}

__all__ = sorted(name for names in _HOMES.values() for name in names.split())
__version__ = _VERSION


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'planum' has no attribute {name!r}")
    for home, names in _HOMES.items():
        module = importlib.import_module(f".{home}", __name__)
        globals().update({one: getattr(module, one) for one in names.split()})
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*(name for name in globals() if name.startswith("__")), *__all__})
