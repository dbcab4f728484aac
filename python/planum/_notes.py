"""Warnings, and what is checked of coordinate reference systems."""

import inspect
import warnings
from pathlib import Path
from typing import Any

PACKAGE = str(Path(__file__).parent)
DEGREES = "OGC:CRS84"


class PlanumWarning(UserWarning):
    """The category of all of planum's warnings. A warning never changes a result.

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=PlanumWarning):
    ...     hull([(0, 0), (float("nan"), 1)], skip_invalid=True).tolist()
    [0]
    """

    # Tracebacks and pickles then use the public name.
    __module__ = "planum"


def warn(message: str) -> None:
    """Blames the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PlanumWarning, stacklevel=level)


def parsed(crs: object) -> Any:
    """pyproj's reading of a CRS, if it is installed and has one."""
    try:
        import pyproj
    except ImportError:
        return None
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        return None


def label(crs: object) -> str:
    """The authority's code, if the CRS states one. Longitude is first in any geometry."""
    if isinstance(crs, dict) and isinstance(code := crs.get("id"), dict):
        crs = f"{code.get('authority')}:{code.get('code')}"
    return DEGREES if str(crs).upper() in ("EPSG:4326", DEGREES) else str(crs)


def check_crs(first: object, second: object) -> None:
    if first is None or second is None or label(first) == label(second):
        return
    one, other = parsed(first), parsed(second)
    if one is None or other is None or not one.equals(other, ignore_axis_order=True):
        names = " and ".join(label(crs)[:60] for crs in (first, second))
        raise ValueError(
            f"the inputs have different CRSs, {names}; reproject one, or pass ignore_crs=True"
        )


def mind_degrees(*systems: object) -> None:
    for crs in systems:
        if crs is None:
            continue
        stated = isinstance(crs, dict) and crs.get("type") == "GeographicCRS"
        if stated or label(crs) == DEGREES or getattr(parsed(crs), "is_geographic", False):
            warn("the coordinates are in degrees, and so are distances and areas")
            return
