"""The forecaster as one of river's.

>>> from slip_forecast.river import SlipForecaster
>>> model = SlipForecaster()
>>> for heater, temperature in [(0, 20.1), (1, 20.0), (1, 20.9)]:
...     model.learn_one(temperature, {"heater": heater})
>>> len(model.forecast(2, [{"heater": 0}, {"heater": 1}]))
2
"""

import math
from collections.abc import Hashable
from typing import Any

from ._checks import count, extra
from ._models import Forecaster

with extra("river"):
    from river import time_series

__all__ = ["SlipForecaster"]

Features = dict[Hashable, Any]


class SlipForecaster(time_series.base.Forecaster):
    """An online forecaster with nothing to tune.

    A feature that a row lacks holds its last value. Until it has seen a value it forecasts 0, as
    river's own models do.

    Parameters
    ----------
    season
        The steps after which the series tends to repeat, if you know them.
    features
        The names of all features. By default they are those of the first row, and a later one is
        refused, since the model cannot grow.
    settings
        The other settings of `slip_forecast.Forecaster`.

    Attributes
    ----------
    model
        The `slip_forecast.Forecaster` inside, for intervals and alarms.

    """

    def __init__(
        self,
        season: int | None = None,
        features: tuple[Hashable, ...] | None = None,
        **settings: Any,
    ) -> None:
        self.season, self.features, self.settings = season, features, settings
        self._start(features or ())

    def _start(self, names: tuple[Hashable, ...]) -> None:
        self.model = Forecaster(len(names), 1, self.season, **self.settings)
        self._absent: Features = dict.fromkeys(names, math.nan)

    def _row(self, x: Features | None) -> list[Any]:
        row = self._absent | (x or {})
        if len(row) > len(self._absent):
            new = list(row)[len(self._absent) :]
            raise ValueError(f"the features {new} are new: name all from the start, with features")
        return list(row.values())

    def learn_one(self, y: float | None, x: Features | None = None) -> None:
        """Learns one step. NaN or None is a missing value."""
        if self.features is None and self.model.steps == 0:
            # Sorted, so that the order of a dict has no bearing on the result.
            self._start(tuple(sorted(x or (), key=repr)))
        self.model.step(y, self._row(x) or None)

    def forecast(self, horizon: int, xs: list[Features] | None = None) -> list[float]:
        """The next steps. Without `xs`, the features hold their last values."""
        if xs is not None and len(xs) != count("horizon", horizon):
            raise ValueError(f"xs has {len(xs)} rows: pass {horizon}, one for each step")
        if self.model.steps == 0 or horizon == 0:
            return [0.0] * horizon
        rows = [self._row(x) for x in xs or [{}] * count("horizon", horizon)]
        if horizon == 1:
            means = [float(self.model.predict(rows[0] or None))]
        else:
            means = self.model.forecast(horizon, rows, level=None).mean.tolist()
        return [0.0 if math.isnan(mean) else mean for mean in means]
