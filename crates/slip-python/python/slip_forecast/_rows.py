"""A frame of any kind, sorted into its series, and the frames of results that go with it."""

import re
from dataclasses import dataclass, replace
from typing import Any

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from . import _pandas
from ._axis import Axis
from ._calendar import key_cell
from ._checks import Floats
from ._native import MAX_MAGNITUDE
from ._table import Every, Names, Roles, Setup, Table, listed

Frame = nw.DataFrame[Any]
Columns = dict[str, NDArray[Any]]
# Ticks, and whether each is known.
Masked = tuple[NDArray[Any], NDArray[np.bool_]]

ROW = "__slip_row"
START_OF_A_DATE = re.compile(r"\d{4}-\d\d\b|\d+[-/.]\d+[-/.]\d+")


@dataclass(frozen=True)
class Rows:
    """Rows in order of key and time, and the row at which each series starts."""

    frame: Frame
    roles: Roles
    starts: list[int]
    index: _pandas.Index | None = None
    # With no time column, one that the user may have meant for it.
    dates_as_text: str | None = None
    axis: Axis = Axis()

    @classmethod
    def read(
        cls, native: object, y: Names, x: Names, time: Names, by: Names, past_x: Names, every: Every
    ) -> "Rows":
        frame, index = open_frame("frame", native, listed(time) + listed(by))
        roles = Roles.assign(kinds_of(frame), y, x, time, by, past_x)
        overlooked = _find_dates_as_text(frame.drop(roles.by)) if roles.time is None else None
        rows = replace(cls.sort(frame, roles), index=index, dates_as_text=overlooked)
        if roles.time is None:
            return rows
        zone = index.zones.get(roles.time) if index else None
        return replace(rows, axis=Axis.of(rows.frame[roles.time], zone, roles.step(every)))

    @classmethod
    def sort(cls, frame: Frame, roles: Roles) -> "Rows":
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

    def table(self, setup: Setup, pools: bool = False) -> Table:
        roles, step = self.roles, self.roles.step(setup.every)
        times = None if roles.time is None else self.axis.times(self.frame[roles.time], step)
        y, x = self.values(roles.y), self.values(roles.inputs)
        keys = list(map(list, self.keys())) if pools or setup.calendar.is_keyed else []
        return roles.table(setup, y, x, self.starts, times, keys)

    def labels(self, row: int) -> object:
        """What tells a row from the others."""
        return {name: self.frame[name][row] for name in self.roles.labels} or f"row {row}"

    def has_times(self, ticks: NDArray[Any], past: "Rows") -> bool:
        """Whether its times, if it has any, are these, which are ticks of `past`."""
        if self.roles.time is None:
            return True
        column = self.frame[self.roles.time]
        expected = ticks.astype(past.axis.stamps(past.frame[self.roles.time].head(1)).dtype)
        return np.array_equal(past.axis.stamps(column), expected)

    def keys(self) -> list[tuple[str, ...]]:
        """Each series' key, as the program would read it."""
        columns = [map(key_cell, cells(self.frame[name][self.starts])) for name in self.roles.by]
        return list(zip(*columns, strict=True)) if columns else [()] * len(self.starts)

    def ranges(self) -> list[range]:
        """Each series' rows."""
        return list(map(range, self.starts, [*self.starts[1:], len(self.frame)]))

    def _series(self) -> dict[tuple[Any, ...], range]:
        columns = [cells(self.frame[name][self.starts]) for name in self.roles.by]
        keys = zip(*columns, strict=True) if columns else [()]
        return dict(zip(keys, self.ranges(), strict=False))

    def read_future(self, native: object, steps: int) -> "Rows":
        """The coming inputs of these series, in their order. Other series are left out."""
        frame, _ = open_frame("future", native, self.roles.labels)
        time = self.roles.time if self.roles.time in frame.columns else None
        if lacking := [name for name in self.roles.x + self.roles.by if name not in frame.columns]:
            raise ValueError(f"future has the columns {frame.columns}: add {lacking}")
        Roles.assign(kinds_of(frame), self.roles.x, None, time, self.roles.by)
        future = Rows.sort(frame, replace(self.roles, y=[], past_x=[], time=time))
        coming, rows = future._series(), list[int]()
        # The keys of a state file are text.
        spelled = dict(zip(future.keys(), future.ranges(), strict=True))
        for key in self._series():
            if len(found := coming.get(key, spelled.get(key, range(0)))) != steps:
                series = f" for {key}" if key else ""
                raise ValueError(f"future has {len(found)} rows{series}: pass {steps}, one a step")
            rows.extend(found)
        return replace(future, frame=future.frame[rows])

    def beside_rows(self, results: Columns, names: list[str]) -> Any:
        """The results beside the rows that they are for, as the user's kind of frame."""
        native = self.frame.with_columns(self._to_series(results)).select(names).to_native()
        return native if self.index is None else self.index.restore(native)

    def after_rows(
        self, rows: NDArray[np.int64], times: Masked | None, results: Columns, names: list[str]
    ) -> Any:
        """The results beside the keys of these rows and other times, as the user's kind of frame.

        The rows' own times are the `origin`, if that is among the names and not among the results.
        """
        frame, index, time = nw.maybe_reset_index(self.frame[rows]), self.index, self.roles.time
        columns = self._to_series(results)
        if times is not None and time is not None:
            columns.append(self.axis.column(self.frame[time], *times))
            if "origin" in names and "origin" not in [*self.roles.labels, *results]:
                columns.append(frame[time].alias("origin"))
                if index and time in index.zones:
                    index = replace(index, zones=index.zones | {"origin": index.zones[time]})
        native = frame.with_columns(columns).select(names).to_native()
        return native if index is None else index.restore_zones(native)

    def _to_series(self, columns: Columns) -> list[nw.Series[Any]]:
        backend = self.frame.implementation

        def convert(name: str, values: NDArray[Any]) -> nw.Series[Any]:
            if values.dtype.kind == "O":
                text = None if backend.is_pandas_like() else nw.String
                return nw.new_series(name, values.tolist() or values, text, backend=backend)
            series = nw.new_series(name, values, backend=backend)
            return series.fill_nan(None) if values.dtype.kind == "f" else series

        return [convert(name, values) for name, values in columns.items()]


