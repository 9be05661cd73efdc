"""A frame's time column as the engine's ticks, and back."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from typing import Any, Self

import narwhals as nw
import numpy as np
from numpy.typing import NDArray

from . import _pandas
from ._table import Times

Column = nw.Series[Any]

NANOSECONDS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "D": 86_400 * 10**9}

# 202401 may as well be a week or a count, so the column's name must agree.
NAME_OF_MONTHS = re.compile(r"^(?!.*week).*(date|datum|time|day|month|yyyymm|period|fecha)", re.I)


@dataclass(frozen=True)
class Axis:
    """What the values of a time column mean."""

    has_dates: bool = False
    # As in `Times`.
    zone: str | None = None
    offset: int = 0
    # Of whole numbers that spell dates: 8 for 20240131, and 6 for 202401.
    digits: int | None = None

    @classmethod
    def of(cls, column: Column, zone: tzinfo | None, every: str | None) -> Self:
        """`zone` is the one that the column had, if it has been converted to UTC."""
        if column.dtype.is_numeric():
            counts = every is not None and not every[-1:].isalpha()
            digits = None if counts else _count_digits(column)
            return cls(digits is not None, digits=digits)
        name = getattr(column.dtype, "time_zone", None)
        if name is None or len(column) == 0:
            return cls(True, name)
        last = column.tail(1).to_list()[0]
        if zone is not None:
            name, last = _pandas.name_of(zone), datetime.fromtimestamp(last.timestamp(), zone)
        return cls(True, name, int(last.utcoffset().total_seconds()))

    def times(self, column: Column, every: str | None) -> Times:
        stamps = self.stamps(column)
        if stamps.dtype.kind != "M":
            return Times(stamps, None, every)
        unit = NANOSECONDS[np.datetime_data(stamps.dtype)[0]]
        return Times(stamps.view(np.int64), unit, every, self.zone, self.offset)

    def stamps(self, column: Column) -> NDArray[Any]:
        """As NumPy's datetimes in UTC, or as numbers."""
        if column.dtype == nw.UInt64 and len(column) and (most := column.max()) >= 2**63:
            raise ValueError(f"the time {column.name!r} reaches {most}: use numbers below 2**63")
        if column.dtype.is_numeric():
            numbers = column.cast(nw.Int64 if column.dtype.is_integer() else nw.Float64).to_numpy()
            return numbers if self.digits is None else _unpack(numbers, self.digits)
        if not isinstance(column.dtype, nw.Datetime):
            return column.cast(nw.Datetime("ms")).to_numpy().astype("datetime64[D]")
        return column.to_numpy().astype(f"datetime64[{column.dtype.time_unit}]")

    def column(self, like: Column, ticks: NDArray[Any], known: NDArray[np.bool_]) -> Column:
        """Of ticks such as `times` makes of `like`."""
        name, dtype, backend = like.name, like.dtype, like.implementation
        if dtype.is_numeric():
            numbers = ticks if self.digits is None else _pack(ticks.astype("M8[D]"), self.digits)
            both = nw.from_dict({"time": numbers, "known": known}, backend=backend)
            both = both if known.all() else both.select(nw.when("known").then("time"))
            numbered: Column = both["time"]
            return numbered.alias(name)
        stamps = ticks.astype(self.stamps(like.head(1)).dtype)
        stamps[~known] = np.datetime64("NaT")
        if not isinstance(dtype, nw.Datetime):
            return nw.new_series(name, stamps.astype("datetime64[ms]"), backend=backend).cast(dtype)
        series = nw.new_series(name, stamps, backend=backend)
        if dtype.time_zone is None:
            return series
        return series.dt.replace_time_zone("UTC").dt.convert_time_zone(dtype.time_zone)

    def after(self, earlier: "Axis", column: Column) -> "Axis":
        """For rows that go on from those of an `earlier` frame."""
        if not earlier.has_dates and column.dtype.is_numeric():
            return earlier
        zones = {self.zone, earlier.zone}
        if self.has_dates != earlier.has_dates or (None in zones and not zones <= {None, "UTC"}):
            raise ValueError(
                f"the time {column.name!r} holds {self}, and earlier rows had {earlier}: convert it"
            )
        return replace(self, zone=earlier.zone) if "/" in (earlier.zone or "") else self

    def __str__(self) -> str:
        return f"dates in {self.zone or 'no zone'}" if self.has_dates else "plain numbers"


def _count_digits(column: Column) -> int | None:
    if len(column) == 0 or not column.dtype.is_integer():
        return None
    for digits in (8, 6) if NAME_OF_MONTHS.match(column.name) else (8,):
        year = 10 ** (digits - 4)
        if 1800 * year < column.min() and column.max() < 2200 * year:
            numbers = column.cast(nw.Int64).to_numpy()
            if np.array_equal(_pack(_unpack(numbers, digits), digits), numbers):
                return digits
    return None


def _unpack(numbers: NDArray[Any], digits: int) -> NDArray[Any]:
    months, days = np.divmod(numbers, 100) if digits == 8 else (numbers, 1)
    since_1970 = 12 * (months // 100 - 1970) + months % 100 - 1
    return np.asarray(since_1970.astype("M8[M]").astype("M8[D]") + (days - 1))


def _pack(dates: NDArray[Any], digits: int) -> NDArray[Any]:
    years, months = np.divmod(dates.astype("M8[M]").astype(np.int64), 12)
    numbers, days = 100 * (1970 + years) + months + 1, dates - dates.astype("M8[M]")
    return np.asarray(100 * numbers + days.astype(np.int64) + 1 if digits == 8 else numbers)
