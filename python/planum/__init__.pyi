from collections.abc import Iterator
from typing import Literal, TypeAlias, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._figures import Cells, area, delaunay, empty_circle, hull, jordan, mst, voronoi
from ._notes import PlanumWarning
from ._options import Boundary, How, Kind, Size
from ._pairs import closest
from ._shapes import Lines, Polygons
from ._sjoin import sjoin, sjoin_nearest

__all__ = [
    "Cells",
    "Lines",
    "PlanumWarning",
    "Polygons",
    "area",
    "below",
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

# Only the questions whose type depends on `count` and `batches` are restated here.
_Pairs: TypeAlias = NDArray[np.int64]
_Records: TypeAlias = NDArray[np.void]

class _Overlaps(TypedDict, total=False):
    interiors: bool
    sorted: bool
    memory: Size | None
    in_place: bool
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool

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

class _Locate(TypedDict, total=False):
    boundary: Boundary
    sorted: bool
    how: How
    memory: Size | None
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool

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

class _Crossings(TypedDict, total=False):
    kind: Kind | None
    sorted: bool
    memory: Size | None
    in_place: bool
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool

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

class _Nearest(TypedDict, total=False):
    k: int
    max_distance: float | None
    ties: bool
    how: How
    memory: Size | None
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool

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

class _Below(TypedDict, total=False):
    sorted: bool
    how: How
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool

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

class _Join(TypedDict, total=False):
    within: float | None
    sorted: bool
    how: How
    memory: Size | None
    threads: int | None
    skip_invalid: bool
    ignore_crs: bool

@overload
def join(
    a: object,
    b: object,
    *,
    count: Literal[False] = False,
    batches: Literal[False] = False,
    **options: Unpack[_Join],
) -> _Pairs: ...
@overload
def join(a: object, b: object, *, count: Literal[True], **options: Unpack[_Join]) -> int: ...
@overload
def join(
    a: object, b: object, *, batches: Literal[True], **options: Unpack[_Join]
) -> Iterator[_Pairs]: ...

class _Trapezoids(TypedDict, total=False):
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

class _Slice(TypedDict, total=False):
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

class _Triangulate(TypedDict, total=False):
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
