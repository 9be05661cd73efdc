"""Quantiles, totals, chances and samples, beside the program's."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from slip_forecast import Forecaster, Slip, forecast, predict
from support import assert_same, numbers, program

RNG = np.random.default_rng(0)
SALES = pd.DataFrame(
    {
        "ds": np.tile(pd.date_range("2024-01-01", periods=60), 2),
        "shop": np.repeat(["a", "b"], 60),
        "sold": RNG.poisson(5, 120),
        "taken": RNG.normal(20, 3, 120),
    }
)
OUTPUTS = ["sold", "taken"]


def assert_as_written(found, *arguments):
    expected = program(*arguments, "--by", "shop", table=SALES.to_csv(index=False))
    assert list(found.columns) == list(expected)
    assert [str(time)[:10] for time in found["ds"]] == expected["ds"]
    assert list(found["shop"]) == expected["shop"]
    for name in expected.keys() - {"ds", "shop", "sold_alarm", "taken_alarm"}:
        assert_same(found[name], numbers(expected[name]))


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    ("asked", "flags"),
    [
        ({"quantiles": [0.9, 1e-5], "above": 7}, "--quantiles 0.9,0.00001 --above 7"),
        (
            {"cumulative": True, "quantiles": 0.5, "below": 12},
            "--cumulative --quantiles 0.5 --below 12",
        ),
        ({"samples": 3, "seed": 4}, "--samples 3 --seed 4"),
        ({"samples": 2, "cumulative": True}, "--samples 2 --cumulative"),
    ],
)
def test_frames_have_the_programs_columns_and_bits(kind, asked, flags):
    frame = kind({name: column.tolist() for name, column in SALES.items()})
    assert_as_written(
        forecast(frame, 4, by="shop", **asked), "forecast", "--steps", 4, *flags.split()
    )


def test_rows_have_the_programs_quantiles():
    found = predict(SALES, by="shop", quantiles=[0.1, 0.9])
    assert_as_written(found, "predict", "--quantiles", "0.1,0.9", "--surprise", "--alarms")


def test_arrays_have_the_numbers_of_a_frame():
    # Without times, since those would suggest seasons to the frame alone.
    model, rows = Forecaster(outputs=2), SALES[OUTPUTS][:60]
    past = model.run(rows[OUTPUTS], quantiles=[0.9])
    assert past.quantiles[0.9][-1, 1] == model.quantile(0.9, output=1)
    ahead = model.forecast(4, quantiles=[0.1, 0.9], above=7, samples=3)
    framed = forecast(rows, 4, y=OUTPUTS, quantiles=[0.9], above=7)
    assert_same(ahead.quantiles[0.9], framed[["sold_q0.9", "taken_q0.9"]])
    assert_same(ahead.above, framed[["sold_above", "taken_above"]])
    assert_same(
        ahead.samples, forecast(rows, 4, y=OUTPUTS, samples=3)[OUTPUTS].values.reshape(3, 4, 2)
    )
    assert ahead.below is None and model.forecast(4).quantiles is None


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"quantiles": [0.5, 90]}, "between 0 and 1"),
        ({"quantiles": [0.5, 0.5]}, "twice"),
        ({"above": np.inf}, "finite"),
        ({"samples": 0}, "at least 1"),
        ({"samples": 10**9}, "number of samples"),
        ({"samples": 2, "quantiles": [0.5]}, "two calls"),
        ({"seed": 1}, "pass samples"),
    ],
)
def test_what_cannot_be_answered_is_refused(asked, message):
    with pytest.raises(ValueError, match=message):
        forecast(SALES, 4, by="shop", **asked)


def test_slip_has_no_distribution():
    with pytest.raises(ValueError, match="use the forecaster"):
        Slip().forecast(3, quantiles=[0.5])
