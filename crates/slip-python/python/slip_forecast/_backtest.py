"""`backtest`: forecasts from origins in the past, beside what then came."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._calendar import Absent, Calendar, Stretches
from ._checks import count
from ._frames import Frame, read, warn, warn_of_events, warn_of_times
from ._progress import shown
from ._request import Request
from ._table import Every, Names, Setup, Table

if TYPE_CHECKING:
    from ._rows import Rows

# In the engine's order.
BESIDE = ("", "_naive", "_seasonal_naive", "_scale")

MAX_ORIGINS = 10_000


def backtest(
    frame: Frame,
    steps: int,
    *,
    origins: int = 4,
    spacing: int | None = None,
    y: Names = None,
    x: Names = None,
    time: str | None = None,
    by: Names = None,
    every: Every = None,
    level: float | None = 0.95,
    quantiles: ArrayLike | None = None,
    cumulative: bool = False,
    above: float | None = None,
    below: float | None = None,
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
    """What `forecast` would have said at earlier times, beside what then came. `score` sums it up.

    The other arguments are those of `forecast`. The inputs of `x` are the ones that came.

    Args:
        origins: The forecasts of each series. The last is made `steps` rows before its end. With
            `pool` the rows are counted in the frame's times, so that all series share each origin.
        spacing: The rows from one origin to the next. By default, `steps`.

    Returns:
        The same kind of frame, with a row for each key, origin and step. `origin` is the time of
        the last row seen, or with no time column the number of rows seen. For an output `y` there
        are the actual value `y`; the columns of `forecast`; `y_naive`, the last value;
        `y_seasonal_naive`, the last season; and `y_scale`, the divisor of MASE. Angles are moved by
        whole turns to lie near the prediction, so that differences are errors.
    """
    steps, origins = count("steps", steps), count("origins", origins)
    spacing = steps if spacing is None else count("spacing", spacing)
    for name, value in {"steps": steps, "origins": origins, "spacing": spacing}.items():
        if value == 0:
            raise ValueError(f"{name} is 0: pass at least 1")
    if origins > MAX_ORIGINS:
        raise ValueError(f"origins is {origins}: pass at most {MAX_ORIGINS}")
    rows = read(frame, y, x, time, by, past_x, every)
    days = Calendar.of(rows.roles.by, calendar, events, holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, rows.axis.has_dates)
    parts, pools = setup.parts(rows.roles), rows.roles.check_pool(pool)
    request = Request.of(level, quantiles, cumulative, above, below, None, None, parts, pools)
    suffixes, own = [BESIDE[0], *request.suffixes(), *BESIDE[1:]], ["origin", "step"]
    names, table = [*own, *rows.roles.result_names(suffixes, own)], rows.table(setup, pools)

    lengths = np.diff([*rows.starts, len(rows.frame)]).astype(np.int64)
    longest = int(lengths.max(initial=0))
    held_out = np.array(
        range(steps, len(rows.frame) if pools else longest, spacing)[:origins][::-1]
    )
    seen = _rows_seen(table, lengths, held_out.astype(np.int64), pools)
    is_tested = (seen > 0) & (seen < lengths[:, None])
    if not is_tested.any():
        raise ValueError(f"the longest series has {longest} rows: pass fewer steps than that")
    with shown(table, progress) as table:
        tested = _native.backtest_series(table, steps, seen, request)
    warn_of_times(rows, tested["notes"])
    warn_of_events(rows, table)
    if len(short := np.flatnonzero(is_tested.sum(1) < origins)):
        first = rows.labels(rows.starts[short[0]])
        warn(f"{len(short)} series have rows for fewer than {origins} origins, first {first}", 3)
    return cast(Frame, _gather(rows, tested, seen, is_tested, steps, request, names))


def _rows_seen(
    table: Table, lengths: NDArray[np.int64], held_out: NDArray[np.int64], pools: bool
) -> NDArray[np.int64]:
    """For each series and origin. A pool must not see one series' rows after another's origin."""
    if not pools or table.times is None or len(lengths) == 0:
        return np.asarray(np.maximum(lengths[:, None] - held_out, 0))
    ticks, times = table.times.ticks, np.unique(table.times.ticks)
    cuts = times[-1 - held_out[held_out < len(times)]]
    seen = [np.add.reduceat(ticks <= cut, table.starts, dtype=np.int64) for cut in cuts]
    return np.array(seen, np.int64).reshape(-1, len(lengths)).T


def _gather(
    rows: Rows,
    tested: _native.Tested,
    seen: NDArray[np.int64],
    is_tested: NDArray[np.bool_],
    steps: int,
    request: Request,
    names: list[str],
) -> Any:
    results = rows.roles.columns(tested["estimates"], request, False)
    beside = tested["beside"].reshape(-1, len(rows.roles.y), len(BESIDE))
    for output, name in enumerate(rows.roles.y):
        results |= {name + suffix: beside[:, output, at] for at, suffix in enumerate(BESIDE)}
    results["step"] = np.tile(np.arange(1, steps + 1), int(is_tested.sum()))
    if rows.roles.time is None:
        results["origin"] = np.repeat(seen[is_tested], steps)
    last_rows = (np.array(rows.starts)[:, None] + seen - 1)[is_tested]
    return rows.after_rows(np.repeat(last_rows, steps), tested["times"], results, names)
