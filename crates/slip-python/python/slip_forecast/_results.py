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

    `surprise` is the error in standard deviations, signed. `alarm`, `alarm_age` and `alarm_size`
    are the fields of an `Incident`, and "" or NaN where there is none.
    """

    surprise: Floats
    alarm: NDArray[np.str_]
    alarm_age: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)
    alarm_size: Floats = field(default_factory=lambda: np.empty(0), kw_only=True)


@dataclass(frozen=True)
class Incident:
    """An alarm: "spike", "shift", "drift", "noise", "stuck", "response" or "relation".

    It most likely began `age` steps before the step that raised it. `size` is in the output's
    units: for the first three kinds, how far the values have been above what was expected, and for
    the others the root mean square of the errors.
    """

    alarm: str
    age: int
    size: float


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
    heaviest first, and add up to 1. `dead_times` has the steps after which an input acts, if they
    are 8 or more; the outputs are numbered on after the inputs.
    """

    seasons: tuple[float, ...]
    poles: tuple[Pole, ...]
    forecast_memory: float | None
    weights: dict[str, float]
    dead_times: dict[int, int] = field(default_factory=dict)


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
    surprise = estimates["surprise"].reshape(shape)
    longest = max((len(kind) for _, (kind, _, _) in estimates["alarms"]), default=1)
    alarm = np.zeros(surprise.shape, dtype=f"U{longest}")
    age, size = np.full((2, *surprise.shape), np.nan)
    for index, incident in estimates["alarms"]:
        alarm.flat[index], age.flat[index], size.flat[index] = incident
    said = to_forecast(estimates, shape, request)
    return Predictions(**vars(said), surprise=surprise, alarm=alarm, alarm_age=age, alarm_size=size)
