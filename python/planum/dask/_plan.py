"""Decides which pieces of the inputs meet in a task."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._shapes import Array
from ._blocks import Block, clip, groups, meets, merge, padded
from ._digests import row_hashes
from ._survey import Piece, Side
from ._tasks import Lazy, task, values

# Tiling moves every row once and surveys again. It pays if a row would visit more tasks than this.
MOST_VISITS = 4
# A piece is split if it has more than this many times the mean rows of a partition.
MOST_SKEW = 2


@dataclass(frozen=True)
class Tiling:
    """Columns between `xs`, each cut at its own `ys`. The outer tiles have no end."""

    xs: Array
    ys: list[Array]

    def boxes(self) -> list[Array]:
        def spans(cuts: Array) -> Iterator[tuple[float, float]]:
            return zip([-np.inf, *cuts], [*cuts, np.inf])

        columns = zip(spans(self.xs), self.ys)
        return [np.array([x, y, x2, y2]) for (x, x2), ys in columns for y, y2 in spans(ys)]

    def holding(self, points: Array) -> list[Array]:
        """The positions of the points in each tile."""
        columns = groups(np.searchsorted(self.xs, points[:, 0], "right"), len(self.ys))
        return [
            column[tile]
            for column, ys in zip(columns, self.ys)
            for tile in groups(np.searchsorted(ys, points[column, 1], "right"), len(ys) + 1)
        ]


def quantiles(numbers: Array, weights: Array, parts: int) -> Array:
    """Cuts that are among the numbers, so that clipping at them is exact."""
    if not len(numbers):
        return numbers
    order = np.argsort(numbers)
    below = np.cumsum(weights[order])
    return np.unique(
        numbers[order[np.searchsorted(below, below[-1] * np.arange(1, parts) / parts)]]
    )


def tiling_of(pieces: list[Piece], tiles: int) -> Tiling:
    """About so many tiles, with about as many rows in each."""
    points = np.concatenate([piece.sample for piece in pieces])
    weights = np.concatenate([np.full(len(p.sample), p.count / len(p.sample)) for p in pieces])
    across = math.isqrt(tiles)
    xs = quantiles(points[:, 0], weights, across)
    columns = groups(np.searchsorted(xs, points[:, 0], "right"), len(xs) + 1)
    return Tiling(xs, [quantiles(points[c, 1], weights[c], -(-tiles // across)) for c in columns])


def deal(block: Block, tiling: Tiling) -> list[Block]:
    """Each row goes to the one tile that holds its lower left corner, so no pair is found twice."""
    return [block.take(positions) for positions in tiling.holding(block.corners()[0])]


def extents(shares: list[Block]) -> dict[int, tuple[int, Array]]:
    return {tile: (len(share), share.bounds()) for tile, share in enumerate(shares) if len(share)}


def tiled(sides: list[Side]) -> list[list[Piece]]:
    """The rows of each side, repartitioned by space. A tile's bounds are those of its rows."""
    every = [piece for side in sides for piece in side.pieces]
    tiling = tiling_of(every, max(len(side.pieces) for side in sides))
    dealt = [[task(deal, piece.block, tiling) for piece in side.pieces] for side in sides]
    found = values([[task(extents, shares) for shares in side] for side in dealt])

    def tiles(
        side: Side, dealt: list[Lazy], found: list[dict[int, tuple[int, Array]]]
    ) -> Iterator[Piece]:
        sample = np.concatenate([piece.sample for piece in side.pieces])
        for tile, sampled in enumerate(tiling.holding(sample)):
            if held := [
                (shares[tile], *one[tile]) for shares, one in zip(dealt, found) if tile in one
            ]:
                blocks, counts, boxes = zip(*held)
                bounds = np.append(np.min(boxes, axis=0)[:2], np.max(boxes, axis=0)[2:])
                yield Piece(task(merge, list(blocks)), sum(counts), bounds, sample[sampled], None)

    return [list(tiles(*one)) for one in zip(sides, dealt, found)]


def split(block: Block, parts: int) -> list[Block]:
    """Equal parts, which get the same geometries in whatever order the rows come."""
    order = np.argsort(row_hashes(block.data), kind="stable")
    return [block.take(np.sort(part)) for part in np.array_split(order, parts)]


def evened(pieces: list[Piece], partitions: int) -> list[Piece]:
    """Splits skewed pieces, even if all their rows lie at one spot."""
    mean = math.ceil(sum(piece.count for piece in pieces) / partitions)
    even = []
    for piece in pieces:
        if piece.count <= MOST_SKEW * mean:
            even.append(piece)
            continue
        parts = math.ceil(piece.count / mean)
        blocks = task(split, piece.block, parts)
        even += [
            replace(piece, block=blocks[at], count=piece.count // parts) for at in range(parts)
        ]
    return even


def share_in(piece: Piece, boxes: Array) -> Array:
    """The estimated fraction of a piece's rows that each of the boxes holds."""
    sample = piece.sample[:, None]
    shares: Array = meets(sample, sample, boxes).sum(axis=0) / max(1, len(sample))
    return shares


def bounds_of(pieces: list[Piece]) -> Array:
    return np.array([piece.bounds for piece in pieces]).reshape(-1, 4)


def needs_tiles(pieces: list[list[Piece]], margin: float) -> bool:
    """Whether the pieces of the sides overlap so much that tiling pays."""
    rows = visits = 0.0
    for own, others in zip(pieces, reversed(pieces)):
        boxes = padded(bounds_of(others), margin)
        rows += sum(piece.count for piece in own)
        visits += sum(piece.count * share_in(piece, boxes).sum() for piece in own)
    # Against one piece, each row visits one task however the rows lie.
    return visits > MOST_VISITS * rows and min(map(len, pieces)) > 1


def arrange(sides: list[Side], margin: float = 0.0) -> list[list[Piece]]:
    """The pieces of each side: its partitions, or tiles if those overlap too much; none skewed."""
    pieces = [side.pieces for side in sides]
    if needs_tiles(pieces, margin):
        pieces = tiled(sides)
    return [evened(own, side.partitions) for own, side in zip(pieces, sides)]


def near(piece: Piece, other: Piece, margin: float) -> Lazy:
    """A block with all the rows of `piece` that can reach `other`; only those, if they are few."""
    box = padded(other.bounds, margin)
    return piece.block if share_in(piece, box[None])[0] > 0.5 else task(clip, piece.block, box)


def meetings(
    pieces: list[list[Piece]], margin: float = 0.0
) -> Iterator[tuple[Piece, list[tuple[Lazy, Lazy | None]]]]:
    """Each piece of the first side, with its pairs of blocks whose bounds come within `margin`.

    With one side each two pieces meet once, and each piece meets None, for the pairs within it.
    """
    others, boxes = pieces[-1], padded(bounds_of(pieces[-1]), margin)
    for at, piece in enumerate(pieces[0]):
        partners = np.flatnonzero(meets(piece.bounds[:2], piece.bounds[2:], boxes))
        blocks: list[tuple[Lazy, Lazy | None]] = []
        if len(pieces) == 1:
            partners, blocks = partners[partners > at], [(piece.block, None)]
        for other in (others[partner] for partner in partners):
            blocks.append((near(piece, other, margin), near(other, piece, margin)))
        yield piece, blocks
