"""The calendar's arguments, against the program's flags."""

from datetime import date

import numpy as np
import pandas as pd
import polars as pl
import pytest

from slip_forecast import Forecaster, backtest, forecast, predict, score
from support import assert_same, numbers, program

pytestmark = pytest.mark.filterwarnings("ignore:times are skipped")

DAYS = pd.date_range("2023-01-02", periods=300)
EVENTS = pd.DataFrame({"date": DAYS[20::23], "end": DAYS[21::23], "event": "sale"})
EVENTS["shop"] = [7, None] * 6 + [7]


def sales():
    rng, rows = np.random.default_rng(1), []
    for shop in (7, 8):
        orders = rng.normal(size=len(DAYS) + 3)
        own = EVENTS[EVENTS.shop.isna() | (EVENTS.shop == shop)]
        lift = 1 + DAYS.isin([*own.date, *own.end])
        sold = ((100 + 5 * DAYS.weekday) * lift + 4 * orders[:-3]).to_numpy().round()
        rows.append(pd.DataFrame({"day": DAYS, "shop": shop, "orders": orders[3:], "sold": sold}))
    return pd.concat(rows).drop(index=[40, 41, 200])


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        ({}, ""),
        ({"calendar": False}, "--no-calendar"),
        ({"absent": "zero", "holidays": "DE-BY"}, "--absent zero --holidays DE-BY"),
        ({"ignore": (date(2023, 3, 1), "2023-04")}, "--ignore 2023-03-01..2023-04"),
        ({"events": EVENTS, "past_x": "orders"}, "--events {} --past-x orders"),
    ],
)
def test_the_program_gives_the_same_bits(arguments, flags, tmp_path):
    rows = sales()
    EVENTS.astype({"shop": "Int64"}).to_csv(tmp_path / "events.csv", index=False)
    flags = [*flags.format(tmp_path / "events.csv").split(), "--y", "sold", "--by", "shop"]
    arguments = {"y": "sold", "by": "shop", "components": True} | arguments
    for ours, call in [
        (predict(rows, **arguments), ["predict"]),
        (forecast(rows, 9, **arguments), ["forecast", "--steps", 9]),
    ]:
        theirs = program(*call, *flags, "--components", table=rows.to_csv(index=False))
        names = [name for name in theirs if name.startswith("sold_")]
        assert names == [name for name in ours if name in names] and "sold_part_level" in names
        for name in names:
            assert_same(ours[name], numbers(theirs[name]))


def test_events_may_be_any_frame_and_are_for_their_keys():
    rows = pl.from_pandas(sales()[lambda rows: rows.day < DAYS[296]])
    events = pl.from_pandas(EVENTS.assign(date=EVENTS.date.dt.strftime("%F")))
    ahead = forecast(rows, 2, y="sold", by="shop", events=events)
    # The last event is shop 7's alone, and doubles sales of about 115.
    assert (ahead["sold_pred"] > 180).to_list() == [True, True, False, False]


def test_a_zone_for_utc_times_is_like_times_in_that_zone():
    times = pd.date_range("2024-03-01", "2024-03-30", freq="h", tz="Europe/Berlin")
    rows = pd.DataFrame({"t": times, "y": (times.hour > 8) * 10.0 + np.sin(np.arange(len(times)))})
    local = forecast(rows, 48)
    utc = forecast(rows.assign(t=times.tz_convert("UTC")), 48, timezone="Europe/Berlin")
    assert_same(utc.y_pred, local.y_pred)
    assert ((local.y_pred > 5) == (local.t.dt.hour > 8)).all()


def test_angles_and_dead_times_reach_the_arrays():
    heading = Forecaster(angle=360)
    heading.run(np.arange(100) * 7.0 % 360)
    np.testing.assert_allclose(heading.forecast(9).mean, np.arange(100, 109) * 7 % 360, atol=1e-3)
    x = np.random.default_rng(2).normal(size=1000)
    plant = Forecaster(1, feedthrough=False)
    plant.run(np.roll(x, 60) + 0.1 * np.sin(np.arange(1000) ** 2), x)
    assert abs(plant.insight().dead_times[0] - 60) <= 1 and not plant.settings["feedthrough"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"holidays": "Narnia"}, "Narnia"),
        ({"timezone": "Mars/Olympus"}, "Mars/Olympus"),
        ({"ignore": "2023-02-01"}, "FROM..TO"),
        ({"ignore": (1, 2)}, "1..2"),
        ({"absent": "none"}, "'zero'"),
        ({"calendar": False, "holidays": "US"}, "needs the calendar"),
        ({"events": EVENTS.drop(columns="event")}, "needs date and event"),
        ({"events": EVENTS.assign(size=1)}, "size"),
        ({"events": EVENTS.assign(date="soon")}, "soon"),
        ({"events": EVENTS.assign(end=DAYS[0])}, "ends on 2023-01-02"),
        ({"components": True, "samples": 3}, "no components"),
    ],
)
def test_faults_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        forecast(sales()[:9], 1, y="sold", by="shop", **arguments)


def test_holidays_need_dates_and_years():
    for rows in [{"y": [1.0, 2.0]}, {"t": [1, 2], "y": [1.0, 2.0]}]:
        with pytest.raises(ValueError, match="need"):
            predict(pd.DataFrame(rows), time="t" if "t" in rows else None, holidays="US")
    rows = pd.DataFrame({"t": pd.date_range("2060-12-01", periods=20), "y": 1.0})
    with pytest.warns(UserWarning, match="not in 2061"):
        forecast(rows, 30, holidays="US")


def test_an_argument_that_does_less_than_it_seems_to_is_named():
    frame, roles = sales(), {"y": "sold", "time": "day", "by": "shop"}
    with pytest.warns(UserWarning, match="no series has the key {'shop': '9'}"):
        forecast(frame, 1, **roles, events=EVENTS.assign(shop=9))
    with pytest.warns(UserWarning, match="no value to learn"):
        forecast(frame, 1, **roles, ignore="2020-01..")
    with pytest.warns(UserWarning, match="may be chance"):
        forecast(frame[:30:14], 1, **roles, absent="zero")
    with pytest.raises(ValueError, match="do not work with angle"):
        forecast(frame, 1, **roles, holidays="US", angle=360)


def test_a_backtest_of_angles_is_scored_the_short_way_round():
    headings = np.random.default_rng(1).normal(0, 5, len(DAYS)) % 360
    scores = score(backtest(pd.DataFrame({"day": DAYS, "y": headings}), 5, origins=20, angle=360))
    # Noise of 5 has a mean size of 4, and a change in it one of 5.6.
    assert scores.mae.between(3, 7).all() and scores.mase.between(0.5, 1.3).all()
    assert scores.coverage[0] > 0.85
