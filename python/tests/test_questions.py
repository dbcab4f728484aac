"""Each question against a brute-force twin, in every memory model and with null rows."""

from itertools import combinations

import numpy as np
import planum
import pytest
import samples
import shapely
from samples import assert_same, pairs_of

MODELS = [{}, {"memory": "4K"}, {"in_place": True}, {"threads": 2}]
BOUNDED = [{}, {"memory": 4096}]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4", "i8", ">f8", "u1"])
def test_overlaps(rng, model, dtype):
    a, b = (samples.boxes(rng, n).astype(dtype) for n in (60, 40))
    for other in (None, b):
        against = a if other is None else b
        low, high = (
            np.maximum(a[:, None], against)[..., :2],
            np.minimum(a[:, None], against)[..., 2:],
        )
        for interiors, meet in ((False, low <= high), (True, low < high)):
            expected = pairs_of(meet.all(axis=2), other is None)
            assert_same(
                planum.overlaps(a, other, interiors=interiors, sorted=True, **model), expected
            )
            count = planum.overlaps(a, other, interiors=interiors, count=True, **model)
            assert count == expected.shape[1]


def test_any_geometry_stands_for_its_bounds(rng):
    a, b = samples.mixture(rng, 50), samples.points(rng, 30)
    expected = pairs_of(shapely.intersects(shapely.envelope(a)[:, None], shapely.points(b)))
    assert_same(planum.overlaps(a, b, sorted=True), expected)


@pytest.mark.parametrize("model", BOUNDED)
def test_locate(rng, model):
    points, polygons = samples.places(rng, 80), samples.polygons(rng, 20)
    for boundary, holds in (("include", shapely.covers), ("exclude", shapely.contains)):
        expected = pairs_of(holds(polygons, points[:, None]))
        assert_same(planum.locate(points, polygons, boundary=boundary, **model), expected)


def test_a_point_between_two_squares_has_two_owners_or_none_or_one():
    squares = [(0, 0, 1, 1), (1, 0, 2, 1)]
    for boundary, owners in (("include", [0, 1]), ("exclude", []), ("once", [1])):
        assert planum.locate([(1, 0.5)], squares, boundary=boundary)[1].tolist() == owners


@pytest.mark.parametrize("question", [planum.locate, planum.join, planum.below, planum.nearest])
def test_how_adds_or_keeps_the_rows_without_a_match(rng, question):
    a = np.append(samples.places(rng, 50), [None, None])
    b, options = {
        planum.below: ([(2, 3, 6, 3), (4, 6, 9, 7)], {}),
        planum.nearest: (samples.places(rng, 9), {"max_distance": 1, "ties": True}),
    }.get(question, (samples.polygons(rng, 6), {}))

    def pairs(how):
        found = question(a, b, how=how, **options)
        rows = (
            [row[:2] for row in found.tolist()] if found.ndim == 1 else list(zip(*found.tolist()))
        )
        assert question(a, b, how=how, count=True, **options) == len(rows)
        return rows

    inner = pairs("inner")
    lone = [(row, -1) for row in range(len(a)) if row not in dict(inner)]
    assert inner and pairs("anti") == lone
    assert pairs("left") == sorted(inner + lone, key=lambda pair: pair[0])


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
def test_crossings(rng, model, dtype):
    a = samples.segments(rng, 50).astype(dtype)
    if "in_place" in model:
        a[::2, 2], a[1::2, 3] = a[::2, 0], a[1::2, 1]
    a = a[(a[:, :2] != a[:, 2:]).any(axis=1)]
    lines = shapely.linestrings(a.reshape(-1, 2, 2))
    found = planum.crossings(a, sorted=True, **model)
    expected = pairs_of(shapely.intersects(lines[:, None], lines), is_lone=True)
    assert_same(np.stack((found["a"], found["b"])), expected)
    for kind, test in (("cross", shapely.crosses), ("touch", shapely.touches)):
        assert_same(found["kind"] == kind, test(*lines[expected]))
        assert planum.crossings(a, kind=kind, count=True, **model) == sum(found["kind"] == kind)
    for row, common in zip(found.tolist(), shapely.intersection(*lines[expected])):
        ends = sorted(map(tuple, shapely.get_coordinates(common))) + [(np.nan, np.nan)]
        np.testing.assert_allclose(row[5:], ends[0] + ends[1], atol=1e-12)


