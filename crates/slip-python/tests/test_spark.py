"""On a cluster of two executor processes, on loopback. All share it; the last test kills one."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import SparkSession
from pyspark.sql import functions as sql

import slip_forecast
from slip_forecast.spark import forecast, predict_stream
from support import examples, plant

ZONE = "Europe/Berlin"
ROWS, PART = 150, 50
ARROW_ROWS = "spark.sql.execution.arrow.maxRecordsPerBatch"


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    # The JVMs live for a minute or two, so their optimizing compiler only takes time from the work.
    quick = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = {
        "spark.master": "local-cluster[2,1,1024]",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.extraJavaOptions": quick,
        "spark.executor.extraJavaOptions": quick,
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.adaptive.enabled": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": ZONE,
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        # So that a key's rows reach Python in several pieces.
        ARROW_ROWS: "32",
    }
    session = SparkSession.builder.config(map=settings).getOrCreate()
    yield session
    session.stop()


@contextmanager
def configured(spark, settings):
    before = {name: spark.conf.get(name) for name in settings}
    for name, value in settings.items():
        spark.conf.set(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            spark.conf.set(name, value)


def shops(times):
    series = [(key, *plant(len(times), seed)) for seed, key in enumerate("abcdef")]
    frames = [pd.DataFrame({"ds": times, "shop": key, "y": y, "x": x}) for key, y, x in series]
    return pd.concat(frames, ignore_index=True)


# They run through the hour that the clocks repeat.
HOURS = pd.date_range("2024-10-24", periods=ROWS, freq="h", tz=ZONE, unit="us")
SHOPS = shops(HOURS)


def write(frame, folder, part=0):
    """Shuffled. A stream takes files in the order of their times."""
    folder.mkdir(exist_ok=True)
    path = folder / f"{part}.parquet"
    rows = frame.sample(frac=1, random_state=part)
    pq.write_table(pa.Table.from_pandas(rows, preserve_index=False), path)
    os.utime(path, (1.7e9 + part,) * 2)
    return str(folder)


def write_parts(folder):
    for part in range(3):
        write(SHOPS[SHOPS.ds.isin(HOURS[part * PART :][:PART])], folder / "in", part)


def assert_same_rows(found, expected):
    def plain(frame):
        table = frame if isinstance(frame, pa.Table) else pa.Table.from_pandas(frame)
        for index, field in enumerate(table.schema):
            if getattr(field.type, "tz", None):
                table = table.set_column(index, field.name, table[index].cast(pa.int64()))
        table = table.select(list(expected.columns))
        return table.sort_by([("shop", "ascending"), ("ds", "ascending")]).to_pydict()

    assert plain(found) == plain(expected)


def start_stream(spark, folder, midway=None, **arguments):
    """`midway` is called once, on an executor, when the second micro-batch has learned rows."""
    source = str(folder / "in")
    schema = spark.read.parquet(f"{source}/0.parquet").schema
    rows = spark.readStream.schema(schema).option("maxFilesPerTrigger", 1).parquet(source)
    predicted = predict_stream(rows, by="shop", time="ds", x="x", **arguments)
    moment, witness = int(HOURS[PART + 10].timestamp()), folder / "midway"

    # Taking the prediction keeps Spark from moving it in front of the model.
    @sql.udf("boolean")
    def passes(seconds, shop, _prediction):
        if (seconds, shop) == (moment, "c") and not witness.exists():
            witness.touch()
            midway()
        return True

    if midway:
        predicted = predicted.where(passes(sql.unix_seconds("ds"), "shop", "y_pred"))
    writer = predicted.writeStream.option("checkpointLocation", str(folder / "checkpoint"))
    return writer.trigger(availableNow=True).start(str(folder / "out"), "parquet")


def written(spark, folder):
    return spark.read.parquet(str(folder / "out")).toArrow()


def run_stream(spark, folder, **arguments):
    """Runs until the files are used up, and returns all that was ever written."""
    assert start_stream(spark, folder, **arguments).awaitTermination(600)
    return written(spark, folder)


@pytest.fixture(scope="module")
def unbroken(spark, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    write_parts(folder)
    return run_stream(spark, folder)


def executors(spark):
    """The ids of those that are alive."""
    ids = spark.sparkContext._jsc.sc().getExecutorIds()
    return {ids.apply(index) for index in range(ids.size())}


def test_a_batch_equals_one_machine(spark, tmp_path):
    is_past = SHOPS.ds < HOURS[-10]
    past, future = SHOPS[is_past], SHOPS[~is_past].drop(columns="y")
    rows = spark.read.parquet(write(past, tmp_path / "past")).repartition(3)
    coming = spark.read.parquet(write(future, tmp_path / "future"))
    found = forecast(rows, 10, by="shop", x="x", future=coming, level=0.8).toArrow()
    expected = slip_forecast.forecast(past, 10, by="shop", x="x", future=future, level=0.8)
    assert_same_rows(found, expected)
    assert len(executors(spark)) == 2


@pytest.mark.parametrize(
    "asked", [{"quantiles": [0.1, 0.9], "cumulative": True, "above": 3}, {"samples": 1, "seed": 7}]
)
def test_a_distribution_equals_one_machines(spark, tmp_path, asked):
    rows = spark.read.parquet(write(SHOPS, tmp_path / "past"))
    found = forecast(rows, 4, y="y", by="shop", **asked).toArrow()
    assert_same_rows(found, slip_forecast.forecast(SHOPS, 4, y="y", by="shop", **asked))


def test_the_calendar_equals_one_machines(spark, tmp_path):
    events = pd.DataFrame({"date": [HOURS[50].date(), HOURS[-1].date()], "event": "e", "shop": "b"})
    asked = {"by": "shop", "holidays": "DE", "past_x": "x", "components": True}
    asked["ignore"] = "2024-10-25T03:00..2024-10-25T09:00"
    rows = spark.read.parquet(write(SHOPS, tmp_path / "past"))
    found = forecast(rows, 30, events=spark.createDataFrame(events), **asked).toArrow()
    assert_same_rows(found, slip_forecast.forecast(SHOPS, 30, events=events, **asked))

    write_parts(tmp_path)
    del asked["past_x"], asked["by"]
    expected = slip_forecast.predict(SHOPS, by="shop", x="x", events=events, **asked)
    streamed = run_stream(spark, tmp_path, events=events, **asked)
    assert_same_rows(streamed, expected.assign(skipped=None))


def test_a_stream_equals_one_machine(unbroken):
    assert_same_rows(unbroken, slip_forecast.predict(SHOPS, by="shop", x="x").assign(skipped=None))


@pytest.fixture
def on_rocksdb(spark):
    provider = "org.apache.spark.sql.execution.streaming.state.RocksDBStateStoreProvider"
    with configured(spark, {"spark.sql.streaming.stateStore.providerClass": provider}):
        yield


def test_a_stopped_stream_restarts_and_equals_an_unbroken_one(
    spark, tmp_path, unbroken, on_rocksdb
):
    write_parts(tmp_path)
    query = start_stream(spark, tmp_path, midway=lambda: time.sleep(600))
    while not (tmp_path / "midway").exists():
        assert not query.awaitTermination(1)
    query.stop()
    assert len(written(spark, tmp_path)) == len(SHOPS) / 3
    assert_same_rows(run_stream(spark, tmp_path), unbroken.to_pandas())


def test_bad_rows_come_out_and_teach_nothing(spark, tmp_path):
    good = SHOPS[:30].drop(index=20)
    bad = SHOPS.loc[[3, 14, 20, 25]].assign(y=[7, 7, np.inf, 7])
    bad.loc[25, "ds"] = pd.NaT
    write(good[:15], tmp_path / "in")
    write(pd.concat([good[15:], bad]), tmp_path / "in", 1)
    found = run_stream(spark, tmp_path, every="1h", incidents=True)
    is_learned = found["skipped"].is_null()
    expected = slip_forecast.predict(good, by="shop", x="x", every="1h", incidents=True)
    assert_same_rows(found.filter(is_learned), expected)
    skipped = found.to_pandas().dropna(subset="skipped").sort_values("ds")
    assert skipped.skipped.tolist() == ["late", "late", "not finite", "no time"]
    assert skipped.y.tolist() == bad.y.tolist() and skipped.y_pred.isna().all()


DAYS = pd.date_range("2024-03-10", periods=20, unit="us")


@pytest.mark.parametrize(
    "times", [DAYS, DAYS.tz_localize(ZONE), DAYS.date, np.arange(20) + 2**60, np.arange(20) / 4]
)
def test_each_type_of_time(spark, tmp_path, times):
    frame = shops(times)[:20]
    rows = spark.read.parquet(write(frame, tmp_path / "in"))
    table, roles = pa.Table.from_pandas(frame), {"by": "shop", "time": "ds", "y": "y"}
    expected = slip_forecast.forecast(table, 5, **roles).to_pandas()
    assert_same_rows(forecast(rows, 5, **roles).toArrow(), expected)
    expected = slip_forecast.predict(table, x="x", **roles).to_pandas()
    assert_same_rows(run_stream(spark, tmp_path), expected)


def test_a_pool_equals_one_machines(spark, tmp_path):
    # More keys than a pool learns from, and more rows than Python gets at once.
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=100, unit="us")
    frame = pd.DataFrame({"ds": np.tile(days, 1_100), "shop": np.repeat(np.arange(1_100), 100)})
    frame["y"] = rng.poisson(1 + frame.shop % 5 + 2 * (frame.ds.dt.weekday == 5))
    rows, asked = spark.read.parquet(write(frame, tmp_path / "in")), {"pool": True, "by": "shop"}
    asked |= {"learn_poles": False}
    with configured(spark, {ARROW_ROWS: "7000", "spark.sql.shuffle.partitions": "1"}):
        found = forecast(rows, 2, **asked).toArrow()
    assert_same_rows(found, slip_forecast.forecast(frame, 2, **asked))


def test_times_with_no_zone_do_not_shift_in_a_stream(spark, tmp_path):
    frame = shops(pd.date_range("2024-03-30T20:00:00.000001", periods=20, freq="h", unit="us"))[:20]
    write(frame, tmp_path / "in")
    expected = slip_forecast.predict(frame, by="shop", x="x").assign(skipped=None)
    assert_same_rows(run_stream(spark, tmp_path), expected)


@pytest.mark.parametrize(
    ("zone", "named"),
    [(ZONE, ZONE), ("GMT+8", "Asia/Singapore"), ("PST", "America/Los_Angeles"), ("Z", "UTC")],
)
def test_instants_as_times_and_keys_in_any_zone(spark, tmp_path, zone, named):
    # The keys are both half past two in Berlin, and the days run through a change of the clocks.
    keys = pd.to_datetime(["2024-10-27T00:30Z", "2024-10-27T01:30Z"]).as_unit("us")
    frame = shops(pd.date_range("2024-10-10", periods=20, tz=named, unit="us"))[:40]
    frame["shop"] = keys.repeat(20).tz_convert(named)
    with configured(spark, {"spark.sql.session.timeZone": zone}):
        rows = spark.read.parquet(write(frame, tmp_path / "in"))
        ahead, past = forecast(rows, 9, by="shop", y="y").toArrow(), run_stream(spark, tmp_path)
    assert_same_rows(ahead, slip_forecast.forecast(frame, 9, by="shop", y="y"))
    assert_same_rows(past, slip_forecast.predict(frame, by="shop", x="x"))


def test_names_with_dots_and_keys_of_other_widths(spark, tmp_path):
    names = {"ds": "d.s", "shop": "a.b", "y": "y.`1", "x": "x.1"}
    frame = shops(DAYS)[:40].assign(shop=np.repeat(np.int32([1, 2]), 20)).rename(columns=names)
    future = pd.DataFrame({"d.s": DAYS[-1] + timedelta(1), "a.b": [1, 2, 2**32 + 1], "x.1": 1.0})
    asked = {"by": "a.b", "x": "x.1", "quantiles": [0.5], "components": True}
    rows = spark.read.parquet(write(frame, tmp_path / "in"))
    coming = spark.read.parquet(write(future.astype({"d.s": "M8[us]"}), tmp_path / "future"))
    arriving = spark.readStream.schema(rows.schema).parquet(str(tmp_path / "in"))
    writer = predict_stream(arriving, **asked).writeStream.trigger(availableNow=True)
    writer = writer.option("checkpointLocation", str(tmp_path / "checkpoint"))
    assert writer.start(str(tmp_path / "out"), "parquet").awaitTermination(600)
    ahead, back = forecast(rows, 1, future=coming, pool=True, **asked), {"d.s": "ds", "a.b": "shop"}
    for found, expected in [
        (ahead.toArrow(), slip_forecast.forecast(frame, 1, future=future, pool=True, **asked)),
        (written(spark, tmp_path), slip_forecast.predict(frame, **asked)),
    ]:
        assert_same_rows(found.rename_columns(back), expected.rename(columns=back))


def test_a_key_that_stays_away_loses_its_state(spark, tmp_path):
    write(SHOPS[:5], tmp_path / "in")
    write(SHOPS[ROWS:][:5], tmp_path / "in", 1)
    write(SHOPS[5:10], tmp_path / "in", 2)
    with configured(spark, {"spark.sql.streaming.noDataMicroBatches.enabled": "false"}):
        query = start_stream(spark, tmp_path, time_to_live=timedelta(milliseconds=1))
    assert query.awaitTermination(600)
    assert query.recentProgress[1].stateOperators[0].numRowsTotal == 1
    found = written(spark, tmp_path).to_pandas().sort_values("ds")
    assert found[found.shop == "a"].y_pred.isna().tolist() == [True, False, False, False, False] * 2


def test_wrong_arguments_are_refused_before_any_job(spark):
    rows = spark.range(1).selectExpr("current_date() as ds", "'a' as shop", "1.5 as y")
    for arguments, cause in [
        ({"by": "store"}, "'store'"),
        ({"by": None}, "by key"),
        ({"by": "shop", "season": 1}, "season is 1"),
        ({"by": "shop", "level": 95}, "level is 95"),
        ({"by": "shop", "every": "7"}, "give a unit"),
    ]:
        with pytest.raises(ValueError, match=cause):
            forecast(rows, 3, **arguments)
    with pytest.raises(ValueError, match="no stream"):
        predict_stream(rows, by="shop")


def test_the_manuals_example_runs(spark, tmp_path):
    write(SHOPS[:20].rename(columns={"y": "sales"}), tmp_path / "sales")
    [code] = [code for code in examples("docs/python.md") if "spark" in code]
    exec(code, {"spark": spark, "folder": tmp_path})
    assert spark.read.parquet(str(tmp_path / "ahead")).count() == 24
    assert spark.read.parquet(str(tmp_path / "predicted")).count() == 20


def test_a_stream_whose_executor_is_killed_equals_an_unbroken_one(spark, tmp_path, unbroken):
    application, before = spark.sparkContext.applicationId, executors(spark)

    def kill_own_executor():
        def ask(field, process):
            command = ["ps", "-ww", "-o", f"{field}=", "-p", str(process)]
            return subprocess.check_output(command, text=True)

        executor = int(ask("ppid", os.getppid()))
        assert f"--app-id {application}" in ask("args", executor)
        os.kill(executor, signal.SIGKILL)

    write_parts(tmp_path)
    found = run_stream(spark, tmp_path, midway=kill_own_executor)
    assert len(before - executors(spark)) == 1
    assert_same_rows(found, unbroken.to_pandas())
