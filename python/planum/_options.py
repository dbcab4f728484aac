"""The types of the options, and those options that all questions spell alike.

The compiled half checks their values. The package's docstring describes them.
"""

import os
from collections.abc import Sequence
from typing import Literal, Protocol, TypeAlias, TypedDict

How: TypeAlias = Literal["inner", "left", "anti"]
Boundary: TypeAlias = Literal["include", "exclude", "once"]
Kind: TypeAlias = Literal["cross", "touch", "overlap"]
Predicate: TypeAlias = Literal[
    "intersects",
    "within",
    "contains",
    "covers",
    "covered_by",
    "contains_properly",
    "touches",
    "crosses",
    "overlaps",
    "equals",
    "interiors",
]
Largest: TypeAlias = Literal["area", "length"]
Measure: TypeAlias = Literal["de9im", "distance"] | Largest
Measures: TypeAlias = Measure | Sequence[Measure]
# A number, or text with a unit, such as "500m".
Distance: TypeAlias = float | str
Size: TypeAlias = int | str
Names: TypeAlias = str | Sequence[str]
Path: TypeAlias = str | os.PathLike[str]


class Projjson(Protocol):
    """A CRS that can spell itself as PROJJSON, as that of pyproj can."""

    def to_json(self) -> str: ...


Crs: TypeAlias = str | int | Projjson


class Formats(TypedDict, total=False):
    """How inputs are read and files are written."""

    columns: Names | None
    columns_b: Names | None
    layer: str | None
    layer_b: str | None
    crs: Crs | None
    crs_b: Crs | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    types: Literal["native"] | None
    raw: bool


class Shared(Formats, total=False):
    """Also those that change the type of the result."""

    keep: Names | None
    output: Path | None
