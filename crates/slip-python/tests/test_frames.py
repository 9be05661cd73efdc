from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from slip_forecast import Forecaster, _native, forecast, predict
from slip_forecast._request import Request
from slip_forecast._table import Table, Times
from support import assert_same, numbers, plant, program

pytestmark = pytest.mark.filterwarnings("error")

KINDS = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
}


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


def as_pandas(frame):
    return frame if isinstance(frame, pd.DataFrame) else frame.to_pandas()


def shops(freq="h", rows=200, season=24):
    times = pd.date_range("2024-01-01", periods=rows, freq=freq)
    series = [(key, *plant(rows, seed, season)) for seed, key in enumerate("abc")]
    frames = [pd.DataFrame({"ds": times, "shop": key, "y": y, "x": x}) for key, y, x in series]
    return pd.concat(frames, ignore_index=True)


def shuffled(frame):
    return frame.sample(frac=1, random_state=0)


def assert_equals_program(found, expected):
    assert list(found.columns) == list(expected)
    for name, cells in expected.items():
        if name == "ds":
            assert found.ds.tolist() == pd.to_datetime(cells).tolist()
        elif name in ("shop", "y_alarm"):
            assert found[name].fillna("").tolist() == cells
        else:
            assert_same(found[name], numbers(cells))


@pytest.mark.parametrize(("freq", "season"), [("h", 24), ("B", 5), ("ME", 12)])
def test_predict_equals_the_program(kind, freq, season):
    frame = shops(freq, season=season)
    options = ["--by", "shop", "--x", "x", "--surprise", "--alarms"]
    expected = program("predict", *options, table=frame.to_csv(index=False))
    given = kind(shuffled(frame))
    found = predict(given, by="shop", x="x")
    assert type(found) is type(given)
    assert_equals_program(as_pandas(found), expected)


def test_incidents_equal_the_programs(kind):
    y, x = plant(600)
    frame = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=600), "y": y, "x": x})
    options = ["--x", "x", "--surprise", "--incidents"]
    found = as_pandas(predict(kind(frame), x="x", incidents=True))
    assert_equals_program(found, program("predict", *options, table=frame.to_csv(index=False)))
    assert found.y_alarm_size.notna().any()


def test_the_calendar_suggests_seasons():
    # A suggestion need not change a short forecast, but it is kept in the state.
    hours = Times(np.arange(9), 3_600 * 10**9, None)
    table = Table(Forecaster()._model, np.arange(9.0), np.empty(0), [0], hours)
    told, untold = Forecaster(), Forecaster()
    for model in told, untold:
        model.run(np.arange(8.0))
    for season in 24, 168, 8766:
        told.suggest_season(season)
    for model in told, untold:
        model.step(8.0)
    state = _native.resume_series(table, None, None, Request.of(0.95, None))["state"]
    assert told.to_bytes() in state and untold.to_bytes() not in state


def test_a_forecast_with_inputs_equals_the_program(kind, tmp_path):
    frame = shops()
    is_past = frame.ds < frame.ds[190]
    past, future = frame[is_past], frame[~is_past].drop(columns="y")
    future.to_csv(tmp_path / "future.csv", index=False)
    options = ["--steps", 10, "--by", "shop", "--x", "x", "--future", tmp_path / "future.csv"]
    expected = program("forecast", *options, table=past.to_csv(index=False))
    found = forecast(kind(shuffled(past)), 10, by="shop", x="x", future=kind(shuffled(future)))
    assert_equals_program(as_pandas(found), expected)


def test_every_fills_gaps_as_the_program_does():
    frame = shops().drop(columns="x").drop(index=[5, *range(60, 70), 398])
    options = ["--steps", 3, "--by", "shop", "--every", "1h"]
    expected = program("forecast", *options, table=frame.to_csv(index=False))
    assert_equals_program(forecast(frame, 3, by="shop", every="1h"), expected)
    with pytest.warns(UserWarning, match="times are skipped"):
        forecast(frame, 3, by="shop")


