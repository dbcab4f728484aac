from collections.abc import Iterator, Sequence
from typing import Any, final

from numpy.typing import NDArray

__all__ = ["VERSION", "Job", "find_invalid", "parse_wkb"]

VERSION: str

@final
class Job:
    def __new__(cls, question: str, inputs: Sequence[object], options: object) -> Job: ...
    def __iter__(self) -> Iterator[bytearray | str]: ...
    def __next__(self) -> bytearray | str: ...

def find_invalid(table: NDArray[Any], width: int, are_boxes: bool) -> tuple[list[int], str]: ...
def parse_wkb(data: NDArray[Any], spans: NDArray[Any]) -> tuple[list[bytes], list[int], str]: ...
