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

    Args:
        season_length: The steps after which the series tend to repeat, if you know them.
        alias: The name of its columns.
        **settings: The other settings of `slip_forecast.Forecaster`.

    Attributes:
        model_: After `fit`, the `slip_forecast.Forecaster` inside.
    """

    uses_exog = True

    def __init__(
        self, season_length: int | None = None, alias: str = "SLIP", **settings: Any
    ) -> None:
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
        return _columns(lambda at: self.model_.forecast(h, X, level=at), level, "mean", "")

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