@pytest.mark.parametrize(
    "times",
    [
        *(pd.date_range("2023-11-30", periods=23, freq=f) for f in ["15min", "B", "W", "ME", "QS"]),
        # The clocks change on 31 March.
        pd.date_range("2024-03-10 09:00", periods=23, freq="D", tz="Europe/Berlin"),
        pd.date_range("2024-03-30 05:00", periods=23, freq="h", tz="Europe/Berlin"),
        pd.date_range("2022-08-01", periods=23, freq="MS", tz="America/New_York", unit="ms"),
        np.arange(23) * 5,
        np.arange(23) / 10,
    ],
)
def test_times_are_continued(kind, times):
    frame = pd.DataFrame({"t": times, "y": np.arange(23.0)})
    found = forecast(kind(frame[:20]), 3, time="t")
    assert as_pandas(found).t.tolist() == frame.t[20:].tolist()
    assert as_pandas(found).t.dtype == as_pandas(kind(frame)).t.dtype


def test_a_zone_may_be_a_bare_offset():
    months = pd.date_range("2022-08-01", periods=23, freq="MS", tz="+05:30")
    found = forecast(pd.DataFrame({"y": np.arange(20)}, months[:20]), 3)
    assert found.time.tolist() == months[20:].tolist()


def test_dates_stay_dates_and_nulls_stay_null():
    days = pl.Series(np.arange("2024-02-25", "2024-02-29", dtype="datetime64[D]"))
    frame = pl.DataFrame({"day": days, "y": [1, None, 3, 4]})
    assert forecast(frame, 2)["day"].cast(str).to_list() == ["2024-02-29", "2024-03-01"]
    past = predict(frame)
    assert past["y_pred"].is_null().to_list() == [True, False, False, False]
    assert (past["y"].dtype, past["y_alarm"].dtype) == (pl.Int64, pl.String)


def test_the_index_of_pandas_is_used_and_kept():
    frame = shops().drop(columns="x")
    found = predict(shuffled(frame), by="shop")
    assert found.index.tolist() == frame.index.tolist()
    indexed = predict(shuffled(frame).set_index(["shop", "ds"]), by="shop")
    pd.testing.assert_frame_equal(indexed, found.set_index(["shop", "ds"]))
    pd.testing.assert_frame_equal(
        predict(frame.rename_axis("id"), by="shop"), found.rename_axis("id")
    )
    alone = frame[:200].set_index("ds").rename_axis(None)
    assert_same(predict(shuffled(alone)).y_pred, found.y_pred[:200])


def test_pandas_has_other_kinds_of_dates():
    months = pd.period_range("2020-01", periods=6, freq="M")
    for times in months, months.to_timestamp().date:
        frame = shuffled(pd.DataFrame({"time": times, "y": np.arange(6)}))
        for given in frame, frame.set_index("time"):
            assert predict(given).y.tolist() == list(range(6))
            assert forecast(given, 1).time.tolist() == [pd.Timestamp("2020-07-01")]


def test_keys_may_be_categories(kind):
    frame = shops(rows=20)
    found = forecast(kind(shuffled(frame).astype({"shop": "category"})), 2, by="shop")
    assert_same(as_pandas(found).y_pred, forecast(frame, 2, by="shop").y_pred)


def test_a_series_may_have_one_row_or_no_value(kind):
    frame = shops(rows=20)[::20]
    found = as_pandas(forecast(kind(frame), 1, by="shop", y="y", every=timedelta(hours=2)))
    assert found.ds.tolist() == [pd.Timestamp("2024-01-01 02:00")] * 3
    assert_same(found.y_pred, frame.y)
    found = predict(kind(pd.DataFrame({"y": [None] * 3})), y="y")
    assert as_pandas(found).y_pred.isna().tolist() == [True] * 3


def test_dates_held_as_text_draw_a_warning(kind):
    with pytest.warns(UserWarning, match="'ds' holds text"):
        predict(kind(shops(rows=20).astype({"ds": str})), by="shop")


def test_keys_may_be_several_and_null(kind):
    y = np.arange(12.0) ** 2
    frame = pd.DataFrame({"a": ["p", None, "p"] * 4, "b": [1, 1, 2] * 4, "y": y})
    found = as_pandas(forecast(kind(frame), 1, by=["a", "b"]))
    assert found.b.tolist() == [1, 2, 1] and found.a.isna().tolist() == [False, False, True]
    for row, first in enumerate([0, 2, 1]):
        model = Forecaster()
        model.run(y[first::3])
        assert found.y_pred[row] == model.predict()


