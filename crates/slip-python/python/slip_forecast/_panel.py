"""`Panel`: keyed series that are kept from one run to the next."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _state
from ._calendar import Absent, Calendar, Stretches
from ._checks import count, extra, flag
from ._frames import forecast_rows, read, warn_of_events, warn_of_times
from ._progress import shown
from ._request import Request
from ._table import Every, Names, Roles, Setup, Table, listed

if TYPE_CHECKING:
    from ._rows import Rows

# Of the pickle.
VERSION = 1


@dataclass(frozen=True)
class Contents:
    """All that a panel holds. The fields' names, and those of the calendar, are in pickles."""

    # `y`, `x`, `time`, `by` and `past_x`; as they were given, until a frame has settled them.
    columns: dict[str, Any]
    every: Every
    settings: dict[str, Any]
    calendar: Calendar
    components: bool = False
    pool: bool = False
    # What the program has learned of how its tables are written.
    dialect: dict[str, str] = field(default_factory=dict)
    # The saved form of each series, by its key as text.
    series: dict[tuple[str, ...], bytes] = field(default_factory=dict)
    # As `_heads` makes them, and the fields of their `Axis`.
    heads: Any = None
    axis: dict[str, Any] = field(default_factory=dict)

    def read(self, frame: object) -> Rows:
        return read(frame, **self.columns, every=self.every)

    def head_rows(self) -> Rows:
        if self.heads is None:
            raise ValueError("the panel has no rows yet: pass some to update")
        rows = self.read(self.heads)
        return replace(rows, axis=replace(rows.axis, **self.axis))

    def setup(self, rows: Rows) -> Setup:
        has_dates = rows.axis.has_dates
        return Setup.of(self.every, self.settings, self.calendar, self.components, has_dates)

    def with_events(self, events: object) -> Contents:
        return replace(self, calendar=self.calendar.with_events(events, listed(self.columns["by"])))

    def table(self, heads: Rows, pools: bool) -> Table:
        """Of the saved series, with no further rows."""
        table, saved = heads.table(self.setup(heads), pools), map(self.series.get, heads.keys())
        times = table.times and replace(table.times, ticks=table.times.ticks[:0])
        nothing, starts = np.empty(0), [0] * len(table.starts)
        return replace(table, y=nothing, x=nothing, starts=starts, times=times, saved=list(saved))


