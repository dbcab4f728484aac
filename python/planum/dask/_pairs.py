"""The questions whose pairs must touch, so that bounds alone tell which pieces can interact."""

from functools import partial
from typing import Any

from .. import _ask
from .._options import Boundary, How, Kind, Names
from .._records import CROSSING, PAIR, as_records
from .._shapes import Array
from ._blocks import Block
from ._plan import arrange, meetings
from ._results import as_array, renumbered, routed
from ._survey import Options, survey
from ._tasks import task
from ._totals import Plan, folded, total


def solve(a: Block, b: Block | None, question: str, options: Options, is_lone: bool) -> Any:
    """The count, or the sorted records, of two blocks. With one input the lower row is `a`."""
    found = _ask.ask(question, {"a": a.data, "b": None if b is None else b.data, **options})
    if options.get("count"):
        return found
    records = renumbered(as_records(found) if found.ndim == 2 else found, a, a if b is None else b)
    return lower_first(records) if is_lone else records


def lower_first(records: Array) -> Array:
    """Only tiles and split pieces have rows to swap, and `gather` sorts their records again."""
    swapped = records["a"] > records["b"]
    for first, second in (("a", "b"), ("a_segment", "b_segment")):
        if first in (records.dtype.names or ()):
            ones, others = records[first], records[second]
            ones[swapped], others[swapped] = others[swapped], ones[swapped]
    return records


def ask(question: str, options: Options, **inputs: object) -> Any:
    plan = Plan(options.get("summary", []), [])
    sides = survey(question, options, plan.reading, **inputs)
    each = options | {
        "threads": 1,
        "how": "inner",
        "sorted": not options.get("count"),
        "summary": [],
    }
    # The survey has reprojected the blocks already.
    each["reproject"] = False
    work = partial(task, folded, plan, solve) if plan.summary else partial(task, solve)
    found = [
        (piece, [work(a, b, question, each, len(sides) == 1) for a, b in blocks])
        for piece, blocks in meetings(arrange(sides))
    ]
    if plan.summary:
        return total(plan, sides, [one for _, sums in found for one in sums], "polygon")
    if options.get("count"):
        return task(sum, [count for _, counts in found for count in counts])
    dtype = CROSSING if question == "crossings" else PAIR
    return as_array(routed(sides[0], found, dtype, options.get("how", "inner")), dtype)


def overlaps(
    a: object,
    b: object = None,
    *,
    interiors: bool = False,
    count: bool = False,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.overlaps`: a `(2, k)` Dask array, or with `count` a `Delayed`."""
    options = dict(
        interiors=interiors,
        count=count,
        skip_invalid=skip_invalid,
        ignore_crs=ignore_crs,
        reproject=reproject,
    )
    return ask("overlaps", options, a=a, b=b)


def locate(
    points: object,
    polygons: object,
    *,
    boundary: Boundary = "include",
    how: How = "inner",
    summary: Names | None = None,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.locate`: a `(2, k)` Dask array, or with `summary` a `Delayed`."""
    options = dict(
        boundary=boundary,
        how=how,
        summary=_ask.names_of("summary", summary),
        skip_invalid=skip_invalid,
        ignore_crs=ignore_crs,
        reproject=reproject,
    )
    return ask("locate", options, points=points, polygons=polygons)


def crossings(
    a: object,
    b: object = None,
    *,
    kind: Kind | None = None,
    count: bool = False,
    skip_invalid: bool = False,
    ignore_crs: bool = False,
    reproject: bool = False,
) -> Any:
    """As `planum.crossings`: a Dask array of records, or with `count` a `Delayed`."""
    options = dict(
        kind=kind,
        count=count,
        skip_invalid=skip_invalid,
        ignore_crs=ignore_crs,
        reproject=reproject,
    )
    return ask("crossings", options, a=a, b=b)
