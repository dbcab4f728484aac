"""Tells what an argument is, and puts it in a form that the compiled half can read.

Nothing here looks at a geometry. Another package is used only for its own objects.
"""

import os
import sys
from enum import StrEnum, auto
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._numbers import Matrix, matrix_of, with_blank_rows_null
from ._objects import column_of, is_instance, points_of
from ._shapes import Array, Shapes, fields
from ._table import Table

MOST_ROWS = 2**32 - 1


class Shape(StrEnum):
    """What a question wants the rows of an input to be."""

    POINTS = auto()
    POINTS_WITH_Z = auto()
    BOXES = auto()
    LINES = auto()
    POLYGONS = auto()
    GEOMETRIES = auto()
    POINTS_OR_GEOMETRIES = auto()
    POINTS_WITH_Z_OR_GEOMETRIES = auto()
    RECTANGLES_OR_POLYGONS = auto()


# The numbers of columns that an array may have, where those are not the 2 or 3 of points.
WIDTHS = {
    Shape.BOXES: (2, 3, 4),
    Shape.RECTANGLES_OR_POLYGONS: (4,),
    Shape.LINES: (4,),
    Shape.POLYGONS: (4,),
}


class Wish(NamedTuple):
    """What messages call an input, and what is wanted of it."""

    name: str
    shape: Shape
    columns: tuple[str, ...] = ()
    layer: str | None = None
    # The CRS that the caller has given it.
    crs: str | None = None
    # The attributes that are needed: names, or "all".
    keep: list[str] | str | None = None
    skip_invalid: bool = False


class Ragged(NamedTuple):
    """The arrays of `Shapes`, in the types that the compiled half takes."""

    vertices: Matrix
    paths: Array
    parts: Array
    kinds: Array
    rows: Array


class Objects(NamedTuple):
    """Geometries, WKB or WKT, and their CRS as PROJJSON."""

    array: Array
    crs: str | None


class Input(NamedTuple):
    wish: Wish
    rows: str | _native.Batches | Matrix | Ragged
    # As PROJJSON. A file or an Arrow table states its own.
    crs: str | None = None
    warning: str | None = None


def input_of(data: Any, wish: Wish) -> Input:
    if isinstance(data, Matrix):
        return Input(wish, data)
    if isinstance(data, Objects):
        return of_objects(data.array, wish, data.crs)
    if isinstance(data, Shapes):
        return Input(wish, ragged(data, wish.name))
    if isinstance(data, str | os.PathLike):
        return Input(wish, os.fsdecode(data))
    if is_instance(data, "pandas", "DataFrame"):
        return of_frame(data, wish)
    if is_instance(data, "geopandas", "GeoSeries"):
        data = data.array
    if is_instance(data, "geopandas.array", "GeometryArray"):
        return of_objects(np.asarray(data), wish, crs_of(data))
    if hasattr(data, "__dask_graph__"):
        raise TypeError(f"{wish.name} is a Dask collection; use planum.dask, or compute it first")
    is_arrow = hasattr(data, "__arrow_c_array__") or hasattr(data, "__arrow_c_stream__")
    if is_arrow and not is_instance(data, "pandas", "Series"):
        is_polars = is_instance(data, "polars", "DataFrame")
        return Input(wish, of_polars(data, wish) if is_polars else of_arrow(data, wish.name))
    return of_array([data] if is_instance(data, "shapely", "Geometry") else data, wish)


def of_arrow(data: Any, name: str) -> _native.Batches:
    try:
        return _native.Batches(data)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name}: {error}") from None


def of_polars(frame: Any, wish: Wish) -> _native.Batches:
    """polars exports some types in a form of its own. Unless they are kept, they are left blank."""
    polars, blanks = sys.modules["polars"], []
    for label, kind in frame.schema.items():
        try:
            of_arrow(
                frame.select(polars.nth(frame.get_column_index(label))).head(1),
                f"{wish.name}, column {label!r}",
            )
        except (TypeError, ValueError):
            is_kept = wish.keep == "all" or folded(label) in map(folded, wish.keep or ())
            if is_kept and kind != polars.Null:
                raise
            blanks.append(polars.lit(None, polars.String).alias(label))
    return of_arrow(frame.with_columns(blanks), wish.name)


def ragged(shapes: Shapes, name: str) -> Ragged:
    vertices, paths, parts, kinds, rows = fields(shapes)
    if max(len(vertices), len(rows)) >= MOST_ROWS:
        raise ValueError(f"{name} has {MOST_ROWS} or more rows or vertices")
    paths, parts, rows = (offsets.astype(np.uint32) for offsets in (paths, parts, rows))
    numbers = matrix_of(vertices, vertices, name)
    return Ragged(numbers, paths, parts, np.ascontiguousarray(kinds), rows)


def crs_of(geometries: Any) -> str | None:
    crs = getattr(geometries, "crs", None)
    return None if crs is None else str(crs.to_json())


def of_array(data: Any, wish: Wish) -> Input:
    # NumPy's own type for bytes would drop the zeros at their end.
    is_wkb = isinstance(data, list | tuple) and any(isinstance(row, bytes) for row in data)
    try:
        array = np.asarray(data, object if is_wkb else None)
    except ValueError:
        row = next((at for at, row in enumerate(data) if np.shape(row) != np.shape(data[0])), 0)
        reason = "it is not as long as the rows before it"
        raise ValueError(f"{wish.name}, row {row}: {reason}") from None
    if array.ndim == 1 and (array.dtype == object or not len(array)):
        return of_objects(array.astype(object, copy=False), wish, None)
    matrix = matrix_of(data, array, wish.name, wish.skip_invalid)
    if array.ndim != 2:
        wanted = "be geometries or have the shape (n, columns)"
        raise ValueError(f"{wish.name} must {wanted}, not {array.shape}")
    return Input(wish, matrix)


