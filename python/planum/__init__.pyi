from collections.abc import Iterator
from typing import Any, Literal, TypeAlias, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._notes import PlanumWarning
from ._options import (
    Boundary,
    Distance,
    Formats,
    How,
    Kind,
    Largest,
    Measures,
    Names,
    Path,
    Predicate,
    Size,
)
from ._prism import below_in_prism
from ._records import Cells
from ._shapes import Lines, Polygons
from ._sjoin import sjoin, sjoin_nearest
from ._table import Table

__all__ = [
    "Cells",
    "Lines",
    "PlanumWarning",
    "Polygons",
    "Table",
    "area",
    "below",
    "below_in_prism",
    "closest",
    "crossings",
    "delaunay",
    "empty_circle",
    "hull",
    "join",
    "jordan",
    "locate",
    "mst",
    "nearest",
    "overlaps",
    "sjoin",
    "sjoin_nearest",
    "slice",
    "trapezoids",
    "triangulate",
    "voronoi",
]

__version__: str

# A result's type depends on `count`, `batches`, `keep`, `summary` and `output`. Each question's
# last overload takes any mix of those.
_Pairs: TypeAlias = NDArray[np.int64]
_Records: TypeAlias = NDArray[np.void]

class _Overlaps(Formats, total=False):
    interiors: bool
    sorted: bool
    memory: Size | None
    in_place: bool
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def overlaps(
    a: object,
    b: object = None,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Overlaps],
) -> _Pairs: ...
@overload
def overlaps(
    a: object, b: object = None, *, count: Literal[True], **options: Unpack[_Overlaps]
) -> int: ...
@overload
def overlaps(
    a: object, b: object = None, *, batches: Literal[True], **options: Unpack[_Overlaps]
) -> Iterator[_Pairs]: ...
@overload
def overlaps(
    a: object,
    b: object = None,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Overlaps],
) -> Any: ...

class _Locate(Formats, total=False):
    boundary: Boundary
    sorted: bool
    how: How
    first: bool
    on: Names | None
    memory: Size | None
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def locate(
    points: object,
    polygons: object,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Locate],
) -> _Pairs: ...
@overload
def locate(
    points: object, polygons: object, *, count: Literal[True], **options: Unpack[_Locate]
) -> int: ...
@overload
def locate(
    points: object, polygons: object, *, batches: Literal[True], **options: Unpack[_Locate]
) -> Iterator[_Pairs]: ...
@overload
def locate(
    points: object,
    polygons: object,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    summary: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Locate],
) -> Any: ...

class _Crossings(Formats, total=False):
    kind: Kind | None
    sorted: bool
    memory: Size | None
    in_place: bool
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def crossings(
    a: object,
    b: object = None,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Crossings],
) -> _Records: ...
@overload
def crossings(
    a: object, b: object = None, *, count: Literal[True], **options: Unpack[_Crossings]
) -> int: ...
@overload
def crossings(
    a: object, b: object = None, *, batches: Literal[True], **options: Unpack[_Crossings]
) -> Iterator[_Records]: ...
@overload
def crossings(
    a: object,
    b: object = None,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Crossings],
) -> Any: ...

class _Nearest(Formats, total=False):
    k: int
    max_distance: Distance | None
    ties: bool
    metres: bool
    meters: bool
    on: Names | None
    how: How
    memory: Size | None
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def nearest(
    a: object,
    b: object = None,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Nearest],
) -> _Records: ...
@overload
def nearest(
    a: object, b: object = None, *, count: Literal[True], **options: Unpack[_Nearest]
) -> int: ...
@overload
def nearest(
    a: object, b: object = None, *, batches: Literal[True], **options: Unpack[_Nearest]
) -> Iterator[_Records]: ...
@overload
def nearest(
    a: object,
    b: object = None,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    summary: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Nearest],
) -> Any: ...

class _Below(Formats, total=False):
    sorted: bool
    how: How
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def below(
    points: object,
    segments: object,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Below],
) -> _Pairs: ...
@overload
def below(
    points: object, segments: object, *, count: Literal[True], **options: Unpack[_Below]
) -> int: ...
@overload
def below(
    points: object, segments: object, *, batches: Literal[True], **options: Unpack[_Below]
) -> Iterator[_Pairs]: ...
@overload
def below(
    points: object,
    segments: object,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Below],
) -> Any: ...

