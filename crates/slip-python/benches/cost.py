"""Measures what docs/python.md says of cost. Needs the package installed, with river and polars."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray
from river import time_series

import slip_forecast
from slip_forecast import Forecaster

Floats = NDArray[np.float64]


def least(work: Callable[[], object], repeats: int = 3) -> float:
    """Seconds of CPU time, over all threads."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def driven(rows: int) -> tuple[Floats, Floats]:
    """A random walk that an input pushes, seen through noise."""
    x, drift, noise = np.random.default_rng(0).normal(size=(3, rows))
    return np.cumsum(0.1 * x + 0.1 * drift) + noise, x


def hourly(rows: int, seed: int) -> Floats:
    """A daily rhythm on a drifting level, with noise."""
    drift, noise = np.random.default_rng(seed).normal(size=(2, rows))
    return np.asarray(3 * np.sin(np.arange(rows) * np.pi / 12) + np.cumsum(0.1 * drift) + noise)


def beside_rust() -> None:
    y, x = driven(1_000_000)
    command = ["cargo", "bench", "--quiet", "--package", "slip-python", "--bench", "run"]
    rust, python = [], []
    with tempfile.TemporaryDirectory() as folder:
        np.column_stack([x, y]).astype("<f8").tofile(path := Path(folder, "rows"))
        variables = os.environ | {"SLIP_ROWS": str(path)}
        for _ in range(3):
            rust.append(float(subprocess.check_output(command, env=variables)))
            python.append(least(lambda: Forecaster(1).run(y, x), 1))
    print(f"a million rows: run {min(python):.2f} s, Rust {min(rust):.2f} s")


def beside_river(rows: int) -> None:
    samples = np.column_stack(driven(rows)).tolist()

    def ours() -> None:
        model = Forecaster(1)
        for y, x in samples:
            model.step(y, x)

    def river() -> None:
        model = time_series.SNARIMAX(4, 1, 2)
        for row, (y, x) in enumerate(samples):
            if row > 0:
                model.forecast(1, [{"x": x}])
            model.learn_one(y, {"x": x})

    step, theirs = (1e6 * least(work, 2) / rows for work in (ours, river))
    print(f"a step, over {rows} rows: {step:.1f} µs, river {theirs:.1f} µs")


def of_a_key(rows: int, keys: int = 20) -> None:
    hours = np.datetime64("2024-01-01", "us") + np.arange(rows) * np.timedelta64(1, "h")
    series = [{"ds": hours, "key": key, "y": hourly(rows, key)} for key in range(keys)]
    frame = pl.concat(map(pl.DataFrame, series))
    batch = least(lambda: slip_forecast.forecast(frame, 24, by="key")) / keys
    model = Forecaster()
    model.run(hourly(rows, 0))
    saved = model.to_bytes()
    resumed = least(lambda: Forecaster.from_bytes(saved).to_bytes(), 20)
    print(
        f"a key of {rows} rows: forecast {1e3 * batch:.1f} ms, "
        f"state {len(saved) / 1e3:.0f} kB, loading and saving {1e3 * resumed:.2f} ms"
    )


if __name__ == "__main__":
    beside_rust()
    for length in (10_000, 200_000):
        beside_river(length)
    for length in (100, 1_000, 10_000):
        of_a_key(length)
