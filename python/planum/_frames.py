"""Puts the rows of two frames side by side, under the labels that geopandas gives them."""

from collections.abc import Hashable
from copy import deepcopy
from typing import Any, NamedTuple

from ._shapes import Array


class Style(NamedTuple):
    how: str
    lsuffix: str | None
    rsuffix: str | None
    # The columns that are equal in both frames. The result has those of the left one.
    on: tuple[Hashable, ...] = ()


def attributes(frame: Any) -> Any:
    return frame.drop(columns=frame.geometry.name)


def with_equal_attributes(kept: Any, partners: Any, pairs: Array, style: Style) -> Array:
    """The pairs that pandas finds equal in the columns `style.on`. A null equals nothing."""
    for label in style.on:
        ours, theirs = (
            frame[label].take(positions).reset_index(drop=True)
            for frame, positions in zip((kept, partners), pairs)
        )
        if "category" in (ours.dtype.name, theirs.dtype.name):
            # Categoricals refuse to be compared unless their categories are the same.
            ours, theirs = ours.astype(object), theirs.astype(object)
        pairs = pairs[:, (ours == theirs).to_numpy(bool, na_value=False)]
    return pairs


def index_labels(frame: Any, suffix: str | None, other: Any) -> list[Hashable]:
    """What the levels of a frame's index are called as columns."""
    is_numbered = frame.index.nlevels > 1 or "index" in frame.columns
    labels = []
    for level, name in enumerate(frame.index.names):
        label = f"index_{suffix}{level if is_numbered else ''}" if name is None else name
        if label in frame.columns or (name is None and label in other.columns):
            raise ValueError(f"{label!r} cannot be a column: the join needs that name for an index")
        labels.append(label)
    return labels


def combine(kept: Any, partners: Any, pairs: Array, style: Style) -> Any:
    """`kept` gives the index and the geometry, and `partners`, which has none, the other columns.

    `pairs` are positions in each, or -1 for no partner.
    """
    import pandas as pd

    suffix, their_suffix = style.lsuffix, style.rsuffix
    attrs = deepcopy(partners.attrs | kept.attrs)
    if style.how == "right":
        suffix, their_suffix = their_suffix, suffix
    if style.on and style.how == "right":
        kept = kept.drop(columns=list(style.on))
    elif style.on:
        partners = partners.drop(columns=list(style.on))
    ours = [*index_labels(kept, suffix, partners), *kept.columns]
    theirs = [*index_labels(partners, their_suffix, kept), *partners.columns]
    shared = set(ours) & set(theirs)
    if shared and not suffix and not their_suffix:
        raise ValueError(f"both frames have {sorted(map(str, shared))}, and there is no suffix")

    def marked(labels: list[Hashable], suffix: str | None, spared: Hashable) -> list[Hashable]:
        changed = set() if suffix is None else shared - {spared}
        return [f"{label}_{suffix}" if label in changed else label for label in labels]

    geometry, levels = kept.geometry.name, kept.index.nlevels
    ours, theirs = marked(ours, suffix, geometry), marked(theirs, their_suffix, None)

    own = kept.take(pairs[0])
    names = [None if old is None else new for old, new in zip(own.index.names, ours)]
    index = own.index.set_names(names)
    own = own.reset_index(drop=True)
    own.columns = ours[levels:]
    other = pd.DataFrame(partners).set_axis(range(partners.shape[1]), axis=1)
    other = other.reset_index(names=list(range(-other.index.nlevels, 0)))
    other = other.reindex(pairs[1]) if pairs[1].min(initial=0) < 0 else other.take(pairs[1])
    other.columns, other.index = theirs, own.index

    joined = pd.concat([other, own] if style.how == "right" else [own, other], axis=1)
    joined.index, joined.attrs = index, attrs
    return joined.set_geometry(geometry) if style.how == "right" else joined
