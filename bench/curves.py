"""Jordan sequences, and lines to slice with."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]


def zigzag(_: Generator, n: int) -> Array:
    return np.arange(n, dtype=np.float64)


def spiral(_: Generator, n: int) -> Array:
    rows = np.arange(n)
    return np.where(rows % 2, n - 1 - rows // 2, rows // 2).astype(np.float64)


def halving(_: Generator, n: int) -> Array:
    """A zigzag, then a walk round a balanced tree that forks in its pockets: even splits."""
    curve = [7] + [8 * pocket + offset for pocket in range(1, n // 8 + 1) for offset in (0, 7)]

    def tour(low: int, high: int) -> None:
        if low < high:
            middle = (low + high) // 2
            curve.extend((8 * middle + 3, 8 * middle + 2))
            tour(low, middle)
            curve.extend((8 * middle + 1, 8 * middle + 6))
            tour(middle + 1, high)
            curve.extend((8 * middle + 5, 8 * middle + 4))

    tour(1, n // 8 + 1)
    return np.array(curve, dtype=np.float64)


def nested_arcs(rng: Generator, n: int) -> list[int]:
    """Each point's partner, from shuffled brackets: the next or last one at the same level."""
    steps = rng.permutation(np.tile([1, -1], n // 2))
    levels = np.cumsum(steps) + (steps < 0)
    pairs = np.argsort(levels, kind="stable").reshape(-1, 2)
    partners = np.empty(n, dtype=np.int64)
    partners[pairs] = pairs[:, ::-1]
    return [int(partner) for partner in partners]


def meander(rng: Generator, n: int) -> Array:
    """Random nested arcs on both sides make loops, and neighbouring loops are joined into one."""
    upper, lower, joined = nested_arcs(rng, n), nested_arcs(rng, n), [False] * n
    for start in range(n):
        if joined[start]:
            continue
        point = start
        while not joined[point]:
            joined[point] = joined[upper[point]] = True
            point = lower[upper[point]]
        if start:
            a, b = upper[start - 1], upper[start]
            upper[start - 1], upper[start], upper[a], upper[b] = start, start - 1, b, a
    curve = [0]
    for row in range(n - 1):
        curve.append((lower if row % 2 else upper)[curve[-1]])
    return np.array(curve, dtype=np.float64)


def lines_us(rng: Generator, n: int = 200) -> Array:
    """Through the contiguous states in any direction, with both ends beyond every county."""
    centre, angle = rng.uniform((-120, 30), (-75, 48), (n, 2)), rng.uniform(0, np.pi, n)
    half: Array = 400 * np.column_stack((np.cos(angle), np.sin(angle)))
    return np.concatenate((centre - half, centre + half), axis=1)


SIZES = {"100": 100, "10k": 10_000, "1m": 1_000_000, "10m": 10_000_000}
CURVES: dict[str, tuple[Callable[[Generator], Array], int]] = {
    f"{curve.__name__}_{name}": (partial(curve, n=n), 18)
    for curve in (zigzag, spiral, halving, meander)
    for name, n in SIZES.items()
}
