"""Every form of an input gives the same answer, and a bad one an error that says where and why."""

import struct
import sys
import tracemalloc

import geoarrow.pyarrow as ga
import geopandas
import numpy as np
import pandas as pd
import planum
import pyarrow as pa
import pytest
import samples
import shapely
from planum._inputs import Shape
from planum._layer import load
from samples import assert_same


class Stream:
    """Offers nothing but the PyCapsule interface."""

    def __init__(self, data):
        self.__arrow_c_stream__ = data.__arrow_c_stream__


def forms(geometries, is_native):
    series = geopandas.GeoSeries(geometries)
    frame = geopandas.GeoDataFrame({"n": range(len(series))}, geometry=series)
    blobs = shapely.to_wkb(geometries)
    yield from (list(geometries), series, series.array, frame, blobs, list(blobs), pd.Series(blobs))
    yield from (series.to_arrow(), frame.to_arrow())
    yield from (shapely.to_wkt(geometries), ga.array(shapely.to_wkt(geometries)))
    solid = shapely.force_3d(geometries, 7)
    yield shapely.to_wkb(solid, byte_order=0, flavor="iso")
    yield shapely.to_wkb(shapely.set_srid(solid, 4326), include_srid=True)
    padded = np.concatenate([geometries[-3:], geometries, geometries[:2]])
    arrays = [pa.array(shapely.to_wkb(padded), t) for t in (pa.large_binary(), pa.binary_view())]
    for interleaved in (True, False) if is_native else ():
        native = geopandas.GeoDataFrame(geometry=padded).to_arrow(
            geometry_encoding="geoarrow", interleaved=interleaved
        )
        table = pa.table(native)[3:-2]
        yield from (table, Stream(pa.concat_tables([table[:5], table[5:5], table[5:]])))
    for array in arrays:
        yield from (array[3:-2], Stream(pa.chunked_array([array[3:9], array[9:-2]])))


@pytest.mark.parametrize("make", [samples.places, samples.lines, samples.polygons, samples.mixture])
def test_all_forms_of_geometries_agree(rng, make):
    geometries, probes = make(rng, 30), samples.mixture(rng, 20)
    if make is not samples.mixture:
        geometries[shapely.is_empty(geometries)] = None
    expected = samples.pairs_of(shapely.intersects(geometries[:, None], probes))
    for form in forms(geometries, is_native=make is not samples.mixture):
        assert_same(planum.join(form, probes), expected)


def test_all_forms_of_numbers_agree(rng):
    points = samples.points(rng, 30).astype(float)
    unaligned = np.frombuffer(b"\0" + points.tobytes(), offset=1).reshape(-1, 2)
    tables = [points.astype(t) for t in ("f2", "f4", "i2", "i4", "u8", ">f8", "g", "O")]
    tables += [points.tolist(), np.asfortranarray(points), pd.DataFrame(points), unaligned]
    tables += [np.repeat(points, 2, axis=0)[::2], np.column_stack((points, points[:, 0] * np.nan))]
    tables += [points[::-1].copy()[::-1], points[:, ::-1].copy()[:, ::-1]]
    for table in tables:
        assert_same(planum.nearest(table, points.astype("f4")), planum.nearest(points, points))


def test_flat_arrays_are_polygons_and_lines(rng):
    points = samples.points(rng, 50)
    for make, kind in ((samples.polygons, planum.Polygons), (samples.lines, planum.Lines)):
        geometries = make(rng, 20)
        geometries[shapely.is_empty(geometries)] = None
        _, vertices, offsets = shapely.to_ragged_array(geometries)
        assert_same(planum.join(points, kind(vertices, *offsets)), planum.join(points, geometries))
    for rings in ([0, 4], [2, 1], [-1, 3], [0.0, 3.0], []):
        with pytest.raises(ValueError, match="rings"):
            planum.Polygons([(0, 0), (1, 0), (0, 1)], rings)


def test_geoarrow_boxes_are_solid():
    boxes = ga.box(["LINESTRING (0 0, 4 4)", "POINT EMPTY", None, "LINESTRING (3 3, 5 5)"])
    assert planum.area(boxes) == 19
    assert planum.join([(1, 3)], boxes).tolist() == [[0], [0]]
    assert planum.crossings(boxes, count=True) == 2