def test_segments_are_numbered_through_a_row_and_open_rings_are_closed():
    rings = planum.Polygons(
        [(9, 9), (8, 9), (9, 8), (0, 0), (4, 0), (0, 4)], [0, 3, 6], rows=[0, 0, 2]
    )
    [found] = planum.crossings([None, shapely.LineString([(-2, 1), (-1, 1), (1, 1)])], rings)
    assert found.tolist()[:7] == (1, 1, 1, 5, "cross", 0, 1)


def neighbours(a, b):
    """Every pair as (a, squared distance, b), in that order."""
    rows = [[(at, p.x, p.y) for at, p in enumerate(one) if p] for one in (a, a if b is None else b)]
    return sorted(
        (i, (x - u) ** 2 + (y - v) ** 2, j)
        for i, x, y in rows[0]
        for j, u, v in rows[1]
        if b is not None or i != j
    )


@pytest.mark.parametrize("model", MODELS)
def test_closest(rng, model):
    a = samples.places(rng, 12, 30)
    for b in (None, samples.places(rng, 9, 30)):
        square, i, j = min((square, i, j) for i, square, j in neighbours(a, b))
        assert planum.closest(a, b, **model) == (i, j, pytest.approx(square**0.5, rel=1e-15))
    assert planum.closest([(1, 1)], **model) is None


@pytest.mark.parametrize("model", BOUNDED)
@pytest.mark.parametrize("k, ties, limit", [(1, False, None), (3, True, None), (4, False, 2)])
def test_nearest(rng, model, k, ties, limit):
    a = samples.places(rng, 40)
    for b in (None, samples.places(rng, 30)):
        every, expected = neighbours(a, b), []
        for row in range(len(a)):
            own = [one for one in every if one[0] == row and one[1] <= (limit or 99) ** 2]
            expected += [one for one in own if one[1] <= own[:k][-1][1]] if ties else own[:k]
        found = planum.nearest(a, b, k=k, ties=ties, max_distance=limit, **model)
        assert [(i, round(d * d), j) for i, j, d in found.tolist()] == expected


@pytest.mark.parametrize("model", BOUNDED)
def test_area(rng, model):
    boxes = samples.boxes(rng, 30)
    cells = {(x, y) for a, b, c, d in boxes for x in range(a, c) for y in range(b, d)}
    for form in (boxes, boxes.astype("f4"), boxes.astype("i4"), [None, *shapely.box(*boxes.T)]):
        area = planum.area(form, **model)
        assert type(area) is int and area == len(cells)
    assert planum.area(boxes / 4, **model) == len(cells) / 16
    assert planum.area([(-(2**31), -(2**31), 2**31 - 1, 2**31 - 1)], **model) == (2**32 - 1) ** 2


@pytest.mark.parametrize("model", BOUNDED)
def test_join(rng, model):
    a, b = samples.mixture(rng, 40, 25), samples.mixture(rng, 30, 25)
    assert_same(planum.join(a, b, **model), pairs_of(shapely.intersects(a[:, None], b)))
    expected = pairs_of(shapely.distance(a[:, None], b) <= 1.7)
    assert_same(planum.join(a, b, within=1.7, **model), expected)


def test_a_line_of_one_vertex_is_a_point_to_join():
    lines = planum.Lines([(1, 1), (5, 5), (6, 6)], [0, 1, 3])
    assert planum.join(lines, [(6, 6), (1, 1)]).tolist() == [[0, 1], [1, 0]]


