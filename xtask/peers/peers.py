"""Times the Python peers for `cargo xtask bench`, and prints the seconds as JSON.

Usage: peers.py ROWS.csv SYSTEM.json, where the rows are those of `slip simulate`.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import padasip
import scipy.linalg
from numpy.typing import NDArray
from river import time_series
from statsforecast.models import AutoARIMA
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

Array = NDArray[np.float64]

SHORT_ROWS = 10_000
FEATURES = 41
HORIZON = 4096
FILTERS = 20


def least(work: Callable[[], object], repeats: int) -> float:
    """The least of several timings, as the Rust side takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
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


def kalman_step(outputs: Array) -> float:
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
    model.bind(outputs.copy())
    model.initialize_known(np.zeros(1), np.eye(1))
    return least(model.loglike, 10) / len(outputs)


def river_run(inputs: Array, outputs: Array, repeats: int) -> float:
    samples = list(zip(inputs.tolist(), outputs.tolist(), strict=True))

    def work() -> None:
        model: Any = time_series.SNARIMAX(4, 1, 2)
        for row, (value, output) in enumerate(samples):
            if row > 0:
                model.forecast(1, xs=[{"x": value}])
            model.learn_one(output, {"x": value})

    return least(work, repeats)


def auto_arima_fit(inputs: Array, outputs: Array) -> float:
    return least(lambda: AutoARIMA().fit(outputs, X=inputs[:, None]), 2)


def dense_filters() -> float:
    lags = np.add.outer(np.arange(HORIZON), np.arange(HORIZON))
    hankel = ((lags + 1) % 2) / (lags + 1)
    top = [HORIZON - FILTERS, HORIZON - 1]
    return least(lambda: scipy.linalg.eigh(hankel, subset_by_index=top), 1)


def riccati(system: dict[str, list[list[float]]]) -> float:
    a, c, q, r = (np.array(system[name]) for name in "ACQR")
    return least(lambda: scipy.linalg.solve_discrete_are(a.T, c.T, q, r), 20)


def main() -> None:
    rows_path, systems_path = sys.argv[1:]
    inputs, outputs = np.loadtxt(rows_path, delimiter=",", skiprows=1, usecols=(1, 2), unpack=True)
    short = inputs[:SHORT_ROWS], outputs[:SHORT_ROWS]
    seconds = {
        "padasip_step": padasip_step(),
        "kalman_step": kalman_step(outputs[:100_000]),
        "river_long": river_run(inputs, outputs, 1),
        "river_short": river_run(*short, 5),
        "auto_arima": auto_arima_fit(*short),
        "eigh": dense_filters(),
        "riccati": [riccati(system) for system in json.loads(Path(systems_path).read_text())],
    }
    json.dump(seconds, sys.stdout)


if __name__ == "__main__":
    main()
