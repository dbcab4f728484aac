"""The coordinate columns of a plain DataFrame, by the names that the command line knows."""

import re
from typing import Any

# Each way to give a geometry, with a pattern for each of its columns.
POINTS = (
    ("x|xcoord(inate)?|(coord|point)x", "y|ycoord(inate)?|(coord|point)y"),
    ("lon|long|lng|(decimal)?longitude", "lat|(decimal)?latitude"),
    ("easting", "northing"),
)
Z = "z|zcoord(inate)?|(coord|point)z"
BOXES = (
    ("xmin|minx", "ymin|miny", "xmax|maxx", "ymax|maxy"),
    ("lonmin|minlon", "latmin|minlat", "lonmax|maxlon", "latmax|maxlat"),
    ("west", "south", "east", "north"),
)
SEGMENTS = (("x1", "y1", "x2", "y2"),)


def coordinates(frame: Any, name: str, widths: tuple[int, ...], wants_z: bool) -> Any:
    """The frame as it is, unless its labels name a geometry of one of these widths."""
    labels = [re.sub(r"[\s_.-]|[(\[].*", "", str(label)).lower() for label in frame.columns]

    def matching(pattern: str) -> list[int]:
        return [at for at, label in enumerate(labels) if re.fullmatch(pattern, label)]

    for families in (BOXES + SEGMENTS, POINTS):
        width = len(families[0])
        found = [at for f in families if all(map(matching, f)) for p in f for at in matching(p)]
        if found and width in widths:
            if len(found) > width:
                raise ValueError(f"{name} has several geometries: {list(frame.columns[found])}")
            return frame.iloc[:, found + matching(Z)[:1] * (wants_z and width == 2)]
    return frame