def test_below(rng):
    points, shelves = samples.points(rng, 50), samples.boxes(rng, 12)
    shelves[:, 1] = shelves[:, 3] = rng.permutation(12)
    (x, y), (left, height, right, _) = points.T[:, :, None], shelves.T
    heights = np.where((left <= x) & (x < right) & (height <= y), height, -1)
    rows = np.flatnonzero(heights.max(axis=1) >= 0)
    assert_same(planum.below(points, shelves), np.stack((rows, heights.argmax(axis=1)[rows])))


def test_trapezoids():
    found = planum.trapezoids([None, shapely.LineString([(0, 0), (2, 1)])]).tolist()
    assert sorted(found) == [
        (-1, -1, -np.inf, 0),
        (-1, -1, 2, np.inf),
        (-1, 1, 0, 2),
        (1, -1, 0, 2),
    ]


def test_jordan():
    spiral = np.arange(1, 50) * (-1.0) ** np.arange(49)
    assert_same(planum.jordan(spiral), np.argsort(spiral))
    for values, message in [
        ([1, 3, 2, 4], "the arc from row 0 to row 1 crosses the arc from row 2 to row 3"),
        ([0.0, -0.0], "rows 0 and 1 are equal"),
        ([1, np.nan], "row 1"),
        ([1, 2**53 + 1], "row 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            planum.jordan(values)
    with pytest.raises(ValueError, match="odd"):
        planum.jordan([1, 2, 3], closed=True)


def test_slice(rng):
    polygons, line = samples.polygons(rng, 30), shapely.LineString([(-9, 5.5), (99, 5.5)])
    pieces, rows = shapely.get_parts(shapely.intersection(polygons, line), return_index=True)
    expected = sorted((row, *piece.bounds) for row, piece in zip(rows, pieces) if piece)
    assert expected and planum.slice(polygons, [(0, 5.5), (1, 5.5)]).tolist() == expected


def test_triangulate(rng):
    polygons = samples.polygons(rng, 20)
    found = np.array(planum.triangulate(polygons).tolist())
    triangles = shapely.polygons(found[:, 1:].reshape(-1, 3, 2))
    for row, polygon in enumerate(polygons):
        own = triangles[found[:, 0] == row]
        assert shapely.area(own).sum() == (polygon.area if polygon else 0)
        assert not polygon or shapely.union_all(own).equals(polygon)


@pytest.fixture
def scattered(rng):
    places = samples.holed(rng, shapely.points(rng.random((14, 2))))
    return places, {row: np.array([p.x, p.y]) for row, p in enumerate(places) if p}


def circles(at):
    for rows in combinations(at, 3):
        p, q, r = (at[row] for row in rows)
        centre = np.linalg.solve(2 * np.array([q - p, r - p]), [q @ q - p @ p, r @ r - p @ p])
        if all(np.hypot(*(at[row] - centre)) > np.hypot(*(p - centre)) for row in at.keys() - rows):
            yield rows


def test_delaunay(scattered):
    places, at = scattered
    assert sorted(map(tuple, np.sort(planum.delaunay(places)))) == list(circles(at))
    assert planum.delaunay([(0, 0), (1, 1)]).shape == (0, 3)


def test_voronoi(scattered):
    places, at = scattered
    cells = planum.voronoi(np.append(places, shapely.Point(9, 9)), clip=(0, 0, 1, 1))
    assert cells.point.tolist() == [*at, len(places)]
    offsets = cells.rings, np.arange(len(cells.rings))
    *ours, outside = shapely.from_ragged_array(
        shapely.GeometryType.POLYGON, cells.vertices, offsets
    )
    whole = shapely.voronoi_polygons(shapely.multipoints([*at.values()]), ordered=True)
    theirs = shapely.intersection(shapely.get_parts(whole), shapely.box(0, 0, 1, 1))
    assert shapely.hausdorff_distance(ours, theirs).max() < 1e-9 and outside.is_empty
    assert [len(array) for array in planum.voronoi([])] == [0, 0, 1]


def test_mst(scattered):
    places, at = scattered
    edges, tree_of = [], {row: row for row in at}
    for _, a, b in sorted((np.hypot(*(at[a] - at[b])), a, b) for a, b in combinations(at, 2)):
        if tree_of[a] != tree_of[b]:
            edges.append((a, b))
            tree_of = {row: tree_of[a] if t == tree_of[b] else t for row, t in tree_of.items()}
    assert planum.mst(places)[["a", "b"]].tolist() == edges


def test_empty_circle():
    assert planum.empty_circle([(0, 0), (6, 0), (6, 8), (0, 8), (0, 0)]) == (3, 4, 5)
    assert planum.empty_circle([]) is None


def test_hull(scattered):
    places, at = scattered
    ring = shapely.Polygon(list(places[planum.hull(places)]))
    assert ring.exterior.is_ccw and ring.equals(shapely.multipoints([*at.values()]).convex_hull)


def test_points_with_z_have_a_hull_in_space():
    corners = np.array([(1, 1, 1), (0, 0, 0), (9, 0, 0), (0, 9, 0), (0, 0, 9)])
    for form, first in ((corners, 1), ([None, *shapely.points(corners)], 2)):
        faces = sorted(map(tuple, np.sort(planum.hull(form)) - first))
        assert faces == list(combinations(range(4), 3))
        assert (planum.hull(form, force_2d=True) - first).tolist() == [0, 1, 2]
    with pytest.raises(ValueError, match="row 1: the point has no z"):
        planum.hull([shapely.Point(0, 0, 0), shapely.Point(1, 1)])


@pytest.mark.parametrize(
    "nothing", [[], [None], [shapely.Point()], planum.Polygons(np.empty((0, 2)), [0])]
)
def test_every_question_takes_an_input_without_rows(nothing):
    for question in (planum.overlaps, planum.locate, planum.below, planum.join):
        assert question(nothing, nothing).shape == (2, 0)
    for question in (planum.crossings, planum.nearest, planum.triangulate, planum.mst, planum.hull):
        assert len(question(nothing)) == 0
    assert (planum.area(nothing), len(planum.slice(nothing, (0, 0, 1, 1)))) == (0, 0)
    assert planum.locate([(0, 0)], nothing, how="left").tolist() == [[0], [-1]]


def test_closest_in_space(rng):
    a, b = rng.integers(0, 30, (2, 200, 3))
    squares = ((a[:, None] - b) ** 2).sum(axis=2)
    i, j = np.unravel_index(squares.argmin(), squares.shape)
    assert planum.closest(a, b, use_z=True) == (i, j, squares.min() ** 0.5)


def test_below_in_prism(rng):
    triangle, planes = [(0, 0), (16, 0), (0, 16)], np.sort(rng.integers(0, 40, (300, 3)), axis=0)
    points = rng.integers(0, (9, 9, 44), (2000, 3)) - (0, 0, 2)
    weights = np.column_stack((16 - points[:, :2].sum(axis=1), points[:, :2]))
    counts = (weights @ planes.T <= 16 * points[:, 2:]).sum(axis=1)
    expected = [np.flatnonzero(counts), counts[counts > 0] - 1]
    assert np.array_equal(planum.below_in_prism(points, triangle, planes, threads=1), expected)
    assert planum.below_in_prism([], triangle, []).shape == (2, 0)
    with pytest.raises(ValueError, match="points must have no masked values"):
        planum.below_in_prism(np.ma.array(points, mask=True), triangle, planes)
    with pytest.raises(ValueError, match="points, row 0: the point is outside the triangle"):
        planum.below_in_prism([(9, 9, 0)], triangle, planes)
    with pytest.raises(ValueError, match="planes, row 1: the plane is below the one before it"):
        planum.below_in_prism(points, triangle, [(1, 1, 1), (2, 2, 0)])
