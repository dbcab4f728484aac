"""What the peers in Python share: loading a layer, and measuring as the Rust contenders do."""

import json
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely

Result = TypeVar("Result")


def load_layer(kind: str, files: Sequence[str]) -> Any:
    """Geometries from the files of their vertices and offsets."""
    vertices, *offsets = (np.load(file) for file in files)
    return shapely.from_ragged_array(
        shapely.GeometryType[kind], vertices, [array.astype(int) for array in offsets]
    )


def describe_pairs(pairs: Any) -> str:
    """The count and the checksum that the Rust contenders print, whichever row comes first."""
    a, b = pairs
    return f"{len(a)} #{((a + 1) * (b + 1)).sum():x}"


def status_bytes(field: str) -> int:
    [size] = re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(size) * 1024


def measure(work: Callable[[], Result], describe: Callable[[Result], str]) -> None:
    """Times `work`, and prints its answer with the growth of the peak resident size."""
    Path("/proc/self/clear_refs").write_text("5")
    before, start = status_bytes("VmRSS"), time.perf_counter()
    result = work()
    seconds, size = time.perf_counter() - start, max(0, status_bytes("VmHWM") - before)
    print(json.dumps({"seconds": seconds, "bytes": size, "answer": describe(result)}))
