"""What the models return."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._checks import Floats

if TYPE_CHECKING:
    from ._native import Estimates


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Expected values and the ends of their intervals, a row for each step.

    NaN stands where there is none: an output has no mean until it has been seen, and no interval
    until it has been seen twice, or with `level=None`, or from a `Slip`.
    """

    mean: Floats
    lower: Floats
    upper: Floats

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(vars(self))}; shape {self.mean.shape})"


@dataclass(frozen=True, eq=False, repr=False)
class Predictions(Forecast):
    """What was said of each row before it was learned, and what was then made of it.

    `surprise` is the error in standard deviations, signed. `alarm` is "spike", "shift", "noise",
    "stuck" or "".
    """

    surprise: Floats
    alarm: NDArray[np.str_]


@dataclass(frozen=True)
class Pole:
    """One way in which an output moves when left to itself.

    It dies down by a factor of e over `time_constant` steps, and swings once in `period` steps, or
    not at all.
    """

    time_constant: float
    period: float | None


@dataclass(frozen=True)
class Insight:
    """What has been learned about one output.

    `seasons` are those in use, in steps. `poles` come slowest first. `forecast_memory` is how many
    steps back the past informs the next one. `weights` are what each kind of predictor has earned,
    heaviest first, and add up to 1.
    """

    seasons: tuple[float, ...]
    poles: tuple[Pole, ...]
    forecast_memory: float | None
    weights: dict[str, float]


def to_forecast(estimates: Estimates, shape: tuple[int, ...]) -> Forecast:
    columns = estimates["mean"], estimates["lower"], estimates["upper"]
    return Forecast(*(column.reshape(shape) for column in columns))


def to_predictions(estimates: Estimates, shape: tuple[int, ...]) -> Predictions:
    raised = np.array([kind for _, kind in estimates["alarms"]], dtype=np.str_)
    surprise = estimates["surprise"].reshape(shape)
    alarm = np.zeros(surprise.shape, dtype=raised.dtype)
    alarm.flat[[index for index, _ in estimates["alarms"]]] = raised
    return Predictions(**vars(to_forecast(estimates, shape)), surprise=surprise, alarm=alarm)
