"""Users' arguments, as the types and shapes that the engine takes."""

import math
import operator
import reprlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} is {reprlib.repr(value)}: pass a whole number")
    if not 0 <= operator.index(value) <= sys.maxsize:
        raise ValueError(f"{name} is {reprlib.repr(value)}: pass a count, from 0 to {sys.maxsize}")
    return operator.index(value)


def number(name: str, value: Any) -> float:
    if not isinstance(value, Real | Decimal | np.bool_):
        raise TypeError(f"{name} holds {reprlib.repr(value)}: pass numbers")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} holds a number too large for a float: rescale it") from None


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} is {reprlib.repr(value)}: pass True or False")
    return bool(value)


def given(check: Any, **values: Any) -> dict[str, Any]:
    """Checks the values that are not None."""
    return {name: None if value is None else check(name, value) for name, value in values.items()}


def floats(name: str, values: Any) -> Floats:
    """None, pandas' NA and masked values become NaN. Text and dates are not taken for numbers."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths: pad them with NaN") from None
    if array.dtype.kind in "fiub":
        result = array.astype(np.float64, copy=False)
    elif array.dtype.kind == "O":
        cells = [math.nan if _is_null(cell) else number(name, cell) for cell in array.flat]
        result = np.array(cells, dtype=np.float64).reshape(array.shape)
    else:
        raise TypeError(f"{name} holds values of type {array.dtype}: pass real numbers")
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), math.nan, result)
    return result


def _is_null(cell: object) -> bool:
    return cell is None or type(cell).__name__ == "NAType"


def row(name: str, values: Any) -> list[float]:
    # NumPy would take as long to look at these as the model takes to learn them.
    if isinstance(values, float):
        return [values]
    if type(values) is int:
        return [number(name, values)]
    if type(values) is list and set(map(type, values)) <= {float}:
        return values
    array = floats(name, values)
    if array.ndim > 1:
        raise ValueError(f"{name} has shape {array.shape}: pass one row, or give many to run()")
    cells: list[float] = array.reshape(-1).tolist()
    return cells


def matrix(name: str, values: Any, width: int, rows: int | None = None) -> Floats:
    """A row for each step. One column may come as a plain sequence."""
    array = floats(name, values)
    shape = (*array.shape, 1) if array.ndim == 1 else array.shape
    if len(shape) != 2 or shape[1] != width or rows not in (None, shape[0]):
        expected = f"({'rows' if rows is None else rows}, {width})"
        role = "outputs" if name == "y" else "inputs"
        raise ValueError(
            f"{name} has shape {array.shape}: pass {expected}, since the model has {role}={width}"
        )
    return array


def inputs(x: Any, width: int, rows: int) -> Floats:
    """Flat, row by row."""
    if x is not None:
        return matrix("x", x, width, rows).ravel()
    if width > 0:
        raise ValueError(
            f"x is missing: pass ({rows}, {width}), since the model has inputs={width}"
        )
    return np.empty(0)


@contextmanager
def extra(name: str) -> Iterator[None]:
    """Says what to install if an import fails."""
    try:
        yield
    except ModuleNotFoundError as error:
        message = f"{error}: install slip-forecast with its extra, as slip-forecast[{name}]"
        raise ModuleNotFoundError(message, name=error.name) from error