class Panel:
    """Series by key, which learn new rows as they come. It pickles.

    The arguments are those of `slip_forecast.forecast` that say how rows are learned.

    >>> import pandas as pd
    >>> sales = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=9), "sold": 5})
    >>> panel = Panel(y="sold", time="day").update(sales[:6]).update(sales)
    >>> panel.forecast(2).day.dt.day.tolist()
    [10, 11]
    """

    __module__ = "slip_forecast"

    def __init__(
        self,
        *,
        y: Names = None,
        x: Names = None,
        time: str | None = None,
        by: Names = None,
        every: Every = None,
        past_x: Names = None,
        events: Any = None,
        holidays: str | Sequence[str] | None = None,
        timezone: str | None = None,
        ignore: Stretches = None,
        absent: Absent = "missing",
        calendar: bool = True,
        components: bool = False,
        pool: bool = False,
        **settings: Any,
    ) -> None:
        days = Calendar.of(listed(by), calendar, events, holidays, timezone, ignore, absent)
        roles = Roles(listed(y) or [""], listed(x), None, listed(by), listed(past_x))
        roles.model(settings)
        columns = {"y": y, "x": x, "time": time, "by": by, "past_x": past_x}
        self._contents = Contents(
            columns, every, settings, days, flag("components", components), roles.check_pool(pool)
        )

    def update(self, frame: Any, *, events: Any = None, progress: bool | None = None) -> Self:
        """Learns the new rows, and returns the panel. After an error or Ctrl-C it is as it was.

        Rows up to a series' latest time have been learned, and are passed over. A new key starts a
        series. `events` replaces the panel's events from its own first date on.
        """
        old = self._contents.with_events(events)
        rows, heads = old.read(frame), None if old.heads is None else old.head_rows()
        if not rows.starts:
            self._contents = old
            return self
        if heads is not None and (time := rows.roles.time) is not None:
            rows = replace(rows, axis=rows.axis.after(heads.axis, rows.frame[time]))
        keys = rows.keys()
        if len(set(keys)) < len(keys):
            [(twice, _)] = Counter(keys).most_common(1)
            raise ValueError(f"two keys are both {twice} as text, as null and '' are: change one")
        table = replace(rows.table(old.setup(rows)), saved=list(map(old.series.get, keys)))
        with shown(table, progress) as table:
            saved, notes = _native.update_series(table)
        warn_of_times(rows, notes)

        from ._heads import merged

        self._contents = replace(
            old,
            columns=_settled(rows.roles),
            series=old.series | dict(zip(keys, saved, strict=True)),
            heads=merged(heads, rows),
            axis=asdict(rows.axis),
        )
        return self

    def forecast(
        self,
        steps: int,
        *,
        future: Any = None,
        level: float | None = 0.95,
        quantiles: ArrayLike | None = None,
        cumulative: bool = False,
        above: float | None = None,
        below: float | None = None,
        samples: int | None = None,
        seed: int | None = None,
        events: Any = None,
        components: bool | None = None,
        pool: bool | None = None,
        progress: bool | None = None,
    ) -> Any:
        """What `slip_forecast.forecast` makes of all the rows so far, as the latest kind of frame.

        `events`, `components` and `pool` override the panel's own, for this forecast alone.
        """
        own = self._contents.with_events(events)
        own = own if components is None else replace(own, components=components)
        steps, heads = count("steps", steps), own.head_rows()
        parts = own.setup(heads).parts(heads.roles)
        pools = heads.roles.check_pool(own.pool if pool is None else pool)
        asked = Request.of(level, quantiles, cumulative, above, below, samples, seed, parts, pools)
        table = own.table(heads, pools)
        warn_of_events(heads, table)
        return forecast_rows(heads, table, steps, future, asked, progress)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the file that the program's `--state` reads. An earlier one is replaced whole."""
        own = self._contents
        heads = own.head_rows()
        run, dialect = _state.describe(heads.roles, own.setup(heads)), dict(own.dialect)
        if heads.roles.time is not None:
            dialect["time_kind"] = "date" if heads.axis.has_dates else "number"
        run |= {"pool": own.pool, "dialect": dialect, "series": len(own.series)}
        series = [(list(key) or [""], saved) for key, saved in own.series.items()]
        with _state.replacing(Path(path)) as write:
            _native.write_state(write, json.dumps(run), series, own.table(heads, False).times)

    @classmethod
    def load(cls, path: str | PathLike[str], *, components: bool = False) -> Self:
        """Reads a file of `save` or of the program. Unlike a pickle, it can run no code.

        The file has no types, so until the next `update` the keys are text, and forecasts are
        frames of pandas, or of polars if only that is installed.
        """
        with extra("pandas"):
            from ._heads import of_state
        Path(path).stat()
        record, stored = _native.read_state(Path(path))
        roles, setup = _state.interpret(run := json.loads(record))
        series = {tuple(key[: len(roles.by)]): saved for key, saved, _, _ in stored}
        has_dates = run["dialect"].get("time_kind") == "date"
        heads, axis = of_state(roles, list(series), [it[2:] for it in stored], has_dates)
        panel = cls.__new__(cls)
        panel._contents = Contents(
            *(_settled(roles), setup.every, setup.settings, setup.calendar),
            *(flag("components", components), run.get("pool", False), run["dialect"]),
            *(series, heads, asdict(axis)),
        )
        return panel

    def __len__(self) -> int:
        """The number of series."""
        return len(self._contents.series)

    def __repr__(self) -> str:
        given = [f"{name}={it!r}" for name, it in self._contents.columns.items() if it]
        return f"<{type(self).__name__}({', '.join(given)}) of {len(self)} series>"

    def __getstate__(self) -> dict[str, Any]:
        own = vars(self._contents) | {"calendar": vars(self._contents.calendar)}
        return vars(self) | {"_contents": (VERSION, own)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version, own = state["_contents"]
        if version != VERSION:
            raise ValueError(f"the pickle has version {version}: upgrade slip-forecast")
        vars(self).update(state)
        self._contents = Contents(**own | {"calendar": Calendar(**own["calendar"])})


def _settled(roles: Roles) -> dict[str, Any]:
    """With no time column, none is looked for again."""
    return vars(roles) | {"time": roles.time or []}
