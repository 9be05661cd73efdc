"""Measures what docs/python.md says of cost, or the sections named: rust, river, keys, spark.

It needs psutil, and the package installed with the extras polars, river and spark.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import psutil
from numpy.typing import NDArray
from pyspark.sql import SparkSession
from river import time_series

import slip_forecast
import slip_forecast.spark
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
        for _ in range(7):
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


def panel(rows: int, keys: int) -> pl.DataFrame:
    hours = np.datetime64("2024-01-01", "us") + np.arange(rows) * np.timedelta64(1, "h")
    series = [{"ds": hours, "key": key, "y": hourly(rows, key)} for key in range(keys)]
    return pl.concat(map(pl.DataFrame, series))


def of_a_key(rows: int, keys: int = 20) -> None:
    frame = panel(rows, keys)
    batch = least(lambda: slip_forecast.forecast(frame, 24, by="key")) / keys
    model = Forecaster()
    model.run(hourly(rows, 0))
    saved = model.to_bytes()
    resumed = least(lambda: Forecaster.from_bytes(saved).to_bytes(), 20)
    print(
        f"a key of {rows} rows: forecast {1e3 * batch:.1f} ms, "
        f"state {len(saved) / 1e3:.0f} kB, loading and saving {1e3 * resumed:.2f} ms"
    )


def spent_by_all_processes() -> float:
    """Seconds of CPU time of this process and its descendants, living and dead."""
    own = psutil.Process()
    return float(sum(sum(each.cpu_times()[:4]) for each in [own, *own.children(recursive=True)]))


def on_spark(rows: int = 1_000, keys: int = 2_000) -> None:
    """After a smaller run, which starts the workers and warms the JVM up."""
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    store = "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider"
    settings: dict[str, Any] = {
        "spark.master": "local[1]",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "1",
        "spark.sql.streaming.stateStore.providerClass": store,
    }
    spark = SparkSession.builder.config(map=settings).getOrCreate()

    def measure(count: int, folder: str) -> list[float]:
        frame, source = panel(rows + 1, count), f"{folder}/in"
        is_last = pl.col("ds") == pl.col("ds").max()
        os.mkdir(source)
        frame.filter(~is_last).write_parquet(f"{source}/0.parquet")
        past = spark.read.parquet(source)

        def stream() -> None:
            arriving = spark.readStream.schema(past.schema).parquet(source)
            writer = slip_forecast.spark.predict_stream(arriving, by="key").writeStream
            writer = writer.option("checkpointLocation", f"{folder}/checkpoint")
            writer.trigger(availableNow=True).start(f"{folder}/out", "parquet").awaitTermination()

        marks = [spent_by_all_processes()]
        slip_forecast.spark.forecast(past, 24, by="key").write.parquet(f"{folder}/ahead")
        marks.append(spent_by_all_processes())
        stream()
        marks.append(spent_by_all_processes())
        frame.filter(is_last).write_parquet(f"{source}/1.parquet")
        stream()
        return list(1e3 * np.diff([*marks, spent_by_all_processes()]) / count)

    def alone(count: int) -> list[float]:
        frame = panel(rows, count)
        batch = least(lambda: slip_forecast.forecast(frame, 24, by="key"), 1)
        learning = least(lambda: slip_forecast.Panel(by="key").update(frame), 1)
        return [1e3 * seconds / count for seconds in (batch, learning)]

    for count in (keys // 10, keys):
        with tempfile.TemporaryDirectory() as folder:
            batch, learning, one_more = measure(count, folder)
    own = alone(keys)
    print(
        f"a key of {rows} rows on Spark: forecast {batch:.1f} ms (without Spark {own[0]:.1f}), "
        f"stream {learning:.1f} ms ({own[1]:.1f}), a micro-batch of one more row {one_more:.1f} ms"
    )
    spark.stop()


if __name__ == "__main__":
    sections = sys.argv[1:] or ["rust", "river", "keys", "spark"]
    if "rust" in sections:
        beside_rust()
    if "river" in sections:
        for length in (10_000, 200_000):
            beside_river(length)
    if "keys" in sections:
        for length in (100, 1_000, 10_000):
            of_a_key(length)
    if "spark" in sections:
        on_spark()
