"""A frame of any kind, sorted into its series, and the frames of results that go with it."""

import re
from dataclasses import dataclass, replace
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from . import _pandas
from ._calendar import key_cell
from ._checks import Floats
from ._native import MAX_MAGNITUDE
from ._table import Names, Roles, Setup, Table, Times, listed

Frame = nw.DataFrame[Any]
Columns = dict[str, NDArray[Any]]

ROW = "__slip_row"
START_OF_A_DATE = re.compile(r"\d{4}-\d\d\b|\d+[-/.]\d+[-/.]\d+")
NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "D": 86_400 * 10**9}


@dataclass(frozen=True)
class Panel:
    """Rows in order of key and time, and the row at which each series starts."""

    frame: Frame
    roles: Roles
    starts: list[int]
    index: _pandas.Index | None = None
    # With no time column, one that the user may have meant for it.
    dates_as_text: str | None = None

    @classmethod
    def read(
        cls, native: object, y: Names, x: Names, time: Names, by: Names, past_x: Names
    ) -> "Panel":
        frame, index = open_frame("frame", native, listed(time) + listed(by))
        roles = Roles.assign(_kinds(frame), y, x, time, by, past_x)
        overlooked = _find_dates_as_text(frame.drop(roles.by)) if roles.time is None else None
        return replace(cls.sort(frame, roles), index=index, dates_as_text=overlooked)

    @classmethod
    def sort(cls, frame: Frame, roles: Roles) -> "Panel":
        frame = frame.select(*roles.labels, *roles.y, *roles.inputs)
        if roles.time is not None and (nulls := frame[roles.time].null_count()):
            raise ValueError(f"the time {roles.time!r} is null in {nulls} rows: drop or fill them")
        if len(frame) == 0 or not roles.labels:
            return cls(frame, roles, [0][: len(frame)])
        # The rows' numbers break ties, since not every library's sort is stable.
        order = [*roles.by, *([] if roles.time is None else [roles.time]), ROW]
        frame = frame.with_row_index(ROW).sort(order, nulls_last=True).drop(ROW)
        if not roles.by:
            return cls(frame, roles, [0])
        keys = frame.select(roles.by).with_row_index(ROW)
        return cls(frame, roles, sorted(keys.unique(roles.by, keep="first")[ROW].to_list()))

    def values(self, names: list[str]) -> Floats:
        """Flat, row by row, with NaN for null."""
        values = np.empty((len(self.frame), len(names)))
        for index, name in enumerate(names):
            values[:, index] = self.frame[name].cast(nw.Float64).to_numpy()
            for row in np.flatnonzero(np.abs(values[:, index]) > MAX_MAGNITUDE)[:1]:
                raise ValueError(
                    f"{name!r} is {values[row, index]} at {self.labels(int(row))}: "
                    f"pass a finite value within ±{MAX_MAGNITUDE:g}, or null if it is missing"
                )
        return values.ravel()

    @property
    def has_dates(self) -> bool:
        return self.roles.time is not None and not self.frame[self.roles.time].dtype.is_numeric()

    def table(self, setup: Setup) -> Table:
        roles, step = self.roles, self.roles.step(setup.every)
        times = None if roles.time is None else self._times(roles.time, step)
        y, x = self.values(roles.y), self.values(roles.inputs)
        keys = (
            [list(map(key_cell, key)) for key in self._series()] if setup.calendar.is_keyed else []
        )
        return roles.table(setup, y, x, self.starts, times, keys)

    def _times(self, name: str, every: str | None) -> Times:
        column, stamps = self.frame[name], self._stamps(name)
        if stamps.dtype.kind != "M":
            return Times(stamps, None, every)
        times = Times(stamps.view(np.int64), NANOSECONDS[np.datetime_data(stamps.dtype)[0]], every)
        zone = getattr(column.dtype, "time_zone", None)
        if zone is None or len(column) == 0:
            return times
        offset = column.tail(1).to_list()[0].utcoffset()
        return replace(times, zone=zone, offset=int(offset.total_seconds()))

    def _stamps(self, name: str) -> NDArray[Any]:
        """As NumPy's datetimes in UTC, or as numbers."""
        column = self.frame[name]
        if column.dtype == nw.UInt64 and len(column) and (most := column.max()) >= 2**63:
            raise ValueError(f"the time {name!r} reaches {most}: use numbers below 2**63")
        if column.dtype.is_numeric():
            return column.cast(nw.Int64 if column.dtype.is_integer() else nw.Float64).to_numpy()
        if not isinstance(column.dtype, nw.Datetime):
            return column.cast(nw.Datetime("ms")).to_numpy().astype("datetime64[D]")
        return column.to_numpy().astype(f"datetime64[{column.dtype.time_unit}]")

    def labels(self, row: int) -> object:
        """What tells a row from the others."""
        return {name: self.frame[name][row] for name in self.roles.labels} or f"row {row}"

    def has_times(self, ticks: NDArray[Any], past: "Panel") -> bool:
        """Whether its times, if it has any, are these, which are ticks of `past`."""
        if self.roles.time is None:
            return True
        expected = ticks.astype(past._stamps(self.roles.time).dtype)
        return np.array_equal(self._stamps(self.roles.time), expected)

    def _series(self) -> dict[tuple[Any, ...], range]:
        """The rows of each key."""
        columns = [cells(self.frame[name][self.starts]) for name in self.roles.by]
        keys = zip(*columns, strict=True) if columns else [()]
        rows = map(range, self.starts, [*self.starts[1:], len(self.frame)])
        return dict(zip(keys, rows, strict=False))

    def read_future(self, native: object, steps: int) -> "Panel":
        """The coming inputs of these series, in their order. Other series are left out."""
        frame, _ = open_frame("future", native, self.roles.labels)
        time = self.roles.time if self.roles.time in frame.columns else None
        if lacking := [name for name in self.roles.x + self.roles.by if name not in frame.columns]:
            raise ValueError(f"future has the columns {frame.columns}: add {lacking}")
        Roles.assign(_kinds(frame), self.roles.x, None, time, self.roles.by)
        future = Panel.sort(frame, replace(self.roles, y=[], past_x=[], time=time))
        coming, rows = future._series(), list[int]()
        for key in self._series():
            if len(found := coming.get(key, ())) != steps:
                series = f" for {key}" if key else ""
                raise ValueError(f"future has {len(found)} rows{series}: pass {steps}, one a step")
            rows.extend(found)
        return replace(future, frame=future.frame[rows])

    def beside_rows(self, results: Columns, names: list[str]) -> Any:
        """The results beside the rows that they are for, as the user's kind of frame."""
        native = self.frame.with_columns(self._to_series(results)).select(names).to_native()
        return native if self.index is None else self.index.restore(native)

    def after_rows(
        self,
        steps: int,
        paths: int | None,
        times: tuple[NDArray[Any], NDArray[np.bool_]] | None,
        results: Columns,
        names: list[str],
    ) -> Any:
        """The results beside each series' key and coming times, as the user's kind of frame."""
        each = steps * (paths or 1)
        frame = nw.maybe_reset_index(self.frame[np.repeat(np.array(self.starts, np.int64), each)])
        series, place = np.divmod(np.arange(len(frame)), max(each, 1))
        path, step = np.divmod(place, max(steps, 1))
        counts = {"step": step + 1} | ({} if paths is None else {"sample": path + 1})
        columns = self._to_series(counts | results)
        if times is not None and self.roles.time is not None:
            rows = series * steps + step
            columns.append(self._to_times(self.roles.time, times[0][rows], times[1][rows]))
        return frame.with_columns(columns).select(names).to_native()

    def _to_series(self, columns: Columns) -> list[nw.Series[Any]]:
        backend = self.frame.implementation

        def convert(name: str, values: NDArray[Any]) -> nw.Series[Any]:
            if values.dtype.kind == "O":
                text = None if backend.is_pandas_like() else nw.String
                return nw.new_series(name, values.tolist() or values, text, backend=backend)
            series = nw.new_series(name, values, backend=backend)
            return series.fill_nan(None) if values.dtype.kind == "f" else series

        return [convert(name, values) for name, values in columns.items()]

    def _to_times(self, name: str, ticks: NDArray[Any], known: NDArray[np.bool_]) -> nw.Series[Any]:
        dtype, backend = self.frame[name].dtype, self.frame.implementation
        if dtype.is_numeric():
            series = nw.new_series(name, ticks, backend=backend)
            is_known = nw.new_series("known", known, backend=backend)
            both = series.to_frame().with_columns(is_known.alias(ROW))
            return series if known.all() else both.select(nw.when(ROW).then(name))[name]
        stamps = ticks.astype(self._stamps(name).dtype)
        stamps[~known] = np.datetime64("NaT")
        if not isinstance(dtype, nw.Datetime):
            return nw.new_series(name, stamps.astype("datetime64[ms]"), backend=backend).cast(dtype)
        series = nw.new_series(name, stamps, backend=backend)
        if dtype.time_zone is None:
            return series
        return series.dt.replace_time_zone("UTC").dt.convert_time_zone(dtype.time_zone)


