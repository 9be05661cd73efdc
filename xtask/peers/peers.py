"""Times the Python peers for `cargo xtask bench`.

Usage: peers.py TASK GIVEN.json. The file holds the task's arguments by name. Prints the seconds
as JSON, with the forecasts if the task makes any.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import padasip
import scipy.linalg
from river import time_series
from statsforecast.models import MSTL, AutoARIMA, AutoETS
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

Values = list[float]
Matrix = list[Values]

FEATURES = 41


def least(work: Callable[[], object], repeats: int) -> float:
    """The least of several timings in processor time, as the Rust side takes."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def padasip_step() -> float:
    rows = np.random.default_rng(0).uniform(-1, 1, (2000, FEATURES + 1))
    samples = [(row[1:], row[0]) for row in rows]
    model = padasip.filters.FilterRLS(FEATURES, mu=1.0, w="zeros")

    def work() -> None:
        for features, target in samples:
            model.predict(features)
            model.adapt(target, features)

    return least(work, 10) / len(samples)


def kalman_step(outputs: Values) -> float:
    """The compiled filter of a known local level, without its setup and results object."""
    model = KalmanFilter(
        k_endog=1,
        k_states=1,
        design=[[1.0]],
        transition=[[1.0]],
        selection=[[1.0]],
        obs_cov=[[1.0]],
        state_cov=[[0.01]],
    )
    model.bind(np.array(outputs))
    model.initialize_known(np.zeros(1), np.eye(1))
    return least(model.loglike, 10) / len(outputs)


def river_run(inputs: Values, outputs: Values, repeats: int) -> float:
    samples = list(zip(inputs, outputs, strict=True))

    def work() -> None:
        model: Any = time_series.SNARIMAX(4, 1, 2)
        for row, (value, output) in enumerate(samples):
            if row > 0:
                model.forecast(1, xs=[{"x": value}])
            model.learn_one(output, {"x": value})

    return least(work, repeats)


def auto_arima_fit(inputs: Values, outputs: Values, repeats: int) -> float:
    x, y = np.array(inputs)[:, None], np.array(outputs)
    return least(lambda: AutoARIMA().fit(y, X=x), repeats)


def dense_filters(horizon: int, count: int) -> float:
    lags = np.add.outer(np.arange(horizon), np.arange(horizon))
    hankel = ((lags + 1) % 2) / (lags + 1)
    top = [horizon - count, horizon - 1]
    return least(lambda: scipy.linalg.eigh(hankel, subset_by_index=top), 1)


def riccati(a: Matrix, c: Matrix, q: Matrix, r: Matrix) -> float:
    matrices = np.array(a).T, np.array(c).T, np.array(q), np.array(r)
    return least(lambda: scipy.linalg.solve_discrete_are(*matrices), 20)


def forecast_each(forecast: Callable[[Values], Values], pasts: Matrix) -> dict[str, object]:
    """Counts the lesser of two times for each series, unless the first is over a second."""
    seconds, forecasts = 0.0, []
    for past in pasts:
        times: list[float] = []
        while len(times) < 2 and sum(times) < 1:
            start = time.process_time()
            path = forecast(past)
            times.append(time.process_time() - start)
        seconds += min(times)
        forecasts.append(np.nan_to_num(path, nan=np.finfo(float).max).tolist())
    return {"seconds": seconds, "forecasts": forecasts}


def river(pasts: Matrix, period: int, steps: int) -> dict[str, object]:
    def forecast(past: Values) -> Values:
        model: Any = time_series.SNARIMAX(4, 1, 2)
        for value in past:
            model.learn_one(value)
        return list(model.forecast(steps))

    return forecast_each(forecast, pasts)


def auto_ets(pasts: Matrix, period: int, steps: int) -> dict[str, object]:
    model = AutoETS(season_length=period)
    return forecast_each(lambda past: model.forecast(np.array(past), steps)["mean"], pasts)


def auto_arima(pasts: Matrix, period: int, steps: int) -> dict[str, object]:
    model = AutoARIMA(season_length=period)
    return forecast_each(lambda past: model.forecast(np.array(past), steps)["mean"], pasts)


def mstl(pasts: Matrix, period: int, steps: int) -> dict[str, object]:
    model = MSTL(season_length=[period, 7 * period])
    return forecast_each(lambda past: model.forecast(np.array(past), steps)["mean"], pasts)


def lightgbm_global(pasts: Matrix, period: int, steps: int) -> dict[str, object]:
    """Trees on a day of lags and on whole days up to a week, run on their own predictions.

    Each series is first differenced by a day, and divided by the mean size of those differences.
    """
    start = time.process_time()
    lags = np.r_[1:period, period : 7 * period + 1 : period]
    changes = [np.subtract(past[period:], past[:-period]) for past in pasts]
    scales = np.array([np.abs(each).mean() or 1.0 for each in changes])
    scaled = [each / scale for each, scale in zip(changes, scales, strict=True)]
    windows = (np.lib.stride_tricks.sliding_window_view(each, lags[-1] + 1) for each in scaled)
    rows = np.vstack([window[:, np.r_[-1, -1 - lags]] for window in windows])
    settings = {"objective": "l1", "num_threads": 1, "verbose": -1}
    model = lightgbm.train(settings, lightgbm.Dataset(rows[:, 1:], rows[:, 0]))
    known = np.array([each[-lags[-1] :] for each in scaled])
    values = np.array([past[-period:] for past in pasts])
    for _ in range(steps):
        known = np.column_stack([known, model.predict(known[:, -lags], num_threads=1)])
        values = np.column_stack([values, values[:, -period] + scales * known[:, -1]])
    return {"seconds": time.process_time() - start, "forecasts": values[:, period:].tolist()}


TASKS: list[Callable[..., object]] = [
    auto_arima,
    auto_arima_fit,
    auto_ets,
    dense_filters,
    kalman_step,
    lightgbm_global,
    mstl,
    padasip_step,
    riccati,
    river,
    river_run,
]


def main() -> None:
    name, path = sys.argv[1:]
    task = {task.__name__: task for task in TASKS}[name]
    json.dump(task(**json.loads(Path(path).read_text())), sys.stdout)


if __name__ == "__main__":
    main()
