"""The way from a function's arguments to a query, and from its results back."""

from collections.abc import Iterator
from numbers import Integral
from typing import Any

from . import _native
from ._inputs import Input, Shape, Wish, input_of
from ._nearby import nearby
from ._notes import warn
from ._options import Shared
from ._records import Columns, decode
from ._table import Table

# The parameters that are inputs. All others are options.
INPUTS = ("a", "b", "points", "polygons", "segments", "boxes", "values")


def ask(question: str, arguments: dict[str, Any], warns: bool = True) -> Any:
    """`arguments` are the `locals()` of the question's function, which calls `Shared` `shared`.

    A query that sees only some of the user's rows has no ground for notes, and so never `warns`.
    """
    options = dict(arguments)
    for name, value in options.pop("shared", {}).items():
        if name not in Shared.__annotations__ and not (name == "meters" and "metres" in options):
            raise TypeError(f"{question}() got an unexpected keyword argument {name!r}")
        options[name] = value
    given = {name: options.pop(name) for name in arguments if name in INPUTS}
    if given.get("b", ...) is None:
        del given["b"]
    keep = options.get("keep")
    if keep is not None and not (isinstance(keep, str) and keep == "all"):
        keep = options["keep"] = names_of("keep", keep)
    for name in options.keys() & {"on", "measure", "summary"}:
        options[name] = names_of(name, options[name])
    # The attributes that the query reads.
    summary = options.get("summary", [])
    more = [*options.get("on", []), *operands(summary)]
    needed = keep if keep == "all" or not more else [*(keep or ()), *more]
    # A summary keeps nothing of a first input that is not also the second.
    needs = [more if summary and len(given) == 2 else needed, needed]
    sources = [
        (
            tuple(names_of(columns, options.pop(columns, None))),
            options.pop(layer, None),
            text_of_crs(crs, options.pop(crs, None)),
        )
        for columns, layer, crs in (("columns", "layer", "crs"), ("columns_b", "layer_b", "crs_b"))
    ]
    if len(given) == 1 and sources[1][2] is not None:
        raise ValueError("crs_b needs a second input")
    if len(given) == 1 and any(sources[1]):
        raise ValueError("columns_b and layer_b need a second input")

    query = _native.Query(question, list(given), options)
    takes_only_shapes = not (needed or options.get("output") or any(map(any, sources)))
    if question == "join" and len(given) == 2 and takes_only_shapes:
        given = dict(zip(given, nearby(list(given.values()), query, ask)))
    skips = bool(options.get("skip_invalid"))
    inputs = [
        input_of(data, Wish(name, Shape(shape), *source, need, skips))
        for (name, data), shape, source, need in zip(given.items(), query.shapes, sources, needs)
    ]
    warn(*(one.warning for one in inputs))

    def result(found: _native.Batches | Columns) -> Any:
        return decode(question, found) if isinstance(found, list) else Table(found)

    if options.get("batches"):
        messages = run(query, inputs, check_in_advance(query, inputs))
        found = (result(one) for one in messages if not isinstance(one, int))
        # A table without rows still tells its columns.
        return (one for one in found if isinstance(one, Table) or one.size)
    first, *_ = run(query, inputs, [] if warns else None)
    return first if isinstance(first, int) else result(first)


def names_of(option: str, value: Any) -> list[str]:
    """One name, or several."""
    if value is None:
        return []
    names = [value] if isinstance(value, str) or not hasattr(value, "__iter__") else list(value)
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"{option} must be a name or a list of names, not {value!r}")
    return names


def operands(summary: list[str]) -> list[str]:
    """The columns and measures that the summaries read."""
    return [one.partition(":")[2] for one in summary if ":" in one]


def text_of_crs(option: str, value: Any) -> str | None:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return str(value)
    if not hasattr(value, "to_json"):
        raise TypeError(f"{option} must be text, an EPSG code or a CRS of pyproj, not {value!r}")
    return str(value.to_json())


def check_in_advance(query: _native.Query, inputs: list[Input]) -> list[str]:
    """Raises and warns now for inputs in memory, and gives those warnings. Files are read later."""
    if any(isinstance(one.rows, str) for one in inputs):
        return []
    others = [_native.read(one, True, query.metres)["survey"] for one in inputs[1:]]
    onto = (inputs[1].wish.name, others[0]) if query.reprojects else None
    first = _native.read(inputs[0], True, query.metres, onto)["survey"]
    notes = query.judge([[survey] for survey in (first, *others)])
    warn(*notes)
    return notes


def run(
    query: _native.Query, inputs: list[Input], told: list[str] | None
) -> Iterator[_native.Batches | Columns | int]:
    """The results, unless they are only counted or go to a file, and then their number.

    Each note becomes a warning, unless it has been `told`, or that is None.
    """
    # No name holds the job, so an exception drops it, and so cancels it, before any handler runs.
    for message in query.start(inputs):
        if isinstance(message, str):
            warn(None if told is None or message in told else message)
        else:
            yield message
            if isinstance(message, int):
                return