def test_geoarrow_unions_are_any_mix():
    xy = pa.list_(pa.field("xy", pa.float64()), 2)
    children = [pa.array([[9, 9], [1, 1]], xy), pa.array([[[0, 0], [4, 4]]], pa.list_(xy))]
    codes, offsets = pa.array([1, 2, 1], pa.int8()), pa.array([0, 0, 1], pa.int32())
    union = pa.UnionArray.from_dense(codes, offsets, children, ["Point", "LineString"], [1, 2])
    collections = pa.ListArray.from_arrays([0, 2, 3], union)
    for name, array, expected in [
        ("geometry", union[1:], [[0, 1], [1, 1]]),
        ("geometrycollection", collections, [[0, 0, 1], [0, 1, 1]]),
    ]:
        field = pa.field("g", array.type, metadata={"ARROW:extension:name": f"geoarrow.{name}"})
        table = pa.table([array], pa.schema([field]))
        assert planum.join(table, [(9, 9), (1, 1)]).tolist() == expected


def test_the_geoarrow_suite_agrees_with_its_own_wkb(shared):
    def table(path):
        return pa.ipc.open_stream(path).read_all()

    paths = sorted((shared / "suites/geoarrow-data").glob("*/*_interleaved.arrows"))
    paths = [path for path in paths if "geography" not in path.name]
    assert len(paths) > 2
    for path in paths:
        wkb, separate = (path.with_name(path.name.replace("_interleaved", s)) for s in ("_wkb", ""))
        geometries = geopandas.GeoDataFrame.from_arrow(table(wkb)).geometry
        expected = planum.overlaps(geometries, geometries, sorted=True)
        for one in (path, separate, wkb):
            assert_same(planum.overlaps(table(one), geometries, sorted=True), expected)


def test_masked_rows_and_points_of_nans_are_null():
    masked = np.ma.masked_invalid([(0, 0), (np.nan, 1), (3, 4)])
    for points in (masked, shapely.points([(0, 0), (np.nan, np.nan), (3, 4)])):
        assert planum.closest(points) == planum.closest(points, skip_invalid=True) == (0, 2, 5)


SQUARE, POINT = shapely.box(0, 0, 1, 1), shapely.Point(1, 1)
BOW = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
BOX = (0, 0, 1, 1)
NESTED = struct.pack("<BII", 1, 7, 1) * 100_000