def plain_points(objects: Array, wish: Wish) -> Array | None:
    takes_points = wish.shape in (
        Shape.POINTS,
        Shape.BOXES,
        Shape.GEOMETRIES,
        Shape.POINTS_OR_GEOMETRIES,
    )
    return points_of(objects) if takes_points else None


def of_objects(objects: Array, wish: Wish, crs: str | None) -> Input:
    points = plain_points(objects, wish)
    if points is not None:
        return Input(wish, with_blank_rows_null(Matrix(points)), crs)
    return Input(wish, column_of(objects, wish.name, crs))


def of_frame(frame: Any, wish: Wish) -> Input:
    """Only the columns that are needed are converted."""
    labels = tuple(map(str, frame.columns))
    if is_instance(frame, "geopandas", "GeoDataFrame") and not wish.columns:
        wish = wish._replace(columns=(str(frame.geometry.name),))
    found, is_guess = _native.geometry_columns(labels, wish) or ([], False)
    # A column of numbers holds no whole geometries, whatever it is called.
    is_misnamed = len(found) == 1 and not wish.columns and frame.dtypes.iloc[found[0]].kind in "iuf"
    if not found or is_misnamed:
        return by_position(frame, labels, wish)
    if wish.keep:
        # The query would choose among all the labels as in a file. Four keep theirs, which tell
        # boxes from segments.
        if not is_guess and (len(found) < 4 or wish.shape is Shape.POLYGONS):
            wish = wish._replace(columns=tuple(labels[at] for at in found))
        return Input(wish, table_of(frame, found, wish))
    if len(found) == 1:
        return input_of(frame.iloc[:, found[0]], wish._replace(columns=()))
    matrix = coordinates(frame.iloc[:, found], wish.name, wish.skip_invalid)
    return Input(wish, matrix._replace(labels=tuple(labels[at] for at in found)))


def coordinates(frame: Any, name: str, skips: bool) -> Matrix:
    # A frame holds its values column after column. NumPy turns them around faster than Rust would.
    return with_blank_rows_null(matrix_of(frame, np.ascontiguousarray(frame), name, skips))


def by_position(frame: Any, labels: tuple[str, ...], wish: Wish) -> Input:
    """A frame whose labels tell nothing is read as an array, if it would do as one."""
    chosen = list(range(len(labels)))
    if wish.shape is Shape.POLYGONS:
        # Four columns that are labelled as segments may serve as boxes.
        boxes = _native.geometry_columns(labels, wish._replace(shape=Shape.BOXES))
        chosen = boxes[0] if boxes and len(boxes[0]) == 4 else chosen
    names = tuple(labels[at] for at in chosen)
    has_text_labels = any(isinstance(label, str) for label in frame.columns)
    try:
        # Under labels that are not known, text shows that the columns are no coordinates.
        skips = wish.skip_invalid and not has_text_labels
        matrix = coordinates(frame.iloc[:, chosen], wish.name, skips)
    except ValueError:
        if not has_text_labels:
            raise
        matrix = None
    if matrix is None or (has_text_labels and len(names) not in WIDTHS.get(wish.shape, (2, 3))):
        # Given the labels alone, the query says which ones it looked for.
        return Input(wish, Matrix(np.empty((0, len(labels))), labels=labels))
    warning = (
        f"{wish.name}: the labels {list(names)} are not known as those of its geometry, so "
        "they are read by position (columns=, or for a second input columns_b=, names it)"
    )
    rows: Matrix | _native.Batches = matrix
    if wish.keep:
        has_spare_z = len(names) == 3 and not wish.shape.startswith(Shape.POINTS_WITH_Z)
        wish = wish._replace(columns=names[:2] if has_spare_z else names)
        rows = table_of(frame, chosen, wish)
    return Input(wish, rows, warning=warning if has_text_labels else None)


def folded(name: str) -> str:
    """Letter by letter, as the query compares names."""
    return "".join(map(str.lower, name))


def table_of(frame: Any, geometry: list[int], wish: Wish) -> _native.Batches:
    """A frame as Arrow. A column that is not needed keeps only its name, for messages."""
    import pyarrow as pa

    named = set() if wish.keep == "all" else set(map(folded, wish.keep or ()))
    columns = []
    for at, (label, series) in enumerate(frame.items()):
        label, is_named = str(label), folded(str(label)) in named
        if not (wish.keep == "all" or is_named or at in geometry):
            array, tags = pa.nulls(len(frame)), None
        elif series.dtype.name == "geometry" or (geometry == [at] and series.dtype == object):
            objects, crs = np.asarray(series), crs_of(series.array)
            points = plain_points(objects, wish) if geometry == [at] and not is_named else None
            if points is None:
                table = pa.table(Table(column_of(objects, wish.name, crs)))
                array, tags = table[0], table.field(0).metadata
            else:
                array = pa.FixedSizeListArray.from_arrays(points.ravel(), 2)
                tags = {
                    "ARROW:extension:name": "geoarrow.point",
                    "ARROW:extension:metadata": f'{{"crs": {crs or "null"}}}',
                }
        else:
            try:
                # Arrow may share a series' memory, and the result must not change with the frame.
                array, tags = pa.array(series.copy()), None
            except (pa.ArrowException, OverflowError) as error:
                raise ValueError(f"{wish.name}, column {label!r}: {error}") from None
        columns.append((pa.field(label, array.type, metadata=tags), array))
    schema = pa.schema([field for field, _ in columns])
    return _native.Batches(pa.table([array for _, array in columns], schema=schema))
