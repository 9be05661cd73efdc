"""`plot`: the past and the forecast, with matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._calendar import key_cell
from ._checks import count, extra
from ._frames import read, warn
from ._table import Names, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._rows import Rows

# The series that are drawn unless `keys` names others, and the most panels.
SERIES, MAX_PANELS = 6, 48

# By default the past before the first forecast is so many forecasts long, or so many rows.
PAST_FORECASTS, PAST_ROWS = 4, 60

BLUE, GREY = "#0072b2", "#333333"


def plot(
    frame: Any,
    ahead: Any,
    *,
    y: Names = None,
    time: str | None = None,
    by: Names = None,
    keys: Sequence[Any] | None = None,
    history: int | None = None,
) -> Figure:
    """Draws a frame's latest rows, and its forecast or backtest with the interval.

    Args:
        frame: The past.
        ahead: What `forecast`, `Panel.forecast` or `backtest` made of it, without `cumulative`.
        y: The outputs to draw. By default this, `time` and `by` follow from `ahead`.
        keys: The series to draw: values of `by`, or tuples of them. By default, the first six.
        history: The rows to draw before the first forecast. By default four times its steps, and
            at least 60.

    Returns:
        A figure of pyplot's, with a panel for each series and output.
    """
    with extra("plot"):
        from matplotlib import pyplot, rc_context

    outputs, times, key, counts = _roles(ahead, y, time, by)
    past = read(frame, outputs, None, times, key, None, None)
    coming = read(ahead, _drawn(outputs), counts, [], key, None, None)
    rows_of = dict(zip(past.keys(), past.ranges(), strict=True))
    steps_of = dict(zip(coming.keys(), coming.ranges(), strict=True))
    chosen = _choose(list(steps_of), keys)
    if not 0 < (panels := len(chosen) * len(outputs)) <= MAX_PANELS:
        raise ValueError(f"there are {panels} panels: choose 1 to {MAX_PANELS} with keys and y")
    if lacking := [it for it in chosen if it not in rows_of]:
        raise ValueError(f"frame has no rows of {lacking[0]}: pass the one that was forecast")

    step = coming.values(["step"])
    shown = max(PAST_FORECASTS * int(step.max()), PAST_ROWS)
    shown = shown if history is None else count("history", history)
    drawn = [row for series in chosen for row in steps_of[series]]
    past_at, coming_at = _places(past, coming, ahead, times, drawn)
    # Users' names are no formulas.
    with rc_context({"date.converter": "concise", "text.parse_math": False}):
        size = (9, 0.7 + 2.1 * panels)
        figure, all_axes = pyplot.subplots(
            panels, figsize=size, layout="constrained", squeeze=False
        )
        pairs = ((series, name) for series in chosen for name in outputs)
        for axes, (series, name) in zip(all_axes.flat, pairs, strict=True):
            rows, steps = np.array(rows_of[series]), np.array(steps_of[series])
            at = coming_at[steps] + (0 if times or len(counts) > 1 else len(rows))
            rows = rows[max(np.count_nonzero(past_at[rows] < at[0]) - shown, 0) :]
            axes.plot(past_at[rows], past.values([name])[rows], color=GREY, lw=1, label="actual")
            cells = coming.values(_drawn([name])).reshape(-1, 3)[steps]
            for part in np.split(np.arange(len(steps)), np.flatnonzero(step[steps] == 1)[1:]):
                _draw_forecast(axes, at[part], *cells[part].T)
            title = ", ".join([name, *map(" ".join, zip(key, series, strict=True))])
            axes.set_title(title, loc="left", fontsize="medium")
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.25)
        handles, labels = all_axes.flat[0].get_legend_handles_labels()
        once = dict(zip(labels, handles, strict=True))
        figure.legend(once.values(), once, loc="outside upper right", ncols=3, frameon=False)
    return figure


def _drawn(outputs: list[str]) -> list[str]:
    return [name + suffix for name in outputs for suffix in ("_pred", "_lo", "_hi")]


def _roles(ahead: Any, y: Names, time: Names, by: Names) -> list[list[str]]:
    """The outputs, the time and the key; and the numbers that place a step if there is no time."""
    from ._rows import kinds_of, open_frame

    frame, _ = open_frame("ahead", ahead, [])
    kinds, names = kinds_of(frame), frame.columns
    outputs = [name.removesuffix("_pred") for name in names if name.endswith("_pred")]
    if "step" not in names or not outputs:
        raise ValueError(f"ahead has the columns {names}: pass a result of forecast or backtest")
    end = min(names.index(name) for name in (outputs[0], f"{outputs[0]}_pred") if name in names)
    labels = names[names.index("step") + 1 : end]
    if time is None and labels and labels[0] not in listed(by):
        # A key is the same at the first two steps.
        moves = len(frame) > 1 and frame["step"][1] > 1 and frame[labels[0]][:2].n_unique() > 1
        time = labels[0] if moves or kinds[labels[0]] == "date" else None
    key = [name for name in labels if name not in listed(time)] if by is None else listed(by)
    is_counted = time is None and "origin" in names[: names.index("step")]
    return [listed(y) or outputs, listed(time), key, ["step", "origin"][: 1 + is_counted]]


def _choose(known: list[tuple[str, ...]], keys: Sequence[Any] | None) -> list[tuple[str, ...]]:
    if keys is None:
        if len(known) > SERIES:
            warn(f"{SERIES} of {len(known)} series are drawn: choose others with keys", 4)
        return known[:SERIES]
    keys = keys if hasattr(keys, "__iter__") and not isinstance(keys, str) else [keys]
    chosen = [tuple(map(key_cell, key if isinstance(key, tuple) else [key])) for key in keys]
    if lacking := [key for key in chosen if key not in known]:
        raise ValueError(f"keys holds {lacking[0]}: use those of ahead, such as {known[:3]}")
    return chosen


def _places(
    past: Rows, coming: Rows, ahead: Any, times: list[str], drawn: list[int]
) -> list[NDArray[Any]]:
    """Where each row lies along the axis: its time on the local clock, or its number."""
    if not times:
        numbers = np.concatenate([np.arange(1, len(rows) + 1) for rows in past.ranges()])
        counts = coming.values(coming.roles.x).reshape(-1, len(coming.roles.x))
        return [numbers, counts.sum(1)]
    from ._rows import ROW, open_frame

    # Not sorted by time, since the forecasts of a backtest may overlap.
    frame = open_frame("ahead", ahead, [])[0].with_row_index(ROW)
    column = frame.sort([*coming.roles.by, ROW], nulls_last=True)[times[0]]
    if nulls := column[drawn].null_count():
        raise ValueError(
            f"ahead has no time in {nulls} rows: forecast with every, or choose other keys"
        )
    stamps = [past.axis.stamps(it) for it in (past.frame[times[0]], column)]
    return [it + np.timedelta64(past.axis.offset, "s") if past.axis.offset else it for it in stamps]


def _draw_forecast(axes: Axes, at: Any, mean: Any, lower: Any, upper: Any) -> None:
    is_point = len(at) == 1
    axes.plot(at, mean, "o" if is_point else "-", color=BLUE, lw=1.5, ms=4, label="forecast")
    if not np.isnan(lower).all():
        band = {"color": BLUE, "alpha": 0.2, "lw": 6 * is_point, "label": "interval"}
        axes.fill_between(at, lower, upper, **band)  # type: ignore[arg-type]