@pytest.mark.parametrize(
    "question, rows, reason",
    [
        (planum.overlaps, [BOX, BOX, [np.nan] * 4, BOX], "NaN"),
        (planum.overlaps, [BOX, BOX, (2, 0, 1, 1), BOX], "inverted"),
        (planum.overlaps, [BOX, BOX, (0, 0, 1, 9e307), BOX], "out of range"),
        (planum.overlaps, [BOX, BOX, (0, 0, 1, 2**53 + 1), BOX], "no exact"),
        (planum.overlaps, [BOX, BOX, (0, 0.5, 1, 2**53 + 1), BOX], "more digits"),
        (planum.overlaps, [SQUARE, None, shapely.box(0, 0, np.inf, 1), SQUARE], "infinite"),
        (planum.overlaps, [SQUARE, None, SQUARE.wkb[:-1], SQUARE.wkb], "cut short"),
        (planum.overlaps, [SQUARE, None, SQUARE.wkb + b"!", SQUARE], "after its end"),
        (
            planum.overlaps,
            [SQUARE, None, struct.pack("<BII", 1, 3, 2**32 - 1), SQUARE],
            "cut short",
        ),
        (
            planum.overlaps,
            [SQUARE, None, struct.pack("<BII", 1, 8, 3) + bytes(48), SQUARE],
            "curved",
        ),
        (planum.overlaps, [SQUARE, None, NESTED, SQUARE], "cut short"),
        (planum.nearest, [POINT, None, shapely.Point(1e-60, 0), POINT], "out of range"),
        (planum.nearest, [POINT, None, shapely.Point(np.nan, 0), POINT], "NaN"),
        (planum.nearest, [POINT, None, shapely.Point(0, np.nan), POINT], "NaN"),
        (planum.mst, [POINT, None, SQUARE, POINT], "expected a point, found a polygon"),
        (planum.mst, [POINT, None, shapely.MultiPoint([POINT] * 2), POINT], "one point"),
        (planum.crossings, [SQUARE, None, POINT, SQUARE], "expected a line, found a point"),
        (planum.area, [SQUARE, None, POINT, SQUARE], "expected a polygon, found a point"),
        (planum.triangulate, [SQUARE, None, BOW, SQUARE], "ring 0"),
        (planum.triangulate, [BOX, BOX, (2, 0, 1, 1), BOX], "inverted"),
    ],
)
def test_a_bad_row_is_named_or_skipped(question, rows, reason):
    with pytest.raises(ValueError, match=f"row 2: .*{reason}"):
        question(rows)
    with pytest.warns(planum.PlanumWarning, match=f"skipped 1 invalid .* row 2: .*{reason}") as w:
        found = question(rows, skip_invalid=True)
    assert w[0].filename == __file__
    if isinstance(rows[0], tuple):
        blanked = np.ma.array(rows, mask=np.repeat([0, 0, 1, 0], 4))
    else:
        blanked = [*rows[:2], None, rows[3]]
    assert_same(np.asarray(found), np.asarray(question(blanked)))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: planum.overlaps([BOX], [BOX, (0, 0, 1, np.inf)]), "b, row 1"),
        (lambda: planum.overlaps([BOX, BOX, (1, 2)]), "a, row 2"),
        (lambda: planum.overlaps([SQUARE, "POINT (1 1)"]), "a, row 1: .* found str"),
        (lambda: planum.overlaps([BOX, (0, None, {}, 1)]), "a, row 1"),
        (lambda: planum.overlaps(BOX), r"shape \(n, columns\)"),
        (lambda: planum.join([BOX], [SQUARE]), "4 columns .* points need 2 or 3"),
        (lambda: planum.locate([POINT], [None, POINT]), "polygons, row 1: expected a polygon"),
        (
            lambda: planum.below([POINT], [None, BOW]),
            "segment 0 of row 1 crosses segment 2 of row 1",
        ),
        (lambda: planum.crossings([BOX], in_place=True), "row 0: .* neither horizontal"),
        (lambda: planum.overlaps([BOX], memory="1K"), "from 4K"),
        (lambda: planum.overlaps([BOX], memory="lots"), "from 4K"),
        (lambda: planum.overlaps([BOX], memory="1M", in_place=True), "together"),
        (lambda: planum.overlaps([BOX], count=True, batches=True), "together"),
        (lambda: planum.overlaps([BOX], sorted=True, batches=True), "together"),
        (lambda: planum.overlaps([BOX], threads=0), "threads"),
        (lambda: planum.nearest([POINT], k=0), "k must"),
        (lambda: planum.nearest([POINT], max_distance=np.nan), "max_distance"),
        (lambda: planum.join([POINT], [POINT], within=-1), "within"),
        (lambda: planum.join([POINT], [POINT], how="outer"), "'inner', 'left', 'anti'"),
        (lambda: planum.slice([BOX], (1, 1, 1, 1)), "line"),
        (lambda: planum.voronoi([POINT], clip=(0, 0, 1)), "four numbers"),
    ],
)
def test_bad_arguments_say_what_is_wrong(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    "data",
    [
        None,
        [(1j, 0)],
        pa.array([1.0]),
        pa.table({"x": [1]}),
    ],
)
def test_what_is_no_geometry_is_a_type_error(data):
    with pytest.raises(TypeError, match="points"):
        planum.hull(data)


def test_different_systems_are_an_error_and_degrees_a_warning():
    def series(crs):
        return geopandas.GeoSeries([POINT], crs=crs)

    for other in (series(3857), series(3857).to_arrow()):
        with pytest.raises(ValueError, match="EPSG:4326.*EPSG:3857.*ignore_crs=True"):
            planum.join(series(4326), other)
        assert planum.join(series(4326), other, ignore_crs=True, count=True) == 1
        assert planum.nearest(series(series(3857).crs.to_wkt()), other, count=True) == 1
    for same in (series("OGC:CRS84"), series(4326).to_arrow(), series(None), [(1, 1)]):
        assert planum.join(series(4326), same, count=True) == 1
    with pytest.warns(planum.PlanumWarning, match="degrees"):
        planum.closest(series(4269).to_arrow())


