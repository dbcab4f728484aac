"""Summaries. The task that finds pairs folds them, and sends on only a few numbers for each row.

Each summary is made of terms: sums, least values and greatest values, which may be folded again in
any grouping. planum itself does all the folding, so its rules for nulls and exact sums hold.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .. import _ask
from .._notes import warn
from .._records import PAIR
from .._shapes import Array
from .._table import Table, table_of
from ._blocks import Block, stacked
from ._survey import Side, column_named, labels_of
from ._tasks import Lazy, task

# The measure that is the part of a row's area within its match.
SHARE = "_share"
# How many partial sums one task folds.
FAN_IN = 16
# How each kind of summary folds the terms that `terms_of` gives it.
FOLDS = {
    "count": ["sum"],
    "sum": ["sum"],
    "mean": ["sum", "sum"],
    "min": ["min"],
    "max": ["max"],
    "share": ["sum", "sum"],
}


class Plan(NamedTuple):
    """The summaries that are asked for."""

    summary: list[str]
    # The measures that each pair needs for them.
    measures: list[str]

    @property
    def reading(self) -> list[str]:
        """The summaries that read a column of the first input."""
        return [one for one in self.summary if one.partition(":")[2] not in ("", *self.measures)]

    @property
    def folds(self) -> list[str]:
        return [fold for one in self.summary for fold in FOLDS[one.partition(":")[0]]]


def plan_of_join(summary: list[str], a: object, asked: list[str]) -> Plan:
    """A name means a column of `a` if there is one, unless it is among the `asked` measures."""
    labels = labels_of(a)
    measures = [
        name
        for name in ("distance", "area", "length")
        if name in _ask.operands(summary) and (name in asked or column_named(name, labels) is None)
    ]
    return Plan(summary, measures + [SHARE] * any(one.startswith("share:") for one in summary))


def ones_where(mask: Any) -> Any:
    return pc.cast(mask, pa.int64())


def terms_of(kind: str, values: Any, records: Array) -> list[Any]:
    """The terms of each pair, for one summary."""
    if kind == "count":
        return [pa.array(np.ones(len(records), np.int64))]
    has_value = pc.invert(pc.is_null(values, nan_is_null=True))
    if kind == "share":
        weights = pa.array(records[SHARE], from_pandas=True)
        shares = pc.multiply(pc.cast(values, pa.float64(), safe=False), weights)
        return [shares, ones_where(pc.and_(has_value, pc.is_null(weights)))]
    return [values, ones_where(has_value)] if kind == "mean" else [values]


def fold(plan: Plan, b: Array, terms: list[Any], rows: Array) -> Any:
    """Groups the terms by `b`, into a table with one line for each of the sorted `rows`.

    planum has no plain group-by, so this makes up a `locate` of the terms in one box for each row.
    """
    names, x = [f"term{at}" for at in range(len(terms))], np.searchsorted(rows, b)
    points = pa.table([x, np.zeros_like(x), *terms], ["x", "y", *names])
    boxes = np.arange(len(rows))[:, None] * [1, 0, 1, 0] + np.array([-0.5, -1, 0.5, 1])
    summary = list(map(":".join, zip(plan.folds, names)))
    query = {"points": points, "polygons": boxes, "summary": summary, "threads": 1}
    try:
        found = pa.table(_ask.ask("locate", query, warns=False)).columns[1:]
    except ValueError as error:
        raise ValueError(f"a sum for {', '.join(plan.summary)} has more than 38 digits") from error
    # A column without a type must leave that to the other partitions.
    found = [
        pa.nulls(len(rows)) if term.type == pa.null() else new for term, new in zip(terms, found)
    ]
    return pa.table([rows, *found], ["b", *names])


def partial_sums(plan: Plan, a: Block, records: Array) -> Any:
    """Folds records whose first rows are all in `a`."""
    terms, positions = [], np.searchsorted(a.rows, records["a"])
    for kind, _, name in (one.partition(":") for one in plan.summary):
        if name in plan.measures:
            values = pa.array(records[name])
        else:
            values = a.values[name].take(positions) if name else None
        terms += terms_of(kind, values, records)
    return fold(plan, records["b"], terms, np.unique(records["b"]))


def folded(plan: Plan, solve: Callable[..., Array], a: Block, *others: object) -> Any:
    """Finds records and folds them in one task, so that they never travel."""
    return partial_sums(plan, a, solve(a, *others))


def combined(plan: Plan, partials: list[Any], rows: Array | None = None) -> Any:
    b, *terms = stacked(partials).columns
    return fold(plan, b.to_numpy(), terms, np.unique(b.to_numpy()) if rows is None else rows)


def finished(plan: Plan, partials: list[Any], rows: int, row_name: str) -> Table:
    # Without a partial sum there is no row, and so no value.
    nothing = [pa.array([], pa.int64()), *[pa.nulls(0)] * len(plan.folds)]
    names = ["b", *(f"term{at}" for at in range(len(plan.folds)))]
    b, *terms = combined(plan, [*partials, pa.table(nothing, names)], np.arange(rows)).columns
    columns = {row_name: b}
    for one in plan.summary:
        kind, name = one.partition(":")[0], one.replace(":", "_", 1)
        value, *counts = (
            pc.fill_null(term.cast(pa.int64()), 0)
            if how == "sum" and term.type == pa.null()
            else term
            for how, term in ((how, terms.pop(0)) for how in FOLDS[kind])
        )
        if kind in ("mean", "share"):
            value = pc.cast(value, pa.float64(), safe=False)
        if kind == "mean":
            value = pc.divide(value, pc.if_else(pc.equal(counts[0], 0), None, counts[0]))
        if kind == "share" and pc.sum(counts[0]).as_py():
            warn(f"{one} leaves out the rows that have no area")
        columns[name] = value
    return table_of(pa.table(columns))


def total(plan: Plan, sides: list[Side], partials: list[Lazy], row_name: str = "b") -> Lazy:
    """The whole summary, as a `Delayed` table."""
    # Even if nothing matches, the first rows tell the types of the columns.
    none = np.empty(0, [*PAIR.descr, *((name, "f8") for name in plan.measures)])
    partials = partials or [
        task(partial_sums, plan, one.block, none) for one in sides[0].pieces[:1]
    ]
    while len(partials) > FAN_IN:
        starts = range(0, len(partials), FAN_IN)
        partials = [task(combined, plan, partials[at : at + FAN_IN]) for at in starts]
    return task(finished, plan, partials, int(sides[-1].offsets[-1]), row_name)