def cells(column: nw.Series[Any]) -> list[Any]:
    """pandas has several nulls, and some are not equal to themselves."""
    pairs = zip(column.to_list(), column.is_null().to_list(), strict=True)
    return [None if is_null else cell for cell, is_null in pairs]


def open_frame(name: str, native: Any, labels: list[str]) -> tuple[Frame, _pandas.Index | None]:
    index = None
    if nw.dependencies.is_pandas_dataframe(native):
        native, index = _pandas.as_plain_table(native, labels)
    frame = nw.from_native(native, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        raise TypeError(
            f"{name} is a {type(native).__name__}: pass a DataFrame of pandas or polars, or a "
            "table of Arrow. A Series has to_frame(), arrays go to Forecaster, and Spark's frames "
            "to slip_forecast.spark"
        )
    return frame, index


def _find_dates_as_text(frame: Frame) -> str | None:
    for name, cells in frame.head(1).to_dict(as_series=False).items():
        if any(isinstance(cell, str) and START_OF_A_DATE.match(cell) for cell in cells):
            return name
    return None


def _kinds(frame: Frame) -> dict[str, str]:
    def kind(name: str, dtype: nw.dtypes.DType) -> str:
        if dtype.is_numeric():
            return "number"
        if isinstance(dtype, nw.Date | nw.Datetime):
            return "date"
        if dtype == nw.Boolean:
            return "flag"
        return "nothing" if frame[name].null_count() == len(frame) else str(dtype)

    return {name: kind(name, dtype) for name, dtype in frame.schema.items()}