def cells(column: nw.Series[Any]) -> list[Any]:
    """pandas has several nulls, and some are not equal to themselves."""
    pairs = zip(column.to_list(), column.is_null().to_list(), strict=True)
    return [None if is_null else cell for cell, is_null in pairs]


def open_frame(name: str, native: Any, labels: list[str]) -> tuple[Frame, _pandas.Index | None]:
    index = None
    if nw.dependencies.is_pandas_dataframe(native):
        native, index = _pandas.as_plain_table(native, labels)
    elif nw.dependencies.is_pyarrow_table(native):
        native = _without_date64(native)
    frame = nw.from_native(native, eager_only=True, pass_through=True)
    if not isinstance(frame, nw.DataFrame):
        raise TypeError(
            f"{name} is a {type(native).__name__}: pass a DataFrame of pandas or polars, or a "
            "table of Arrow. A Series has to_frame(), arrays go to Forecaster, and Spark's frames "
            "to slip_forecast.spark"
        )
    return frame, index


def _without_date64(table: Any) -> Any:
    """narwhals knows only Arrow's other type of dates."""
    import pyarrow as pa

    fields = [it.with_type(pa.date32()) if it.type == pa.date64() else it for it in table.schema]
    return table if fields == list(table.schema) else table.cast(pa.schema(fields), safe=False)


def _find_dates_as_text(frame: Frame) -> str | None:
    for name, cells in frame.head(1).to_dict(as_series=False).items():
        if any(isinstance(cell, str) and START_OF_A_DATE.match(cell) for cell in cells):
            return name
    return None


def kinds_of(frame: Frame) -> dict[str, str]:
    def kind(name: str, dtype: nw.dtypes.DType) -> str:
        if dtype.is_numeric():
            return "number"
        if isinstance(dtype, nw.Date | nw.Datetime):
            return "date"
        if dtype == nw.Boolean:
            return "flag"
        return "nothing" if frame[name].null_count() == len(frame) else str(dtype)

    return {name: kind(name, dtype) for name, dtype in frame.schema.items()}
