"""The options of all questions, checked once and then read by the compiled half."""

import operator
import re
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import numpy as np

from ._records import KINDS

How: TypeAlias = Literal["inner", "left", "anti"]
Boundary: TypeAlias = Literal["include", "exclude", "once"]
Kind: TypeAlias = Literal["cross", "touch", "overlap"]
Size: TypeAlias = int | str

MOST_THREADS = 1024
MOST_ROWS = 2**32 - 1


def one_of(name: str, value: object, *allowed: object) -> None:
    if value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")


def whole(name: str, value: Any, most: int) -> int:
    if not 1 <= operator.index(value) <= most:
        raise ValueError(f"{name} must be from 1 to {most}, not {value}")
    return operator.index(value)


def distance_of(name: str, value: Any, default: float) -> float:
    if value is None:
        return default
    if np.ndim(value) or not value >= 0:
        raise ValueError(f"{name} must be one number, zero or more, not {value!r}")
    return float(value)


def four_numbers(name: str, value: Any) -> list[float]:
    numbers = np.asarray(value, np.float64).ravel()
    if len(numbers) != 4:
        raise ValueError(f"{name} must be four numbers, not {value!r}")
    return [float(number) for number in numbers]


def bytes_of(size: Size) -> int:
    found = re.fullmatch(r"(\d+\.?\d*) *(?:([KMGT])(?:I?B)?|B)?", str(size).strip().upper())
    count = float(found[1]) * 1024 ** " KMGT".index(found[2] or " ") if found else 0
    if not 4096 <= count < 2**63:
        raise ValueError(f"memory must be a size from 4K, such as '64M' or '2G', not {size!r}")
    return int(count)


@dataclass(kw_only=True)
class Options:
    count: bool = False
    batches: bool = False
    sorted: bool = False
    how: How = "inner"
    memory: Size | None = None
    in_place: bool = False
    threads: int | None = None
    skip_invalid: bool = False
    ignore_crs: bool = False
    interiors: bool = False
    boundary: Boundary = "include"
    kind: Kind | None = None
    k: int = 1
    ties: bool = False
    distance: float = 0.0
    closed: bool = False
    four: list[float] | None = None
    # Whether the answer depends on the unit of length.
    measures: bool = False
    # The type of the coordinates: "d" is float64, "f" is float32 and "i" is int32.
    coordinate: str = "d"

    def __post_init__(self) -> None:
        for flag in (field.name for field in fields(self) if field.type is bool):
            one_of(flag, getattr(self, flag), False, True)
            setattr(self, flag, bool(getattr(self, flag)))
        one_of("how", self.how, "inner", "left", "anti")
        one_of("boundary", self.boundary, "include", "exclude", "once")
        one_of("kind", self.kind, None, *KINDS)
        self.k = whole("k", self.k, MOST_ROWS)
        if self.threads is not None:
            self.threads = whole("threads", self.threads, MOST_THREADS)
        if self.memory is not None:
            self.memory = bytes_of(self.memory)
        for one, other in [("count", "batches"), ("count", "sorted"), ("memory", "in_place")]:
            if getattr(self, one) and getattr(self, other):
                raise ValueError(f"{one} and {other} cannot be used together")
