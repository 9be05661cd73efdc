"""`predict` and `forecast`, on the frames of pandas, polars and Arrow."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._calendar import Absent, Calendar, Stretches
from ._checks import count, extra
from ._progress import shown
from ._request import Request
from ._table import Every, Names, Setup, Table

if TYPE_CHECKING:
    from ._rows import Rows

Frame = TypeVar("Frame")

NOTES = {
    "repeated": "times are repeated, and each row is taken as a step: aggregate them, or pass by",
    "skipped": "times are skipped, and each row is taken as a step: every fills such gaps",
    "absent": "times are skipped before {}, and count as missing values: pass every to say so, or"
    " absent='zero' if they are zeros",
    "guessed step": "the series at {} has so few rows that their step of several days may be"
    " chance: pass every, such as '1d'",
    "passed over": "the row at {} falls on the same step as another, and such rows are not learned:"
    " aggregate them, give a shorter every, or if the frame holds several series, pass by",
    "uneven": "the times are not evenly spaced, so the model counts steps: pass every",
    "too late": "the row at {} is older than the latest that was learned, and is left out",
    "stray": "the times before the row at {} lay far ahead of it, and are taken for mistakes",
    "no pool": "no two series have the same step, so there is nothing to pool",
    "zone": "the times' zone is unknown, so the coming ones keep the last offset: convert them",
}


class PassedOver(UserWarning, ValueError):
    """Where warnings are errors, it is a ValueError, as other faults of the rows are."""


def predict(
    frame: Frame,
    *,
    y: Names = None,
    x: Names = None,
    time: str | None = None,
    by: Names = None,
    every: Every = None,
    level: float | None = 0.95,
    quantiles: ArrayLike | None = None,
    incidents: bool = False,
    past_x: Names = None,
    events: Any = None,
    holidays: str | Sequence[str] | None = None,
    timezone: str | None = None,
    ignore: Stretches = None,
    absent: Absent = "missing",
    calendar: bool = True,
    components: bool = False,
    progress: bool | None = None,
    **settings: Any,
) -> Frame:
    """Predicts each row from the earlier ones of its series. Series run on all cores.

    Args:
        frame: A frame of pandas or polars, or an Arrow table. Nulls are missing values.
        y: The outputs. By default, the columns of numbers with no other role.
        x: The inputs, which are known when their row is predicted.
        time: Dates or numbers to sort by. By default, the first column of dates, or pandas' index
            of them. With none, rows are taken as they stand.
        by: One series for each value of these columns.
        every: The step, such as "15min", "1d", "3mo", "weekday" or a timedelta: skipped times are
            then missing values. Without it the step is that of the rows themselves.
        level: The probability that an interval holds its value.
        quantiles: Levels such as [0.1, 0.9], which add the columns `y_q0.1` and `y_q0.9`.
        incidents: Adds `y_alarm_age` and `y_alarm_size`, the `age` and `size` of an `Incident`.
        past_x: Inputs that are not known ahead. They act from the next row, and need no `future`.
        events: A frame with `date` and `event`, and perhaps `end` and the columns of `by`.
        holidays: A country or region whose public holidays are events, such as "US" or "AU-VIC".
        timezone: The zone whose days the rows follow, if their times are in UTC.
        ignore: A stretch that is not learned, as "FROM..TO" or a pair; or a list of those.
        absent: "zero" takes the outputs of absent rows as zero.
        calendar: False takes each row as one step, and learns nothing of dates.
        components: Adds `y_part_level` and so on, which add up to `y_pred`.
        progress: Whether to draw a bar. By default, on long runs in a terminal or a notebook.
        **settings: Those of `Forecaster`, such as `season`.

    Returns:
        The same kind of frame, sorted by key and time. It has those columns, and for an output
        `y`: `y`, `y_pred`, `y_lo`, `y_hi`, `y_surprise` and `y_alarm`. pandas keeps its index, and
        a key or time that lay in it stays there.
    """
    rows = read(frame, y, x, time, by, past_x, every)
    days = Calendar.of(rows.roles.by, calendar, events, holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, rows.axis.has_dates)
    request = Request.of(level, quantiles, parts=setup.parts(rows.roles))
    names = rows.roles.result_names(("", *request.row_suffixes(incidents)))
    with shown(rows.table(setup), progress) as table:
        estimates, notes = _native.predict_series(table, request)
    warn_of_times(rows, notes)
    warn_of_events(rows, table)
    results = rows.roles.columns(estimates, request, True, incidents)
    return cast(Frame, rows.beside_rows(results, names))


def forecast(
    frame: Frame,
    steps: int,
    *,
    y: Names = None,
    x: Names = None,
    time: str | None = None,
    by: Names = None,
    every: Every = None,
    future: Frame | None = None,
    level: float | None = 0.95,
    quantiles: ArrayLike | None = None,
    cumulative: bool = False,
    above: float | None = None,
    below: float | None = None,
    samples: int | None = None,
    seed: int | None = None,
    past_x: Names = None,
    events: Any = None,
    holidays: str | Sequence[str] | None = None,
    timezone: str | None = None,
    ignore: Stretches = None,
    absent: Absent = "missing",
    calendar: bool = True,
    components: bool = False,
    pool: bool = False,
    progress: bool | None = None,
    **settings: Any,
) -> Frame:
    """Learns each series, and forecasts its next steps. Series run on all cores.

    The arguments are those of `predict` and of `Forecaster.forecast`. With `x`, `future` holds the
    coming inputs: a row for each step of each series, with its key. With `pool`, the series of `by`
    learn from one another, which helps short and sparse ones.

    Returns:
        The same kind of frame: `step`, from 1; the continued time; the key; and for an output `y`:
        `y_pred`, `y_lo`, `y_hi`, and if asked for `y_q0.1` and so on, `y_above` and `y_below`. With
        `samples` it has instead a row for each step of each path: `sample`, from 1; `step`; the
        time; the key; and `y`.
    """
    steps, rows = count("steps", steps), read(frame, y, x, time, by, past_x, every)
    days = Calendar.of(rows.roles.by, calendar, events, holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, rows.axis.has_dates)
    parts, pools = setup.parts(rows.roles), rows.roles.check_pool(pool)
    request = Request.of(level, quantiles, cumulative, above, below, samples, seed, parts, pools)
    table = rows.table(setup, pools)
    warn_of_events(rows, table)
    return cast(Frame, forecast_rows(rows, table, steps, future, request, progress))


def forecast_rows(
    rows: Rows, table: Table, steps: int, future: object, request: Request, progress: bool | None
) -> Any:
    """`table` has the series of `rows`, in their order."""
    names = [*request.counts(), *rows.roles.result_names(request.suffixes(), request.counts())]
    rows.roles.check_future(future is not None)
    coming = None if future is None else rows.read_future(future, steps)
    inputs = np.empty(0) if coming is None else coming.values(rows.roles.x)
    with shown(table, progress) as table:
        estimates, notes, times = _native.forecast_series(table, steps, inputs, request)
    warn_of_times(rows, notes, 4)
    results = rows.roles.columns(estimates, request, False)
    if table.calendar.ignore and np.isnan(estimates["mean"]).any():
        warn("ignore leaves an output no value to learn, so its forecast is null: narrow it", 4)
    if times is not None and not times[1].all():
        warn("times that are too few or not evenly spaced are not continued: pass every", 4)
    elif times is not None and coming is not None and not coming.has_times(times[0], rows):
        warn("future has other times than the coming ones: its rows are taken as those steps", 4)
    series, path, step = np.indices((len(rows.starts), request.samples or 1, steps)).reshape(3, -1)
    counts = {"step": step + 1} | ({} if request.samples is None else {"sample": path + 1})
    if times is not None:
        times = times[0][series * steps + step], times[1][series * steps + step]
    return rows.after_rows(np.array(rows.starts, np.int64)[series], times, counts | results, names)


def read(
    frame: object, y: Names, x: Names, time: Names, by: Names, past_x: Names, every: Every
) -> Rows:
    with extra("polars" if type(frame).__module__.startswith("polars") else "pandas"):
        from ._rows import Rows
    return Rows.read(frame, y, x, time, by, past_x, every)


def warn_of_times(rows: Rows, notes: list[tuple[str, int]], depth: int = 3) -> None:
    if (name := rows.dates_as_text) is not None:
        mend = "convert it to dates, as parse_dates or to_datetime does"
        warn(f"{name!r} holds text, so it is not used as the time: {mend}", depth + 1)
    for kind, row in dict(reversed(notes)).items():
        category = PassedOver if kind == "passed over" else UserWarning
        message = NOTES[kind].format(rows.labels(row)) if kind in NOTES else kind
        warnings.warn(message, category, stacklevel=depth)


def warn_of_events(rows: Rows, table: Table) -> None:
    """`table` must have all the series."""
    if table.calendar.is_keyed and (key := _native.unmatched_event(table)) is not None:
        named = {name: cell for name, cell in zip(rows.roles.by, key, strict=False) if cell}
        warn(f"no series has the key {named}, so its events do nothing: check it", 4)


def warn(message: str, depth: int) -> None:
    warnings.warn(message, stacklevel=depth)