@pytest.mark.parametrize(
    "dtype, memory", [("f8", None), ("f4", None), ("i4", None), ("f8", "1M"), ("i8", "1M")]
)
def test_a_mapped_file_is_not_copied_to_memory(tmp_path, dtype, memory):
    np.save(tmp_path / "points.npy", np.arange(1_000_000, dtype=dtype).reshape(-1, 2))
    points = np.load(tmp_path / "points.npy", mmap_mode="r")
    tracemalloc.start()
    pair = planum.closest(points, memory=memory)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert pair == (0, 1, 8**0.5) and peak < points.nbytes / 4


def test_the_compiled_half_reads_arrays_where_they_lie():
    """`tracemalloc` cannot see a copy that is made in Rust."""
    for dtype in ("f8", "f4", "i4"):
        for shape, width in [(Shape.POINTS, 2), (Shape.BOXES, 4), (Shape.LINES, 4)]:
            array = np.arange(40, dtype=dtype).reshape(-1, width)
            assert np.shares_memory(load(array, "a", shape).data, array)
    points = np.arange(40.0).reshape(-1, 2)
    assert np.shares_memory(load(points, "a", Shape.GEOMETRIES).data, points)


def test_a_call_lets_go_of_its_arrays():
    points = np.arange(40.0).reshape(-1, 2)
    before = sys.getrefcount(points)
    planum.locate(points, planum.Polygons(points, [0, 20]))
    assert sys.getrefcount(points) == before


def test_a_frames_known_labels_count_and_others_go_by_position():
    zone = [(4, 0, 6, 2)]
    assert planum.locate(pd.DataFrame({"id": ["a"], "Lat": [1], "LON": [5]}), zone, count=True) == 1
    assert planum.locate(pd.DataFrame({7: [5], 3: [1]}), zone, count=True) == 1
    assert planum.area(pd.DataFrame({"xmin": [0], "xmax": [1], "y_min": [10], "ymax": [11]})) == 1
    corners = pd.DataFrame(np.vstack([np.eye(3), np.zeros(3)]), columns=["z", "y", "x"])
    assert planum.hull(corners.assign(id=0)).shape == (4, 3)
    with pytest.raises(ValueError, match="could be in any of"):
        planum.closest(pd.DataFrame([[1, 2, 3, 4]], columns=["x", "y", "lon", "lat"]))


@pytest.mark.parametrize(
    "points",
    [
        [(0, 0.5), (2**53 + 1, 0.5), (3, 4.5)],
        [(0, 0), (2**70 + 1, 0), (3, 4)],
        pd.DataFrame({"x": [0, 2**53 + 1, 3], "y": [0.0, 0.0, 4.0]}),
        pd.DataFrame({"x": [0, None, 3], "y": [0, 0, 4]}, dtype="Int64"),
    ],
)
def test_a_rounded_or_missing_number_is_a_bad_row(points):
    with pytest.raises(ValueError, match="row 1"):
        planum.closest(points)
    with pytest.warns(planum.PlanumWarning, match="skipped 1"):
        assert planum.closest(points, skip_invalid=True) == (0, 2, 5.0)


def test_nothing_is_unmasked_or_left_out():
    for values in (np.ma.array([1.0, 4, 3, 2], mask=[0, 1, 0, 0]), [0.5, 2**53 + 1]):
        with pytest.raises(ValueError, match="row 1"):
            planum.jordan(values)
    with pytest.raises(ValueError, match="masked"):
        planum.Lines(np.ma.masked_equal([(0, 0), (1, 2)], 2), [0, 2])
    with pytest.raises(ValueError, match="paths must start with 0 and end with 6"):
        planum.Lines(np.zeros((6, 2)), [0, 3])


@pytest.mark.parametrize("question", [planum.mst, planum.empty_circle])
def test_a_mesh_in_degrees_gets_a_warning(question):
    with pytest.warns(planum.PlanumWarning, match="degrees"):
        question(geopandas.GeoSeries.from_xy([0, 1], [0, 1], crs=4326))


def test_int32_is_read_as_integers_whatever_its_letter_on_the_platform():
    for letter in "ilq":
        assert planum.area(np.array([(-(2**31), 0, 2**31 - 1, 2**31 - 1)], letter)) == (
            (2**32 - 1) * (2**31 - 1)
        )
