"""The forecaster as one of sktime's."""

from typing import Any, Self

import numpy as np

from ._checks import Floats, extra
from ._models import Forecaster

with extra("sktime"):
    import pandas as pd
    from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

__all__ = ["SlipForecaster"]


class SlipForecaster(BaseForecaster):
    """An online forecaster with nothing to tune. Each row is one step.

    `update` learns only the new rows, whatever `update_params` says: the model has no parameters
    apart from its state. Rows that revise the past make it learn the series again. An in-sample
    prediction is the one made from the rows before it.

    Parameters
    ----------
    sp : int, optional
        The steps after which the series tends to repeat, if you know them.
    settings : dict, optional
        The other settings of `slip_forecast.Forecaster`.

    Attributes
    ----------
    model_ : slip_forecast.Forecaster
        The model inside, for alarms and insight.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from slip_forecast.sktime import SlipForecaster
    >>> SlipForecaster(sp=12).fit(load_airline()).predict(fh=[1, 2, 3]).shape
    (3,)
    """

    _tags = {
        "authors": "SLIP developers",
        "maintainers": "SLIP developers",
        "y_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:multivariate": True,
        "capability:missing_values": True,
        "capability:pred_int": True,
        "capability:update": True,
        "capability:categorical_in_X": False,
    }

    def __init__(self, sp: int | None = None, settings: dict[str, Any] | None = None) -> None:
        self.sp, self.settings = sp, settings
        super().__init__()

    def _fresh(self) -> Forecaster:
        inputs, outputs = self._past_X.shape[1], self._past_y.shape[1]
        return Forecaster(inputs, outputs, None if self.sp == 1 else self.sp, **self.settings or {})

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: object) -> Self:
        self._past_y, self._past_X = y.copy(), _aligned(X, y.index)
        self.model_ = self._fresh()
        self.model_.run(self._past_y, self._past_X, level=None)
        return self

    def _update(
        self, y: pd.DataFrame, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        y = y.set_axis(self._past_y.columns, axis=1) if y.shape[1] == 1 else y[self._past_y.columns]
        X = _aligned(X, y.index, self._past_X.columns)
        if y.index[0] <= self._past_y.index[-1]:
            y, X = y.combine_first(self._past_y), X.combine_first(self._past_X)
            # sktime has moved the cutoff to the last new row, even if that lies in the past.
            return self._fit(y.loc[: self.cutoff[0]], X, None)
        self.model_.run(y, X, level=None)
        self._past_y, self._past_X = pd.concat([self._past_y, y]), pd.concat([self._past_X, X])
        return self

    def _estimate(self, fh: Any, X: pd.DataFrame | None, level: float | None, end: str) -> Floats:
        """One field of the results, with a row for each step of `fh`."""
        leads = fh.to_relative(self.cutoff).to_numpy()
        values = np.full((len(leads), self.model_.outputs), np.nan)
        if (is_ahead := leads > 0).any():
            steps = ForecastingHorizon(np.arange(1, leads.max() + 1), freq=self.cutoff)
            inputs = _aligned(X, steps.to_absolute_index(self.cutoff), self._past_X.columns)
            ahead = getattr(self.model_.forecast(len(inputs), inputs, level=level), end)
            values[is_ahead] = ahead.reshape(len(inputs), -1)[leads[is_ahead] - 1]
        if (is_past := ~is_ahead & (leads > -len(self._past_y))).any():
            past = getattr(self._fresh().run(self._past_y, self._past_X, level=level), end)
            values[is_past] = past[leads[is_past] - 1]
        return values

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.DataFrame:
        means = self._estimate(fh, X, None, "mean")
        return pd.DataFrame(means, fh.to_absolute_index(self.cutoff), self._past_y.columns)

    def _predict_interval(
        self, fh: Any, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        # sktime asks for the median as an interval that covers nothing.
        ends = [
            self._estimate(fh, X, level or None, end if level else "mean")
            for level in coverage
            for end in ("lower", "upper")
        ]
        columns = self._get_columns(method="predict_interval", coverage=coverage)
        values = np.stack(ends, axis=2).reshape(-1, len(columns))
        return pd.DataFrame(values, fh.to_absolute_index(self.cutoff), columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """The settings that sktime's own checks try."""
        return [{}, {"sp": 4, "settings": {"learn_poles": False}}]


def _aligned(X: pd.DataFrame | None, index: pd.Index, columns: Any = None) -> pd.DataFrame:
    """The inputs at these times. A missing one holds its last value."""
    if X is not None and columns is not None and len(lacking := columns.difference(X.columns)):
        raise ValueError(f"X has the columns {list(X.columns)}: add {list(lacking)}")
    if X is None:
        return pd.DataFrame(index=index, columns=columns, dtype=float)
    return X.reindex(index=index, columns=columns)