class _Join(Formats, total=False):
    largest: Largest | None
    predicate: Predicate
    max_distance: ArrayLike | None
    within: ArrayLike | None
    metres: bool
    meters: bool
    sorted: bool
    how: How
    first: bool
    on: Names | None
    memory: Size | None
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def join(
    a: object,
    b: object = None,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Join],
) -> _Pairs: ...
@overload
def join(
    a: object, b: object = None, *, measure: Measures, **options: Unpack[_Join]
) -> _Records: ...
@overload
def join(a: object, b: object = None, *, count: Literal[True], **options: Unpack[_Join]) -> int: ...
@overload
def join(
    a: object, b: object = None, *, batches: Literal[True], **options: Unpack[_Join]
) -> Iterator[_Pairs]: ...
@overload
def join(
    a: object,
    b: object = None,
    *,
    measure: Measures | None = None,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    summary: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Join],
) -> Any: ...

class _Trapezoids(Formats, total=False):
    skip_invalid: bool

@overload
def trapezoids(
    segments: object,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Trapezoids],
) -> _Records: ...
@overload
def trapezoids(
    segments: object, *, count: Literal[True], **options: Unpack[_Trapezoids]
) -> int: ...
@overload
def trapezoids(
    segments: object, *, batches: Literal[True], **options: Unpack[_Trapezoids]
) -> Iterator[_Records]: ...
@overload
def trapezoids(
    segments: object,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Trapezoids],
) -> Any: ...

class _Slice(Formats, total=False):
    threads: int | None
    skip_invalid: bool

@overload
def slice(
    polygons: object,
    line: ArrayLike,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Slice],
) -> _Records: ...
@overload
def slice(
    polygons: object, line: ArrayLike, *, count: Literal[True], **options: Unpack[_Slice]
) -> int: ...
@overload
def slice(
    polygons: object, line: ArrayLike, *, batches: Literal[True], **options: Unpack[_Slice]
) -> Iterator[_Records]: ...
@overload
def slice(
    polygons: object,
    line: ArrayLike,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Slice],
) -> Any: ...

class _Triangulate(Formats, total=False):
    threads: int | None
    skip_invalid: bool

@overload
def triangulate(
    polygons: object,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Triangulate],
) -> _Records: ...
@overload
def triangulate(
    polygons: object, *, count: Literal[True], **options: Unpack[_Triangulate]
) -> int: ...
@overload
def triangulate(
    polygons: object, *, batches: Literal[True], **options: Unpack[_Triangulate]
) -> Iterator[_Records]: ...
@overload
def triangulate(
    polygons: object,
    *,
    count: bool = False,
    batches: bool = False,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Triangulate],
) -> Any: ...

class _Closest(Formats, total=False):
    use_z: bool
    metres: bool
    meters: bool
    memory: Size | None
    in_place: bool
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool
    reproject: bool

@overload
def closest(
    a: object, b: object = None, **options: Unpack[_Closest]
) -> tuple[int, int, float] | None: ...
@overload
def closest(
    a: object,
    b: object = None,
    *,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Closest],
) -> Any: ...

class _Area(Formats, total=False):
    metres: bool
    meters: bool
    memory: Size | None
    threads: int | None
    skip_invalid: bool

@overload
def area(boxes: object, **options: Unpack[_Area]) -> int | float: ...
@overload
def area(boxes: object, *, output: Path | None, **options: Unpack[_Area]) -> Any: ...

class _Delaunay(Formats, total=False):
    skip_invalid: bool

@overload
def delaunay(points: object, **options: Unpack[_Delaunay]) -> NDArray[Any]: ...
@overload
def delaunay(points: object, *, output: Path | None, **options: Unpack[_Delaunay]) -> Any: ...

class _Voronoi(Formats, total=False):
    clip: ArrayLike | None
    skip_invalid: bool

@overload
def voronoi(points: object, **options: Unpack[_Voronoi]) -> Cells: ...
@overload
def voronoi(
    points: object,
    *,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Voronoi],
) -> Any: ...

class _Mst(Formats, total=False):
    skip_invalid: bool

@overload
def mst(points: object, **options: Unpack[_Mst]) -> NDArray[Any]: ...
@overload
def mst(
    points: object,
    *,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Mst],
) -> Any: ...

class _EmptyCircle(Formats, total=False):
    skip_invalid: bool

@overload
def empty_circle(
    points: object, **options: Unpack[_EmptyCircle]
) -> tuple[float, float, float] | None: ...
@overload
def empty_circle(
    points: object, *, output: Path | None, **options: Unpack[_EmptyCircle]
) -> Any: ...

class _Hull(Formats, total=False):
    force_2d: bool
    skip_invalid: bool

@overload
def hull(points: object, **options: Unpack[_Hull]) -> NDArray[Any]: ...
@overload
def hull(
    points: object,
    *,
    keep: Names | None = None,
    output: Path | None = None,
    **options: Unpack[_Hull],
) -> Any: ...
@overload
def jordan(values: ArrayLike | Path, *, closed: bool = False) -> NDArray[Any]: ...
@overload
def jordan(values: ArrayLike | Path, *, closed: bool = False, output: Path | None) -> Any: ...