def test_an_empty_frame_gives_an_empty_one(kind):
    empty = kind(shops())[:0]
    assert len(predict(empty, by="shop")) == len(forecast(empty, 3, by="shop")) == 0
    assert len(forecast(kind(shops(rows=20)), 0, by="shop")) == 0


@pytest.mark.parametrize(
    "times", [np.array([0, 9, 32, 46, 86]), np.array([0, 9, 32, 46, 86], "M8[ms]")]
)
def test_uneven_times_are_not_continued(kind, times):
    with pytest.warns(UserWarning, match="not evenly spaced"):
        found = forecast(kind(pd.DataFrame({"t": times, "y": np.arange(5)})), 2, time="t")
    assert as_pandas(found).t.isna().all()


def test_repeated_times_draw_a_warning():
    with pytest.warns(UserWarning, match="pass by") as caught:
        predict(shops(rows=20))
    assert caught[0].filename == __file__


def test_of_two_rows_for_one_step_the_first_is_learned():
    frame = pd.DataFrame({"t": [1, 2, 2, 3], "y": [1.0, 2.0, 9.0, 3.0]})
    with pytest.warns(UserWarning, match="same step"):
        found = predict(frame, time="t", every=1)
    assert_same(found.y_pred[[0, 1, 3]], predict(frame.drop(index=2), time="t").y_pred)
    assert np.isnan(found.y_pred[2])


def test_whole_days_keep_the_local_time_and_hours_do_not():
    days = pd.date_range("2024-03-28 12:00", periods=3, tz="Europe/Berlin")
    frame = pd.DataFrame({"t": days, "y": [1.0, 2.0, 3.0]})
    hours = [forecast(frame, 1, every=every).t[0].hour for every in ("1d", timedelta(1), "24h")]
    assert hours == [12, 12, 13]


SMALL = shops(rows=20)


@pytest.mark.parametrize(
    ("frame", "arguments", "error", "cause"),
    [
        (np.ones(3), {}, TypeError, "ndarray"),
        (pl.from_pandas(SMALL).lazy(), {}, TypeError, "LazyFrame"),
        (SMALL, {"y": "sales"}, ValueError, "'sales'"),
        (SMALL, {"y": "shop"}, TypeError, "'shop' holds String"),
        (SMALL, {"y": "y", "x": "y"}, ValueError, "one role"),
        (SMALL.astype({"ds": str}), {"time": "ds"}, TypeError, "convert it to dates"),
        (SMALL.assign(ds=SMALL.ds.shift()), {}, ValueError, "null in 1 rows"),
        (SMALL.assign(y=np.inf), {"by": "shop"}, ValueError, "'y' is inf at .*'a'"),
        (SMALL.assign(step=SMALL.shop), {"by": "step"}, ValueError, "two columns 'step'"),
        (SMALL, {"every": "1d", "by": "shop"}, ValueError, "same step"),
        (shops("MS", 20), {"every": "1M", "by": "shop"}, ValueError, "write 1mo"),
        (SMALL, {"every": "1ns", "by": "shop"}, ValueError, "more than 10000000 steps"),
        (SMALL, {"every": "often"}, ValueError, "every is"),
        (SMALL.assign(t=np.uint64(2**63)), {"time": "t"}, ValueError, "below 2"),
        (SMALL[["y", "y"]], {}, ValueError, "several columns are named 'y'"),
        (pd.concat({"a": SMALL}, axis=1), {}, ValueError, "2 levels"),
        (SMALL, {"x": "x"}, ValueError, "pass them as future"),
        (SMALL, {"x": "x", "by": "shop", "future": SMALL[:2]}, ValueError, r"0 rows for \('b',\)"),
        (SMALL, {"by": "shop", "y": "y", "seasons": 3}, TypeError, "seasons"),
    ],
)
def test_bad_input_is_refused_with_its_cause(frame, arguments, error, cause):
    with pytest.raises(error, match=cause):
        forecast(frame, 2, **arguments)
