"""Arrays of numbers. The compiled half reads NumPy's common types where they lie."""

from typing import Any, NamedTuple

import numpy as np

from ._objects import is_instance, is_missing
from ._shapes import Array

# The marks of a row that is not sound.
NULL, ROUNDED, NO_NUMBER = 1, 2, 3


class Matrix(NamedTuple):
    values: Array
    # A byte for each row, unless all are sound.
    marks: Array | None = None
    labels: tuple[str, ...] = ()


def matrix_of(data: Any, array: Array, name: str, skips: bool = False) -> Matrix:
    """`array` is what NumPy made of `data`. If it `skips`, what is no number is marked."""
    is_frame = is_instance(data, "pandas", "DataFrame")
    # Among floats, NumPy rounds a large integer without a word.
    if (is_frame or isinstance(data, list | tuple)) and (
        array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any()
    ):
        array = np.asarray(data.astype(object) if is_frame else data, object)
    if array.dtype.kind in "iu" or (array.dtype.kind == "f" and array.itemsize in (4, 8)):
        matrix = Matrix(array)
    elif array.dtype.kind == "f":
        with np.errstate(all="ignore"):
            doubles = array.astype(np.float64)
        matrix = marked(Matrix(doubles), (doubles != array) & ~np.isnan(array), ROUNDED)
    elif array.dtype == object and array.ndim:
        matrix = of_numbers(array, name, skips)
    else:
        found = type(data).__name__ if array.dtype == object else array.dtype
        raise TypeError(f"{name} must hold numbers, geometries or WKB, not {found}")
    is_masked = is_instance(data, "numpy.ma", "MaskedArray")
    return marked(matrix, np.ma.getmaskarray(data), NULL) if is_masked else matrix


def of_numbers(objects: Array, name: str, skips: bool) -> Matrix:
    doubles = np.zeros(objects.shape)
    is_rounded, is_no_number = np.zeros((2, *objects.shape), bool)
    for at, value in np.ndenumerate(objects):
        try:
            doubles[at] = double = np.nan if is_missing(value) else float(value)
        except (TypeError, ValueError, OverflowError) as error:
            if not skips:
                raise ValueError(f"{name}, row {at[0]}: {error}") from None
            is_no_number[at] = True
        else:
            is_rounded[at] = isinstance(value, int | np.integer) and int(value) != double
    return marked(marked(Matrix(doubles), is_rounded, ROUNDED), is_no_number, NO_NUMBER)


def marked(matrix: Matrix, cells: Array, mark: int) -> Matrix:
    """Marks each row that has one of these cells."""
    if not cells.ndim or not cells.any():
        return matrix
    marks = np.zeros(len(cells), np.uint8) if matrix.marks is None else matrix.marks
    marks[cells.reshape(len(cells), -1).any(axis=1)] = mark
    return matrix._replace(marks=marks)


def with_blank_rows_null(matrix: Matrix) -> Matrix:
    """In a frame or a geometry, a row of nothing but NaN stands for none."""
    if not np.isnan(matrix.values[:, :1]).any():
        return matrix
    return marked(matrix, np.asarray(np.isnan(matrix.values).all(axis=1)), NULL)
