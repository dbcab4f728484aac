"""Random rows on a tiny integer grid, which forces ties, and comparisons of whole results."""

import numpy as np
import shapely


def points(rng, n, side=12):
    return rng.integers(0, side, (n, 2))


def segments(rng, n, side=12):
    start = points(rng, n, side)
    return np.hstack((start, start + rng.integers(-3, 4, (n, 2))))


def boxes(rng, n, side=12, least=0):
    low = points(rng, n, side)
    return np.hstack((low, low + rng.integers(least, 4, (n, 2))))


def holed(rng, geometries):
    """With some rows null, and some empty."""
    geometries = np.array(geometries, object)
    for blank in (None, shapely.Point(), shapely.Polygon()):
        geometries[rng.random(len(geometries)) < 0.06] = blank
    return geometries


def polygons(rng, n, side=12):
    def one(x, y):
        frame = shapely.box(x, y, x + 4, y + 4) - shapely.box(x + 1, y + 1, x + 3, y + 3)
        triangle = shapely.Polygon([(x, y), (x + 4, y), (x, y + 2)])
        two = shapely.MultiPolygon([triangle, shapely.box(x + 5, y, x + 7, y + 2)])
        return (frame, triangle, two)[rng.integers(3)]

    return holed(rng, [one(*corner) for corner in points(rng, n, side)])


def lines(rng, n, side=12):
    steps = rng.choice([-2, -1, 1, 2], (n, 3, 2))
    return holed(rng, shapely.linestrings(points(rng, n, side)[:, None] + steps.cumsum(axis=1)))


def places(rng, n, side=12):
    return holed(rng, shapely.points(points(rng, n, side)))


def mixture(rng, n, side=12):
    kinds = [places(rng, n, side), lines(rng, n, side), polygons(rng, n, side)]
    kinds.append(shapely.multipoints(points(rng, 2 * n, side).reshape(n, 2, 2)))
    kinds.append([shapely.GeometryCollection([*filter(None, row)]) for row in zip(*kinds[:3])])
    return np.array([kinds[rng.integers(5)][row] for row in range(n)], object)


def pairs_of(matrix, is_lone=False):
    return np.array(np.nonzero(np.triu(matrix, 1) if is_lone else matrix))


def assert_same(found, expected):
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    for name in found.dtype.names or [...]:
        np.testing.assert_array_equal(found[name], expected[name])
