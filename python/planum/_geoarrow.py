"""GeoArrow arrays, and tables with one geometry column."""

import json

import numpy as np

from . import _shapes
from ._capsules import Column, Field, chunks_of
from ._shapes import LINE, POLYGON, Array, Shapes, fields, offsets_of
from ._source import Source, of_coordinates, of_wkb

# In the order of their numbers in a union, from 1.
TYPES = ("point", "linestring", "polygon", "multipoint", "multilinestring", "multipolygon")
BINARY = ("z", "Z", "vz")
NUMBERS = {"g": "f8", "f": "f4", "i": "i4", "l": "i8"}


def read(data: object) -> Source:
    field, chunks = chunks_of(data)
    if field.format == "+s" and not type_of(field):
        index = geometry_column(field)
        field, chunks = field.children[index], [chunk.child(index, 1) for chunk in chunks]
    name = type_of(field) or ("wkb" if field.format in BINARY else "none")
    if name not in (*TYPES, "wkb", "box", "geometry", "geometrycollection"):
        raise TypeError(f"the Arrow array is neither WKB nor native GeoArrow (its type is {name})")
    source = concatenate([chunk_source(chunk, name) for chunk in chunks])
    source.crs = json.loads(field.metadata.get(b"ARROW:extension:metadata") or "{}").get("crs")
    return source


def type_of(field: Field) -> str:
    family, _, name = field.metadata.get(b"ARROW:extension:name", b"").decode().partition(".")
    return name if family in ("geoarrow", "ogc") else ""


def geometry_column(table: Field) -> int:
    typed = [at for at, column in enumerate(table.children) if type_of(column)]
    named = [at for at, column in enumerate(table.children) if column.name == "geometry"]
    for candidates in (typed, named):
        if len(candidates) == 1:
            return candidates[0]
    raise TypeError("the Arrow table needs one geometry column; pass the column itself")


def chunk_source(column: Column, name: str) -> Source:
    if name == "wkb":
        return wkb(column)
    if name in ("point", "box"):
        return of_coordinates(coordinates(column), column.present())
    return Source(shapes(column, name))


def concatenate(sources: list[Source]) -> Source:
    if len(sources) == 1:
        return sources[0]
    all_shapes = [source.data for source in sources if isinstance(source.data, Shapes)]
    if len(all_shapes) < len(sources):
        masks = [np.ones(len(s.data), bool) if s.present is None else s.present for s in sources]
        table = np.concatenate([np.asarray(source.data) for source in sources])
        return Source(table, sources[0].kind, np.concatenate(masks))
    whole = Source(_shapes.concatenate(all_shapes))
    for source, start in zip(sources, offsets_of([len(shapes) for shapes in all_shapes])):
        whole.flaws += [(rows + start, reason) for rows, reason in source.flaws]
    if heights := [source.heights for source in sources if source.heights is not None]:
        whole.heights = np.concatenate(heights)
    return whole


def expect(column: Column, *formats: str) -> None:
    if not column.field.format.startswith(formats):
        raise TypeError(f"GeoArrow has no array of format {column.field.format!r} at this level")


def wkb(column: Column) -> Source:
    expect(column, *BINARY)
    if column.field.format == "vz":
        data, starts, lengths = viewed_bytes(column)
    else:
        offsets = column.offsets()
        data = column.buffer(2, np.uint8, int(offsets[-1]))
        starts, lengths = offsets[:-1], np.diff(offsets)
    present = column.present()
    if present is not None:
        starts, lengths = starts * present, lengths * present
    return of_wkb(data, starts, starts + lengths)


def viewed_bytes(column: Column) -> tuple[Array, Array, Array]:
    """The bytes of a binary view array, and each value's start and length in them."""
    views, count = column.values(1, "V16"), column.struct.n_buffers - 3
    sizes = column.buffer(2 + count, np.int64, count)
    buffers = [column.buffer(2 + at, np.uint8, int(size)) for at, size in enumerate(sizes)]
    lengths, _, buffer, offset = views.view(np.int32).reshape(-1, 4).T
    # A value of up to 12 bytes lies in its own view.
    elsewhere = offsets_of([views.nbytes, *sizes])[np.clip(buffer, 0, count) + 1] + offset
    starts = np.where(lengths <= 12, 16 * np.arange(len(views)) + 4, elsewhere)
    return np.concatenate([views.view(np.uint8), *buffers]), starts, lengths


def numbers(column: Column) -> Array:
    expect(column, *NUMBERS)
    values, present = column.values(1, NUMBERS[column.field.format]), column.present()
    return values if present is None else np.where(present, values, np.nan)


def coordinates(column: Column) -> Array:
    """The columns x, y and any z, or those of a box."""
    expect(column, "+w:", "+s")
    names = [child.name for child in column.field.children]
    if column.field.format == "+s":
        wanted = ["xmin", "ymin", "xmax", "ymax"] if "xmin" in names else ["x", "y"]
        if not set(wanted) <= set(names):
            raise TypeError(f"GeoArrow coordinates need the fields {wanted}, not {names}")
        wanted += ["z"] * ("z" in names)
        return np.column_stack([numbers(column.child(names.index(name), 1)) for name in wanted])
    width = int(column.field.format[3:])
    table = numbers(column.child(0, width)).reshape(column.length, width)
    return table[:, : 2 if names == ["xym"] else 3]


def shapes(column: Column, name: str) -> Shapes:
    if name == "geometry":
        return union(column)
    if name == "point":
        table = coordinates(column)
        is_full = ~(np.isnan(table[:, 0]) & np.isnan(table[:, 1]))
        whole = _shapes.only(_shapes.of_points(table), is_full)
    else:
        whole = nested(column, name)
    present = column.present()
    if present is None:
        return whole
    return _shapes.only(whole, np.repeat(present, np.diff(fields(whole)[-1])))


def nested(column: Column, name: str) -> Shapes:
    expect(column, "+l", "+L")
    offsets, inner = column.offsets(), column.child(0)
    if name == "linestring":
        return _shapes.uniform(LINE, coordinates(inner), paths=offsets, parts=None, rows=None)
    if name == "polygon":
        expect(inner, "+l", "+L")
        vertices = coordinates(inner.child(0))
        return _shapes.uniform(POLYGON, vertices, rings=inner.offsets(), parts=offsets, rows=None)
    member = "geometry" if name == "geometrycollection" else name.removeprefix("multi")
    *arrays, rows = fields(shapes(inner, member))
    rows = rows[_shapes.checked_offsets(offsets, inner.length, "offsets")]
    vertices, paths, parts, kinds = arrays
    return _shapes.tidy(vertices, paths, parts, kinds, rows)


def union(column: Column) -> Shapes:
    expect(column, "+ud:")
    codes = [int(code) for code in column.field.format[4:].split(",") if code]
    names = dict(enumerate((*TYPES, "geometrycollection"), 1))
    children = [shapes(column.child(at), names[code % 10]) for at, code in enumerate(codes)]
    starts = np.zeros(128, np.int64)
    starts[codes] = offsets_of([len(child) for child in children])[:-1]
    rows = starts[column.values(0, np.int8)] + column.values(1, np.int32)
    return _shapes.take(_shapes.concatenate(children), rows)
