"""An input's rows, checked and turned into the shape that a question wants."""

from enum import Enum
from typing import NamedTuple

import numpy as np

from . import _shapes, _tables
from ._notes import warn
from ._read import read
from ._shapes import LINE, POINT, POLYGON, Array, Shapes, fields
from ._source import Source

NATIVE_TYPES = tuple(map(np.dtype, ("f8", "f4", "i4")))
KIND_NAMES = ("a point", "a line", "a polygon")


class Shape(Enum):
    """What a row must be: its name, the widths of a table of such, and the kinds of its parts."""

    POINTS = "a point", (2, 3), (POINT,)
    POINTS_WITH_Z = "a point", (3, 2), (POINT,)
    BOXES = "a box", (4, 2, 3), (POINT, LINE, POLYGON)
    RECTANGLES = "a box", (4,), (POLYGON,)
    LINES = "a line", (4,), (LINE, POLYGON)
    POLYGONS = "a polygon", (4,), (POLYGON,)
    # Four columns could be boxes or segments.
    GEOMETRIES = "a geometry", (2, 3), (POINT, LINE, POLYGON)

    def __init__(self, noun: str, widths: tuple[int, ...], kinds: tuple[int, ...]) -> None:
        self.noun, self.widths, self.kinds = noun, widths, kinds


class Skipped(NamedTuple):
    """The first bad row, and how many there are."""

    row: int
    reason: str
    total: int

    def report(self, name: str, skip_invalid: bool) -> None:
        if not skip_invalid:
            raise ValueError(f"{name}, row {self.row}: {self.reason} (skip_invalid=True skips it)")
        warn(f"{name}: skipped {self.total} invalid; the first is row {self.row}: {self.reason}")


class Layer(NamedTuple):
    """The rows that are neither null nor bad: a table if their width is fixed, or else shapes."""

    name: str
    shape: Shape
    data: Array | Shapes
    # The row at each position, if any was left out.
    rows: Array | None
    length: int
    crs: object
    skipped: Skipped | None
    has_collections: bool = False


def load(data: object, name: str, shape: Shape, checks: bool, spills: bool = False) -> Layer:
    """Unless it `checks`, the coordinates of a table may be left for the library to refuse."""
    source = read(data, name, shape.widths, shape is Shape.POINTS_WITH_Z)
    if isinstance(source.data, Shapes):
        kept, rows = from_shapes(source, source.data, shape, spills)
    else:
        check_width(source, source.data, name, shape)
        kept, rows = from_table(source, source.data, shape, checks, spills)
    skipped = None
    if flaws := [flaw for flaw in source.flaws if len(flaw[0])]:
        first, reason = min(flaws, key=lambda flaw: int(flaw[0][0]))
        total = len(np.unique(np.concatenate([bad for bad, _ in flaws])))
        skipped = Skipped(int(first[0]), reason, total)
    return Layer(
        name, shape, kept, rows, len(source.data), source.crs, skipped, source.has_collections
    )


def good_rows(source: Source) -> Array | None:
    """The rows that are neither null nor bad, unless that is all of them."""
    if source.present is None and not any(len(rows) for rows, _ in source.flaws):
        return None
    good = np.ones(len(source.data), bool) if source.present is None else source.present.copy()
    for rows, _ in source.flaws:
        good[rows] = False
    return None if good.all() else np.flatnonzero(good)


def check_width(source: Source, table: Array, name: str, shape: Shape) -> None:
    if source.kind is None and (table.ndim != 2 or table.shape[1] not in shape.widths):
        wanted = " or ".join(f"(n, {width})" for width in shape.widths)
        raise ValueError(f"{name} must be geometries or have the shape {wanted}, not {table.shape}")


