"""Warnings."""

import inspect
import warnings
from pathlib import Path

PACKAGE = str(Path(__file__).parent)


class PlanumWarning(UserWarning):
    """The category of all of planum's warnings. A warning never changes a result.

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=PlanumWarning):
    ...     hull([(0, 0), (float("nan"), 1)], skip_invalid=True).tolist()
    [0]
    """

    # Tracebacks and pickles then use the public name.
    __module__ = "planum"


def warn(*messages: str | None) -> None:
    """Blames the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(PACKAGE):
        frame, level = frame.f_back, level + 1
    for message in filter(None, messages):
        warnings.warn(message, PlanumWarning, stacklevel=level)
