"""What the models return."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ._checks import Floats
from ._request import Request

if TYPE_CHECKING:
    from ._native import Estimates


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Expected values and the ends of their intervals, a row for each step.

    NaN stands where there is none: an output has no mean until it has been seen, and no interval
    until it has been seen twice, or with `level=None`, or from a `Slip`.

    The rest is None unless it was asked for. `quantiles` has an array for each level. `above` and
    `below` are the chances of having passed a value by each step. `samples` has one more axis, the
    first, for the paths.
    """

    mean: Floats
    lower: Floats
    upper: Floats
    quantiles: dict[float, Floats] | None = field(default=None, kw_only=True)
    above: Floats | None = field(default=None, kw_only=True)
    below: Floats | None = field(default=None, kw_only=True)
    samples: Floats | None = field(default=None, kw_only=True)

    def __repr__(self) -> str:
        names = [name for name, value in vars(self).items() if value is not None]
        return f"{type(self).__name__}({', '.join(names)}; shape {self.mean.shape})"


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


def to_forecast(estimates: Estimates, shape: tuple[int, ...], request: Request) -> Forecast:
    mean, levels = estimates["mean"].reshape(shape), request.quantiles
    quantiles = estimates["quantiles"].reshape(*mean.shape, len(levels))
    paths = request.samples
    return Forecast(
        mean,
        estimates["lower"].reshape(shape),
        estimates["upper"].reshape(shape),
        quantiles={level: quantiles[..., at] for at, level in enumerate(levels)} or None,
        above=None if request.above is None else estimates["above"].reshape(shape),
        below=None if request.below is None else estimates["below"].reshape(shape),
        samples=None if paths is None else estimates["samples"].reshape(paths, *mean.shape),
    )


def to_predictions(estimates: Estimates, shape: tuple[int, ...], request: Request) -> Predictions:
    raised = np.array([kind for _, kind in estimates["alarms"]], dtype=np.str_)
    surprise = estimates["surprise"].reshape(shape)
    alarm = np.zeros(surprise.shape, dtype=raised.dtype)
    alarm.flat[[index for index, _ in estimates["alarms"]]] = raised
    said = to_forecast(estimates, shape, request)
    return Predictions(**vars(said), surprise=surprise, alarm=alarm)
