"""The forecaster as a model for statsforecast's `StatsForecast`, beside its own.

>>> import numpy as np
>>> from slip_forecast.statsforecast import SlipForecaster
>>> list(SlipForecaster().forecast(np.arange(30.0), h=2, level=[80]))
['mean', 'lo-80', 'hi-80']
"""

import copy
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ._checks import Floats, number
from ._models import Forecaster
from ._results import Forecast

__all__ = ["SlipForecaster"]

Levels = Sequence[float] | None


class SlipForecaster:
    """An online forecaster with nothing to tune. Levels are in percent, as statsforecast has them.

    statsforecast hands a model no times, so this one has no calendar.

    Args:
        season_length: The steps after which the series tend to repeat, if you know them.
        alias: The name of its columns.
        prediction_intervals: statsforecast's `ConformalIntervals`, in place of its own intervals.
        **settings: The other settings of `slip_forecast.Forecaster`.

    Attributes:
        model_: After `fit`, the `slip_forecast.Forecaster` inside.
    """

    uses_exog = True
    prediction_intervals: Any = None

    def __init__(
        self,
        season_length: int | None = None,
        alias: str = "SLIP",
        *,
        prediction_intervals: Any = None,
        **settings: Any,
    ) -> None:
        self.prediction_intervals = prediction_intervals
        self.season_length, self.alias, self.settings = season_length, alias, settings
        self._fresh(None)

    def __repr__(self) -> str:
        return self.alias

    def _fresh(self, X: Floats | None) -> Forecaster:
        season = None if self.season_length == 1 else self.season_length
        return Forecaster(0 if X is None else np.shape(X)[-1], 1, season, **self.settings)

    def new(self) -> Self:
        """A copy, to fit to another series."""
        return copy.copy(self)

    def fit(self, y: Floats, X: Floats | None = None) -> Self:
        """Learns a series from its start."""
        self._y, self._X, self.model_ = y, X, self._fresh(X)
        self.model_.run(y, X, level=None)
        return self

    def predict(self, h: int, X: Floats | None = None, level: Levels = None) -> dict[str, Floats]:
        """The `h` steps after the fitted series."""
        if self.prediction_intervals is None or not level:
            return _columns(lambda at: self.model_.forecast(h, X, level=at), level, "mean", "")
        mean, errors = self.model_.forecast(h, X, level=None).mean, self._latest_errors(h)

        def conformal(at: float | None) -> Forecast:
            share = at or 0
            if self.prediction_intervals.method == "conformal_error":
                reach = np.nanquantile(errors, share, axis=0)
            else:
                reach = np.nanquantile(np.vstack([-errors, errors]), (1 + share) / 2, axis=0)
            return Forecast(mean, mean - reach, mean + reach)

        return _columns(conformal, level, "mean", "")

    def _latest_errors(self, h: int) -> Floats:
        """The sizes of the errors in each of the windows that `prediction_intervals` asks for."""
        y, X, steps = self._y, self._X, self.prediction_intervals.h
        windows = min(self.prediction_intervals.n_windows, (len(y) - 1) // steps)
        if h > steps or windows < 2:
            raise ValueError(
                f"prediction_intervals has h={steps}, for {h} steps after {len(y)} rows: it needs "
                "at least those steps, and more than twice its h in rows"
            )
        model, learned, errors = self._fresh(X), 0, []
        for origin in range(len(y) - windows * steps, len(y), steps):
            new, coming, learned = slice(learned, origin), slice(origin, origin + h), origin
            model.run(y[new], X if X is None else X[new], level=None)
            ahead = model.forecast(h, X if X is None else X[coming], level=None)
            errors.append(abs(ahead.mean - y[coming]))
        return np.array(errors)

    def predict_in_sample(self, level: Levels = None) -> dict[str, Floats]:
        """Each value of the fitted series, as predicted from those before it."""

        def run(at: float | None) -> Forecast:
            return self._fresh(self._X).run(self._y, self._X, level=at)

        return _columns(run, level, "fitted", "fitted-")

    def forecast(
        self,
        y: Floats,
        h: int,
        X: Floats | None = None,
        X_future: Floats | None = None,
        level: Levels = None,
        fitted: bool = False,
    ) -> dict[str, Floats]:
        """`fit` and `predict` in one, keeping nothing."""
        model = self.new().fit(y, X)
        return model.predict(h, X_future, level) | (
            model.predict_in_sample(level) if fitted else {}
        )

    # It has no parameters to hold fixed: applying it to a series is learning that series.
    forward = forecast


def _columns(
    estimate: Callable[[float | None], Forecast], levels: Levels, mean: str, prefix: str
) -> dict[str, Floats]:
    """In statsforecast's order: the mean, and then the ends from the lowest to the highest."""
    for level in levels or ():
        if not 0 < number("level", level) < 100:
            raise ValueError(f"level holds {level}: use a percentage between 0 and 100, such as 95")
    results = {level: estimate(level / 100) for level in sorted(levels or ())}
    return (
        {mean: (next(iter(results.values())) if results else estimate(None)).mean}
        | {f"{prefix}lo-{level}": results[level].lower for level in reversed(results)}
        | {f"{prefix}hi-{level}": results[level].upper for level in results}
    )