def from_table(
    source: Source, table: Array, shape: Shape, checks: bool, spills: bool
) -> tuple[Array | Shapes, Array | None]:
    are_points = table.shape[1] < 4
    if (POINT if are_points else POLYGON) not in shape.kinds:
        rows = np.arange(len(table)) if source.present is None else np.flatnonzero(source.present)
        found = "a point" if are_points else "a box"
        source.flaws.append((rows, f"expected {shape.noun}, found {found}"))
        return from_shapes(source, _shapes.concatenate([]), shape, spills)[0], rows[:0]
    if are_points and shape is not Shape.POINTS_WITH_Z:
        table = table[:, :2]
    are_boxes = not are_points and (source.kind == "boxes" or shape is not Shape.LINES)
    outlines = are_boxes and shape not in (Shape.BOXES, Shape.RECTANGLES)
    if checks or outlines or _tables.may_round(table):
        for bad, reason in _tables.flaws(table, are_boxes):
            source.flaws.append(among_present(source, table, bad, reason, are_boxes))
    kept = good_rows(source)
    dtype = table.dtype if table.dtype in NATIVE_TYPES and not outlines else np.float64
    repeats = 2 if are_points and shape is Shape.BOXES else 1
    table = _tables.arranged(table, dtype, spills, kept, repeats)
    return _shapes.close_rings(_shapes.of_boxes(table)) if outlines else table, kept


def among_present(
    source: Source, table: Array, rows: Array, reason: str, are_boxes: bool
) -> tuple[Array, str]:
    """Whatever a null row holds is no flaw."""
    if source.present is not None:
        rows = rows[source.present[rows]]
        reason = next((why for _, why in _tables.flaws(table[rows[:1]], are_boxes)), reason)
    return rows, reason


def from_shapes(
    source: Source, shapes: Shapes, shape: Shape, spills: bool
) -> tuple[Array | Shapes, Array | None]:
    vertices, paths, parts, kinds, rows = fields(shapes)
    counts = np.diff(rows)

    def refuse(offsets: Array, items: Array, reason: str) -> None:
        source.flaws.append((np.searchsorted(offsets, items, "right") - 1, reason))

    for kind in {POINT, LINE, POLYGON}.difference(shape.kinds):
        reason = f"expected {shape.noun}, found {KIND_NAMES[kind]}"
        refuse(rows, np.flatnonzero(kinds == kind), reason)
    if shape.kinds == (POINT,):
        source.flaws.append((np.flatnonzero(counts > 1), "expected one point, found several"))
    if shape is Shape.LINES:
        lone = np.flatnonzero(np.diff(paths) < 2)
        refuse(parts[rows], lone, "a line or ring has only one vertex")
    for bad, reason in _tables.flaws(vertices):
        refuse(_shapes.vertex_offsets(shapes), bad, reason)

    shapes = Shapes(_tables.arranged(vertices, np.float64, spills), paths, parts, kinds, rows)
    if len(shapes):
        source.present = counts > 0
    if shape is Shape.RECTANGLES:
        full = np.flatnonzero(counts)
        others = full[~_shapes.are_rectangles(_shapes.take(shapes, full))]
        source.flaws.append((others, "the polygon is not one axis-parallel rectangle"))
    heights = source.heights if shape is Shape.POINTS_WITH_Z else None
    if heights is not None and np.isnan(heights).all():
        heights = None
    if heights is not None:
        for bad, reason in _tables.flaws(np.where(counts, heights, 0)[:, None]):
            source.flaws.append((bad, f"in z, {reason}"))

    kept = good_rows(source)
    if kept is not None and len(shapes):
        shapes = _shapes.take(shapes, kept)
    vertices, _, _, kinds, _ = fields(shapes)
    if heights is not None:
        return np.column_stack((vertices, heights if kept is None else heights[kept])), kept
    if shape in (Shape.BOXES, Shape.RECTANGLES):
        return _shapes.bounds(shapes), kept
    if POINT in shape.kinds and len(vertices) == len(shapes) and not kinds.any():
        return vertices, kept
    return _shapes.close_rings(shapes) if shape is Shape.LINES else shapes, kept
