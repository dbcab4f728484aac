"""What the released package answers, so that no later one answers otherwise.

In `record.txt`, a line that starts with `=` is an outcome, and the lines below it are the calls
that have it. To record more calls, add them to `calls.py`, build the release (commit 9e06bd0) in
another checkout with `./test`, and run this from the root of the present one:

    PYTHONPATH=THE_OTHER_CHECKOUT/python:python/tests .venv/bin/python -m released

Never record from a later commit. If a refusal has become an answer, or a wrong answer has been
corrected, take its call out of `calls.py` and of the record. If a message is worded otherwise and
no worse, edit that message in the record, but never a result or the class of an error.
"""

import inspect
import warnings
from collections.abc import Iterator
from pathlib import Path

import dask.array
import dask_geopandas
import numpy as np
import pandas as pd
import planum
import planum.dask
from dask.delayed import Delayed

from . import inputs

RECORD = Path(__file__).with_name("record.txt")
NAMES = vars(inputs) | {name: getattr(planum, name) for name in [*planum.__all__, "dask"]}


def described(value):
    """The type and the whole content of a result, on one line."""
    if dask.is_dask_collection(value):
        if isinstance(value, dask_geopandas.GeoDataFrame):
            kind = f"Dask frame ({', '.join(map(str, value.dtypes))}) in {value.npartitions}"
        elif isinstance(value, dask.array.Array):
            kind = f"Dask array in {value.numblocks}"
        else:
            kind = "Delayed" if isinstance(value, Delayed) else type(value).__name__
        return f"{kind} of {described(value.compute(scheduler='synchronous'))}"
    if isinstance(value, np.ndarray):
        fields = [f"{name}:{value.dtype[name].str[1:]}" for name in value.dtype.names or ()]
        dtype = ",".join(fields) or value.dtype.str[1:]
        return f"{type(value).__name__} {dtype} {value.shape} {value.tolist()}"
    if isinstance(value, pd.DataFrame):
        columns = [(value.index.names, value.index), *value.items()]
        cells = [f"{name}:{one.dtype} [{', '.join(map(str, one))}]" for name, one in columns]
        return f"{type(value).__name__} {value.crs} {value.geometry.name}; {'; '.join(cells)}"
    if isinstance(value, Iterator):
        return f"iterator of {', '.join(map(described, value))}"
    if isinstance(value, tuple):
        return f"{type(value).__name__}({', '.join(map(described, value))})"
    return repr(value)


def parameters(function):
    """Each parameter with its default, and with its position if it can be given by one."""
    found = inspect.signature(function).parameters.values()
    return [
        f"{'*' if one.kind is one.KEYWORD_ONLY else at}:{one.replace(annotation=one.empty)}"
        for at, one in enumerate(found)
    ]


def outcome(call):
    """The result or the error of a call, and its warnings."""
    if call.startswith("signature "):
        return " ".join(parameters(eval(call.removeprefix("signature "), NAMES)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        try:
            text = described(eval(call, NAMES))
        except Exception as error:
            text = f"raises {type(error).__name__}: {error}"
    return text + "".join(f" | warns: {warning.message}" for warning in caught)


def recorded():
    """The released outcome of each call."""
    outcomes = {}
    for line in RECORD.read_text().splitlines():
        if line.startswith("= "):
            latest = line[2:]
        else:
            outcomes[line.strip()] = latest
    return outcomes
