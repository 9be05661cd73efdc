"""`identify` and `smooth`, on frames or on arrays."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _native
from ._checks import Floats, count, flag, floats, inputs, matrix, number
from ._frames import read, warn_of_times
from ._plant import Identified
from ._table import Every, Roles, Setup, Table

if TYPE_CHECKING:
    from ._rows import Rows

Delays = Mapping[str, int] | Mapping[int, int] | None


@dataclass(frozen=True)
class Smoothed:
    """The signal without its measurement noise, and its interval, each in the shape of `y`."""

    mean: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Asked:
    """Arguments of the right types. The engine checks their values."""

    inputs: list[str]
    outputs: list[str]
    order: int | None
    delays: list[tuple[int, int]]
    feedthrough: bool
    for_prediction: bool = False
    step: float | None = None

    @classmethod
    def of(cls, roles: Roles, order: int | None, delay: Delays, feedthrough: bool) -> Asked:
        if not isinstance(delay, Mapping | None):
            raise TypeError(f"delay is {delay!r}: pass a dict, such as {{'heater': 12}}")
        delays: list[tuple[int, int]] = []
        for name, steps in (delay or {}).items():
            if name not in (*roles.x, *range(len(roles.x))):
                raise ValueError(f"delay names {name!r}: use one of {roles.x}, or its place from 0")
            place = roles.x.index(name) if isinstance(name, str) else name
            if place in dict(delays):
                raise ValueError(f"delay names {roles.x[place]!r} twice: give it once")
            delays.append((place, count("delay", steps)))
        order = None if order is None else count("order", order)
        return cls(roles.x, roles.y, order, delays, flag("feedthrough", feedthrough))


def identify(
    frame: Any = None,
    *,
    y: Any = None,
    x: Any = None,
    time: str | None = None,
    every: Every = None,
    step: float | None = None,
    order: int | None = None,
    delay: Delays = None,
    feedthrough: bool = True,
    focus: Literal["simulation", "prediction"] = "simulation",
) -> Identified:
    """Finds a state-space model of a plant. What its user should know of it comes as warnings.

    Args:
        frame: As for `predict`, whose `y`, `x`, `time` and `every` name its columns and its step.
            With no frame, `y` and `x` are arrays with a row for each step.
        step: The time between rows, if there is no time column.
        order: The number of states. By default it is chosen.
        delay: Dead times in steps, by an input's name or place. By default they are found.
        feedthrough: False if inputs act only from the next row, as they do under a controller.
        focus: Whether the model is to be best at running on its inputs alone, or one step ahead.
    """
    if focus not in ("simulation", "prediction"):
        raise ValueError(f"focus is {focus!r}: pass 'simulation' or 'prediction'")
    rows, roles, table = _take(frame, y, x, time, None, every)
    if step is not None and roles.time is not None:
        raise ValueError(f"the time column {roles.time!r} gives the step: leave step out")
    asked = Asked.of(roles, order, delay, feedthrough)
    step = None if step is None else number("step", step)
    asked = replace(asked, for_prediction=focus == "prediction", step=step)
    found, notes = _native.identify_series(table, asked)
    if rows is not None:
        warn_of_times(rows, notes)
    identified = Identified(found)
    for note in identified.report["notes"]:
        warnings.warn(note, stacklevel=2)
    return identified


def smooth(
    frame: Any = None,
    *,
    y: Any = None,
    x: Any = None,
    time: str | None = None,
    by: Any = None,
    every: Every = None,
    level: float = 0.95,
    order: int | None = None,
    delay: Delays = None,
    feedthrough: bool = True,
) -> Any:
    """Estimates each value from the rows on both sides, without its noise, and fills the nulls.

    The arguments are those of `identify`, with `by` and `level` as for `predict`.

    Returns:
        The same kind of frame, sorted by key and time, with those columns and for an output `y`:
        `y`, `y_smooth`, `y_lo` and `y_hi`. For arrays, a `Smoothed`.
    """
    rows, roles, table = _take(frame, y, x, time, by, every)
    names = roles.result_names(("", "_smooth", "_lo", "_hi"))
    asked = Asked.of(roles, order, delay, feedthrough)
    cells, notes, refused = _native.smooth_series(table, asked, number("level", level))
    if refused and np.isnan(cells).all():
        raise ValueError(refused[0][1])
    for row, refusal in refused[:1]:
        where = f", first at {rows.labels(row)}" if rows is not None and roles.by else ""
        warnings.warn(
            f"an output is left empty in {len(refused)} series{where}: {refusal}", stacklevel=2
        )
    if not len(cells):
        raise ValueError("there are no rows: pass at least 12")
    if rows is None:
        return Smoothed(*(cells[part::3].reshape(floats("y", y).shape) for part in range(3)))
    warn_of_times(rows, notes)
    parts = cells.reshape(-1, len(roles.y), 3)
    results = {
        name + suffix: parts[:, output, part]
        for output, name in enumerate(roles.y)
        for part, suffix in enumerate(("_smooth", "_lo", "_hi"))
    }
    return rows.beside_rows(results, names)


def _take(
    frame: Any, y: Any, x: Any, time: str | None, by: Any, every: Every
) -> tuple[Rows | None, Roles, Table]:
    if frame is not None:
        if hasattr(frame, "ndim") and not hasattr(frame, "columns") or isinstance(frame, list):
            raise TypeError(f"frame is a {type(frame).__name__}: pass arrays as y= and x=")
        rows = read(frame, y, x, time, by, None, every)
        return rows, rows.roles, rows.table(Setup(every))
    if y is None:
        raise TypeError("there are no rows: pass a frame, or arrays as y= and x=")
    if not (time is None and by is None and every is None):
        raise ValueError("time, by and every are for the columns of a frame: pass one")

    def names(letter: str, values: Any) -> list[str]:
        array = floats(letter, values)
        return [f"{letter}{place + 1}" for place in range(array.shape[1] if array.ndim > 1 else 1)]

    roles = Roles(names("y", y), [] if x is None else names("x", x), None, [])
    outputs = matrix("y", y, len(roles.y))
    known = inputs(x, len(roles.x), len(outputs))
    return None, roles, Table(roles.model({}), outputs.ravel(), known, [0][: len(outputs)], None)
