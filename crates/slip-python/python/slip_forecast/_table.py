"""Series as the engine takes them, whatever kind of frame they came from."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._calendar import Calendar
from ._checks import Floats, flag
from ._models import Forecaster
from ._native import Model
from ._request import Request
from ._results import Predictions, to_forecast, to_predictions

if TYPE_CHECKING:
    from ._native import Estimates

Names = str | Sequence[str] | None
Every = str | float | timedelta | None

PARTS = ("level", "season", "events", "month", "year", "week", "day")


@dataclass(frozen=True)
class Times:
    """Plain numbers, or ticks of so many nanoseconds since 1970.

    `offset`, in seconds east of UTC, serves where the engine does not know the zone by its name.
    """

    ticks: NDArray[np.int64] | Floats
    nanoseconds: int | None
    every: str | None
    zone: str | None = None
    offset: int = 0


@dataclass(frozen=True)
class Table:
    """Flat rows in order of series and time, and the row at which each series starts."""

    model: Model
    y: Floats
    x: Floats
    starts: list[int]
    times: Times | None
    calendar: Calendar = field(default_factory=Calendar)
    # Each series' key, if any event or a pool needs that.
    keys: list[list[str]] = field(default_factory=list)
    # How many of the inputs, the last ones, are not known ahead.
    past_inputs: int = 0
    # If components are wanted, whether they are named after the calendar.
    components: bool | None = None
    # What each series had learned before these rows, if any had.
    saved: list[bytes | None] = field(default_factory=list)
    # Is told the share of the work that is done.
    progress: Callable[[float], None] | None = None


@dataclass(frozen=True)
class Roles:
    """What each column is for."""

    y: list[str]
    x: list[str]
    time: str | None
    by: list[str]
    past_x: list[str] = field(default_factory=list)

    @classmethod
    def assign(
        cls, kinds: dict[str, str], y: Names, x: Names, time: Names, by: Names, past_x: Names = None
    ) -> "Roles":
        """`kinds` has "number", "flag", "date", "nothing" or a type's name for each column."""
        known, past = _find("x", x, kinds), _find("past_x", past_x, kinds)
        inputs, keys = known + past, _find("by", by, kinds)
        outputs, times = _find("y", y, kinds), _find("time", time, kinds)
        free = [name for name in kinds if name not in outputs + inputs + times + keys]
        if time is None:
            times = [name for name in free if kinds[name] == "date"][:1]
        if y is None:
            outputs = [name for name in free if kinds[name] == "number"]
        if not outputs:
            raise ValueError(f"none of {list(kinds)} is left to predict: name a column with y")
        if len(times) > 1:
            raise ValueError(f"time is {times}: name one column")
        for name, uses in Counter(outputs + inputs + times + keys).items():
            if uses > 1:
                raise ValueError(f"the column {name!r} is named {uses} times: give it one role")
        for name in outputs + inputs:
            if kinds[name] not in ("number", "flag", "nothing"):
                raise TypeError(f"the column {name!r} holds {kinds[name]}: convert it to numbers")
        for name in times:
            if kinds[name] not in ("number", "date"):
                raise TypeError(
                    f"the time column {name!r} holds {kinds[name]}: convert it to dates or "
                    "numbers, as parse_dates or to_datetime does"
                )
        return cls(outputs, known, times[0] if times else None, keys, past)

    @property
    def labels(self) -> list[str]:
        """The columns that say which row a result is for."""
        return self.by if self.time is None else [self.time, *self.by]

    @property
    def inputs(self) -> list[str]:
        return self.x + self.past_x

    def model(self, settings: dict[str, Any]) -> Model:
        return Forecaster(len(self.x), len(self.y + self.past_x), **settings)._model

    def table(
        self,
        setup: "Setup",
        y: Floats,
        x: Floats,
        starts: list[int],
        times: Times | None,
        keys: list[list[str]],
    ) -> Table:
        if self.time is None and (given := setup.calendar.given()):
            raise ValueError(
                f"{given[0]} needs a column of dates: convert it, and name it with time"
            )
        model, past = self.model(setup.settings), len(self.past_x)
        return Table(model, y, x, starts, times, setup.calendar, keys, past, setup.components)

    def result_names(self, suffixes: Sequence[str], own: Sequence[str] = ()) -> list[str]:
        """The labels, and each output with each suffix. `own` are the result's other columns."""
        names = self.labels + [name + suffix for name in self.y for suffix in suffixes]
        for name, uses in Counter([*names, *own]).items():
            if uses > 1:
                raise ValueError(f"the result would have two columns {name!r}: rename yours")
        return names

    def columns(
        self, estimates: "Estimates", request: Request, is_rows: bool, incidents: bool = False
    ) -> dict[str, NDArray[Any]]:
        """The estimates of rows or of coming steps, under the names that the program gives them."""
        shape = (-1, len(self.y))
        results = (to_predictions if is_rows else to_forecast)(estimates, shape, request)
        arrays: list[NDArray[Any]] = [results.mean, results.lower, results.upper]
        arrays += (results.quantiles or {}).values()
        arrays += [chances for chances in (results.above, results.below) if chances is not None]
        parts = estimates["components"].reshape(*results.mean.shape, len(request.parts))
        arrays += list(np.moveaxis(parts, -1, 0))
        suffixes = request.suffixes()
        if isinstance(results, Predictions):
            alarm = results.alarm.astype(object)
            alarm[results.alarm == ""] = None
            arrays += [results.surprise, alarm]
            arrays += [results.alarm_age, results.alarm_size] * incidents
            suffixes = request.row_suffixes(incidents)
        elif results.samples is not None:
            # The engine's order is already that of a frame's rows: by series, then by path.
            arrays = [results.samples.reshape(-1, len(self.y))]
        return {
            name + suffix: array[:, output]
            for output, name in enumerate(self.y)
            for suffix, array in zip(suffixes, arrays, strict=True)
        }

    def check_future(self, is_given: bool) -> None:
        if self.x and not is_given:
            raise ValueError(f"a forecast needs the coming values of {self.x}: pass them as future")
        if is_given and not self.x:
            raise ValueError("future holds inputs, and there are none: name them with x")

    def check_pool(self, pool: bool) -> bool:
        if flag("pool", pool) and not self.by:
            raise ValueError("pool needs several series: name their key with by")
        return bool(pool)

    def step(self, every: Every) -> str | None:
        """`every` as the program's `--every` would spell it."""
        if every is None:
            return None
        if self.time is None:
            raise ValueError("every needs a time column: name it with time")
        if isinstance(every, timedelta) and every == timedelta(days=every.days):
            return f"{every.days}d"
        if isinstance(every, timedelta):
            return f"{every.total_seconds():f}s"
        if not isinstance(every, str | int | float | np.number):
            raise TypeError(
                f"every is {every!r}: pass text such as '15min' or '1d', or a timedelta"
            )
        return str(every)


