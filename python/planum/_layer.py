"""Inputs that are read apart from any question, for `sjoin` and Dask, which divide their rows."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _native
from ._inputs import Shape, Wish, input_of
from ._notes import warn
from ._shapes import Array, Shapes


class Survey(NamedTuple):
    """What `check` must know of an input, or of one partition of it."""

    # JSON, for the compiled half.
    text: str
    warning: str | None

    @property
    def crs(self) -> str | None:
        definition: str | None = json.loads(self.text)[0][1]
        return definition


class Layer(NamedTuple):
    """The rows that are neither null nor bad: a table if their width is fixed, or else shapes."""

    shape: Shape
    data: Array | Shapes
    # The row at each position, if any was left out.
    rows: Array | None
    length: int
    survey: Survey
    has_bad_rows: bool
    # A frame of the columns that must be equal, for all rows, if there are any.
    keys: Any = None
    # An Arrow table of the columns that a summary reads, likewise.
    values: Any = None


class Terms(NamedTuple):
    """What a query asks of an input's coordinates."""

    # Whether a row in degrees must be on the globe.
    metres: bool = False
    # The name and the survey's text of an input into whose CRS the rows are to go.
    onto: tuple[str, str] | None = None


AS_GIVEN = Terms()


def without_keywords(error: ValueError) -> ValueError:
    """The functions that load their inputs have no keywords for a CRS."""
    return ValueError(re.sub(r"\(crs(_b)?= gives", "(set_crs gives", str(error)))


def load(data: Any, name: str, shape: Shape, checks: bool = True, terms: Terms = AS_GIVEN) -> Layer:
    """If it `checks`, bad rows are left for `check` to report. If not, the input must have none."""
    given = input_of(data, Wish(name, shape, skip_invalid=checks))
    try:
        found = _native.read(given, checks, *terms)
    except ValueError as error:
        raise without_keywords(error) from None
    kept: Array | Shapes = np.asarray(found["values"]).reshape(-1, found["width"])
    if found["levels"]:
        paths, parts, kinds, rows = map(np.asarray, found["levels"])
        paths, parts, rows = (offsets.astype(np.int64) for offsets in (paths, parts, rows))
        kept = Shapes(np.asarray(kept), paths, parts, kinds, rows)
    numbers = None if found["numbers"] is None else np.asarray(found["numbers"], np.int64)
    survey = Survey(found["survey"], given.warning)
    return Layer(shape, kept, numbers, found["length"], survey, found["skipped"] > 0)


def measuring(query: _native.Query, surveys: Sequence[Sequence[Survey]]) -> dict[str, Any]:
    """The keywords with which a search of two loaded inputs, which have no CRS, measures as asked.

    `check` has seen that it can: if no input declares a CRS, all are longitudes and latitudes.
    """
    crs = next(filter(None, (survey.crs for side in reversed(surveys) for survey in side)), 4326)
    return {"metres": True, "crs": crs, "crs_b": crs} if query.metres else {}


def of_one(units: dict[str, Any]) -> dict[str, Any]:
    """What `measuring` gave, for a search of one input."""
    return {name: value for name, value in units.items() if name != "crs_b"}


def check(query: _native.Query, surveys: Sequence[Sequence[Survey]]) -> None:
    """Raises and warns as the query would, once for all the partitions of each of its inputs."""
    try:
        notes = query.judge([[survey.text for survey in side] for side in surveys])
    except ValueError as error:
        raise without_keywords(error) from None
    warn(*dict.fromkeys(survey.warning for side in surveys for survey in side), *notes)
