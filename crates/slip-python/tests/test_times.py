"""Types of time column that are easily misread."""

import datetime
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from dateutil import tz

from slip_forecast import Panel, backtest, forecast, predict
from support import assert_same

Y = 10 + np.sin(np.arange(72) * np.pi / 12)


@pytest.mark.parametrize("is_index", [False, True])
@pytest.mark.parametrize(
    ("zone", "named"),
    [
        (tz.tzutc(), "UTC"),
        (tz.tzoffset(None, 19_800), "Asia/Kolkata"),
        (datetime.timezone(datetime.timedelta(hours=-5)), "America/Bogota"),
        (tz.gettz("Europe/Berlin"), "Europe/Berlin"),
    ],
)
def test_a_zone_of_any_library_is_kept(zone, named, is_index):
    # Berlin's clocks change within the forecast.
    times = pd.date_range("2024-08-10", periods=82, tz=named)
    frame = pd.DataFrame({"t": times[:72].tz_convert(zone), "y": Y})[::-1]
    expected = forecast(pd.DataFrame({"t": times[:72], "y": Y}), 10)
    frame = frame.set_index("t") if is_index else frame
    with warnings.catch_warnings(action="error"):
        results = [forecast(frame, 10), Panel().update(frame).forecast(10)]
    for found in results:
        assert (found.t.dt.tz_convert(named) == times[72:]).all() and found.t.dt.tz == zone
        assert_same(found.y_pred, expected.y_pred)
    assert predict(frame).reset_index().t.dt.tz == backtest(frame, 2).origin.dt.tz == zone


@pytest.mark.parametrize("kind", [pa.date64(), pa.timestamp("s", "+05:30")])
def test_arrows_rarer_times_are_times(kind):
    days = pa.array(np.arange(75) * 86_400_000, pa.date64()).cast(kind)
    found = forecast(pa.table({"t": days[:72], "y": Y}), 3)
    assert found["t"].to_pylist() == days[72:].to_pylist()


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    ("name", "times", "coming"),
    [
        ("t", [20240529, 20240530, 20240531], [20240601, 20240602]),
        ("month", [202410, 202411, 202412], [202501, 202502]),
        ("week", [202410, 202411, 202412], [202413, 202414]),
        ("t", [20240531, 20240532, 20240533], [20240534, 20240535]),
    ],
)
def test_whole_numbers_that_spell_dates_go_on_as_dates(kind, name, times, coming):
    frame = kind({name: times, "y": Y[:3]})
    for found in (forecast(frame, 2, time=name), Panel(time=name).update(frame).forecast(2)):
        assert pa.table(found)[name].to_pylist() == coming


def test_such_dates_follow_the_calendar_unless_the_step_is_a_number():
    days = pd.DataFrame({"t": pd.date_range("2024-05-21", periods=72), "y": Y})
    packed = days.assign(t=days.t.dt.strftime("%Y%m%d").astype(int))
    found, expected = (forecast(it, 5, time="t", holidays="US") for it in (packed, days))
    assert_same(found.y_pred, expected.y_pred)
    assert forecast(packed[-9:], 1, time="t", every=1).t.item() == 20240732
