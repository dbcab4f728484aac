"""Brings to each partition of a joined frame the rows of the other frame that it may match.

A row of the other frame travels as a whole, with its geometry and its attributes, and nothing is
ever looked up by its number. So a partition may come in another order each time it is computed.

If a partition can reach only a few rows, it gets them all. Otherwise it sends its geometries as
probes to the pieces of the other frame, and each piece returns the rows that match any of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .. import _pairs
from .._shapes import Array
from .._sjoin import Relation
from ._blocks import Block, groups, meets, merge, padded
from ._digests import changed, unordered_digest
from ._plan import bounds_of, deal, needs_tiles, share_in, tiling_of
from ._survey import Side
from ._tasks import Lazy, task

# The least and the greatest magnitude that a coordinate may have, unless it is 0.
LEAST, GREATEST = 1e-45, 1e45


@dataclass(frozen=True)
class Probe:
    """The rows of a partition that can reach `bounds`, which are those of a piece."""

    block: Block
    bounds: Array | None
    # Of the whole partition.
    digest: int

    def __sizeof__(self) -> int:
        return self.block.__sizeof__()


@dataclass(frozen=True)
class Partners:
    """The rows of a piece that match a row of the partition that has this digest."""

    block: Block
    digest: int

    def __sizeof__(self) -> int:
        return self.block.__sizeof__()


def bounds_if_any(block: Block) -> Array | None:
    return block.bounds() if len(block) else None


def probes_of(kept: Block, bounds: list[Array | None], reach: float) -> list[Probe]:
    """One probe for each of the pieces that have these bounds."""
    full = np.flatnonzero([box is not None for box in bounds])
    boxes = padded(np.array([bounds[at] for at in full]).reshape(-1, 4), reach)
    # No valid coordinate lies in what this cuts off or adds.
    boxes = np.where(abs(boxes) < LEAST, 0, boxes.clip(-GREATEST, GREATEST))
    rows, pieces = _pairs.overlaps(np.hstack(kept.corners()), boxes, sorted=True, threads=1)
    digest, reaching = unordered_digest(kept), groups(full[pieces], len(bounds))
    return [Probe(kept.take(rows[at]), box, digest) for at, box in zip(reaching, bounds)]


def select(piece: Block, probes: list[Probe], relation: Relation, name: str) -> list[Partners]:
    """Answers several probes with one search."""
    bounds = bounds_if_any(piece)
    if not all(np.array_equal(probe.bounds, bounds) for probe in probes):  # type: ignore[arg-type]
        raise changed(name)
    # Each row is numbered by its probe, which keeps the probes apart when they are merged.
    blocks = [
        Block(np.full(len(probe.block), at), probe.block.data, piece.shape)
        for at, probe in enumerate(probes)
    ]
    asking = merge(blocks)
    askers, partners = relation.pairs(asking.data, piece.data, 1)
    return [
        Partners(piece.take(np.unique(partners[at])), probe.digest)
        for at, probe in zip(groups(asking.rows[askers], len(probes)), probes)
    ]


def united(kept: Block, found: list[Block | Partners], name: str) -> Block:
    """All that was brought to a partition, which must still have the geometries of its probes."""
    digests = {one.digest for one in found if isinstance(one, Partners)}
    if digests and digests != {unordered_digest(kept)}:
        raise changed(name)
    return merge([one.block if isinstance(one, Partners) else one for one in found])


def without_rows(block: Block) -> Block:
    return block.take(np.arange(0))


def pairing(kept: Side, other: Side, reach: float) -> Array:
    """For each partition of `kept`, a mask of the partitions of `other` that it can reach."""
    near = np.full((kept.partitions, other.partitions), other.partitions == 1)
    boxes, theirs = padded(bounds_of(other.pieces), reach), other.homes
    for home, piece in zip(kept.homes, kept.pieces):
        near[home, theirs] |= meets(piece.bounds[:2], piece.bounds[2:], boxes)
    return near


def batched(homes: Array, sizes: Array, most: float) -> Iterator[list[int]]:
    """Runs of homes, each of one home or with sizes that add up to no more than `most`."""
    batch: list[int] = []
    total = 0.0
    for home in homes:
        if batch and total + sizes[home] > most:
            yield batch
            batch, total = [], 0.0
        batch.append(home)
        total += sizes[home]
    if batch:
        yield batch


def deliveries(
    sides: list[Side], blocks: list[list[Lazy]], near: Array, relation: Relation, name: str
) -> list[list[Lazy]]:
    """For each partition of the first side, the arguments of `united`.

    `blocks` has one block for each partition of each side, and `name` is that of the second.
    """
    (kept, other), (kept_blocks, pieces) = sides, blocks
    counts, reach = np.diff(other.offsets), relation.reach
    takes_all = (near.sum(axis=1) <= 1) | (near @ counts <= np.diff(kept.offsets))
    found: list[list[Lazy]] = [
        [pieces[at] for at in np.flatnonzero(row)] if is_taken else []
        for row, is_taken in zip(near, takes_all)
    ]
    # Even without partners, a partition needs the other frame's columns.
    columns = task(without_rows, pieces[0])

    asks = near & ~takes_all[:, None]
    boxes = np.full((other.partitions, 4), np.nan)
    boxes[other.homes] = padded(bounds_of(other.pieces), reach)
    if asks.any() and needs_tiles([kept.pieces, other.pieces], reach):
        tiling = tiling_of(other.pieces, len(other.pieces))
        boxes = np.array(tiling.boxes())
        dealt = [task(deal, piece, tiling) for piece in pieces]
        pieces = [task(merge, [shares[at] for shares in dealt]) for at in range(len(boxes))]
        counts = np.full(len(boxes), counts.sum() / len(boxes))
        # A tile's rows may reach far beyond it, and only a task can tell how far.
        asks = np.repeat(~takes_all[:, None], len(boxes), axis=1)

    bounds = [task(bounds_if_any, piece) for piece in pieces]
    probes: dict[tuple[int, int], Lazy] = {}
    for home in np.flatnonzero(~takes_all).tolist():
        asked = np.flatnonzero(asks[home]).tolist()
        made = task(probes_of, kept_blocks[home], [bounds[at] for at in asked], reach)
        probes |= {(home, at): made[position] for position, at in enumerate(asked)}
    sizes = np.zeros(asks.shape)
    for piece in kept.pieces:
        sizes[piece.home] = piece.count * share_in(piece, boxes)
    for at, block in enumerate(pieces):
        # A task takes about as many probing rows as the piece has, to bound its time and memory.
        for homes in batched(np.flatnonzero(asks[:, at]), sizes[:, at], counts[at]):
            selected = task(select, block, [probes[home, at] for home in homes], relation, name)
            for position, home in enumerate(homes):
                found[home].append(selected[position])
    return [one or [columns] for one in found]