@dataclass(frozen=True)
class Setup:
    """What every series is learned with. By default it counts rows."""

    every: Every
    settings: dict[str, Any] = field(default_factory=dict)
    calendar: Calendar = field(default_factory=Calendar)
    # If components are wanted, whether they are named after the calendar.
    components: bool | None = None

    @classmethod
    def of(
        cls,
        every: Every,
        settings: dict[str, Any],
        calendar: Calendar,
        components: bool,
        has_dates: bool,
    ) -> "Setup":
        is_dated = (
            has_dates or bool(calendar.events or calendar.holidays)
        ) and not calendar.counts_rows
        return cls(every, settings, calendar, is_dated if flag("components", components) else None)

    def parts(self, roles: Roles) -> list[str]:
        """The names of the components, in the engine's order."""
        if self.components is None:
            return []
        return [*PARTS[: None if self.components else 2], *roles.inputs]


def listed(names: Names) -> list[str]:
    if names is None:
        return []
    is_one = isinstance(names, str) or not hasattr(names, "__iter__")
    return [str(names)] if is_one else [str(name) for name in names]


def _find(role: str, names: Names, kinds: dict[str, str]) -> list[str]:
    for name in (found := listed(names)):
        if name not in kinds:
            raise ValueError(f"{role} names the column {name!r}: use one of {list(kinds)}")
    return found
