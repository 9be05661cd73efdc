"""The forecaster as one of sktime's."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from . import _native, _pandas
from ._calendar import Calendar
from ._checks import Floats, extra, floats
from ._models import Forecaster
from ._request import Request
from ._results import Forecast, to_forecast
from ._table import Table, Times

with extra("sktime"):
    import pandas as pd
    from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

__all__ = ["SlipForecaster"]


class SlipForecaster(BaseForecaster):
    """An online forecaster with nothing to tune. On an index of dates it follows the calendar.

    `update` learns only the new rows, whatever `update_params` says: the model has no parameters
    apart from its state. Rows that revise the past make it learn the series again. An in-sample
    prediction is the one made from the rows before it.

    Parameters
    ----------
    sp : int, optional
        The steps after which the series tends to repeat, if you know them.
    settings : dict, optional
        The other settings of `slip_forecast.Forecaster`.
    holidays : str or list of str, optional
        A country or region whose public holidays are events, such as "US" or "AU-VIC".
    calendar : bool, default=True
        False takes each row as one step, and learns nothing of dates.

    Attributes
    ----------
    model_ : slip_forecast.Forecaster
        The model inside, for alarms and insight. With the calendar it is a copy.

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

    # Pickles of the first release lack these.
    holidays: str | Sequence[str] | None = None
    calendar = True
    # With the calendar, the saved form of the series.
    _saved: bytes | None = None

    def __init__(
        self,
        sp: int | None = None,
        settings: dict[str, Any] | None = None,
        holidays: str | Sequence[str] | None = None,
        calendar: bool = True,
    ) -> None:
        self.sp, self.settings, self.holidays, self.calendar = sp, settings, holidays, calendar
        super().__init__()

    def _fresh(self) -> Forecaster:
        inputs, outputs = self._past_X.shape[1], self._past_y.shape[1]
        return Forecaster(inputs, outputs, None if self.sp == 1 else self.sp, **self.settings or {})

    def _table(self, y: pd.DataFrame, X: pd.DataFrame, saved: bytes | None) -> Table:
        days = Calendar.of([], self.calendar, None, self.holidays, None, None, "missing")
        times = _times(y.index, self._past_y.index) if self.calendar else None
        if self.holidays and times is None:
            raise ValueError("holidays needs dates: pass y with a DatetimeIndex or a PeriodIndex")
        values = floats("y", y).ravel(), floats("X", X).ravel()
        return Table(self._fresh()._model, *values, [0], times, days, saved=[saved])

    def _learn(self, y: pd.DataFrame, X: pd.DataFrame) -> None:
        [self._saved], _ = _native.update_series(self._table(y, X, self._saved))
        self.model_ = Forecaster.from_bytes(_native.saved_forecaster(self._saved))

    def _fit(self, y: pd.DataFrame, X: pd.DataFrame | None, fh: object) -> Self:
        self._past_y, self._past_X = y.copy(), _aligned(X, y.index)
        self.model_, self._saved = self._fresh(), None
        if self._table(y, self._past_X, None).times is None:
            self.model_.run(y, self._past_X, level=None)
        else:
            self._learn(y, self._past_X)
        return self

    def _update(
        self, y: pd.DataFrame, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> Self:
        y = y.set_axis(self._past_y.columns, axis=1) if y.shape[1] == 1 else y[self._past_y.columns]
        X = _aligned(X, y.index, self._past_X.columns)
        if y.index[0] <= self._past_y.index[-1]:
            y, X = y.combine_first(self._past_y), X.combine_first(self._past_X)
            # sktime has moved the cutoff to the last new row, even if that lies in the past.
            self._set_cutoff_from_y(y)
            return self._fit(y, X, None)
        if self._saved is None:
            self.model_.run(y, X, level=None)
        else:
            self._learn(y, X)
        self._past_y, self._past_X = pd.concat([self._past_y, y]), pd.concat([self._past_X, X])
        return self

    def _ahead(self, inputs: pd.DataFrame, levels: list[float]) -> Forecast:
        if self._saved is None:
            return self.model_.forecast(len(inputs), inputs, level=None, quantiles=levels)
        table = self._table(self._past_y[:0], self._past_X[:0], self._saved)
        request, coming = Request.of(None, levels), floats("X", inputs).ravel()
        estimates = _native.forecast_series(table, len(inputs), coming, request)[0]
        return to_forecast(estimates, (len(inputs), -1), request)

    def _in_sample(self, levels: list[float]) -> Forecast:
        if self._saved is None:
            return self._fresh().run(self._past_y, self._past_X, level=None, quantiles=levels)
        table, request = self._table(self._past_y, self._past_X, None), Request.of(None, levels)
        return to_forecast(_native.predict_series(table, request)[0], self._past_y.shape, request)

    def _estimate(self, fh: Any, X: pd.DataFrame | None, levels: list[float]) -> Floats:
        """A row for each step of `fh`: of each output the quantiles, or with no levels its mean."""

        def cells(results: Forecast) -> Floats:
            arrays = [(results.quantiles or {})[level] for level in levels] or [results.mean]
            return np.stack(arrays, axis=-1).reshape(len(results.mean), -1)

        leads, distinct = fh.to_relative(self.cutoff).to_numpy(), sorted(set(levels))
        values = np.full((len(leads), self.model_.outputs * max(len(levels), 1)), np.nan)
        if (is_ahead := leads > 0).any():
            steps = ForecastingHorizon(np.arange(1, leads.max() + 1), freq=self.cutoff)
            index, asked = (it.to_absolute_index(self.cutoff) for it in (steps, fh))
            inputs = _aligned(X, index, self._past_X.columns, asked)
            values[is_ahead] = cells(self._ahead(inputs, distinct))[leads[is_ahead] - 1]
        if (is_past := ~is_ahead & (leads > -len(self._past_y))).any():
            values[is_past] = cells(self._in_sample(distinct))[leads[is_past] - 1]
        return values

    def _predict(self, fh: Any, X: pd.DataFrame | None) -> pd.DataFrame:
        means = self._estimate(fh, X, [])
        return pd.DataFrame(means, fh.to_absolute_index(self.cutoff), self._past_y.columns)

    def _predict_quantiles(self, fh: Any, X: pd.DataFrame | None, alpha: list[float]) -> Any:
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        values = self._estimate(fh, X, list(map(float, alpha)))
        return pd.DataFrame(values, fh.to_absolute_index(self.cutoff), columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """The settings that sktime's own checks try."""
        return [{}, {"sp": 4, "settings": {"learn_poles": False}}]


def _times(index: pd.Index, whole: pd.Index) -> Times | None:
    """None unless the `whole` series has dates."""
    if not isinstance(whole, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    every = "weekday" if whole.freqstr == "B" else None
    if isinstance(index, pd.PeriodIndex):
        try:
            index = index.to_timestamp()
        except pd.errors.OutOfBoundsDatetime:
            return None
    unit = pd.Timedelta(1, index.unit).value
    if index.tz is None:
        return Times(index.asi8, unit, every)
    offset = int(whole[-1].utcoffset().total_seconds())
    return Times(index.asi8, unit, every, _pandas.name_of(index.tz), offset)


def _aligned(
    X: pd.DataFrame | None, index: pd.Index, columns: Any = None, asked: pd.Index | None = None
) -> pd.DataFrame:
    """The inputs at these times. A missing one holds its last value.

    sktime numbers the rows and columns of an array from 0. Its rows are those of `index`, or else
    of the times that were `asked` for.
    """
    if X is None:
        return pd.DataFrame(index=index, columns=columns, dtype=float)
    if columns is not None and len(lacking := columns.difference(X.columns)):
        if not X.columns.equals(pd.RangeIndex(len(columns))):
            raise ValueError(f"X has the columns {list(X.columns)}: add {list(lacking)}")
        X = X.set_axis(columns, axis=1)
    is_numbered = X.index.equals(pd.RangeIndex(len(X))) and X.shape[1] > 0
    if is_numbered and not (index if asked is None else asked).isin(X.index).all():
        fitting = [it for it in (index, asked) if it is not None and len(it) == len(X)]
        if not fitting and not index.isin(X.index).any():
            raise ValueError(f"X has {len(X)} rows and no times: pass {len(index)}, one a step")
        X = X.set_axis(fitting[0]) if fitting else X
    return X.reindex(index=index, columns=columns)
