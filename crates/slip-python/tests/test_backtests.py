"""`backtest`, `score`, `plot`, `pool` and the progress bar."""

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from slip_forecast import backtest, forecast, plot, predict, score
from support import assert_same, numbers, program, shops

matplotlib.use("agg")

SALES = shops()
ROLES = {"y": "sold", "time": "day", "by": "shop"}
TESTED = backtest(SALES, steps=7, origins=3, **ROLES, season=7, quantiles=[0.1, 0.9])


def test_a_pooled_forecast_has_the_programs_bits_in_any_order_of_rows():
    flags = "forecast --steps 5 --y sold --by shop --pool".split()
    written = program(*flags, table=SALES.to_csv(index=False))
    found = forecast(SALES.sample(frac=1, random_state=0), 5, **ROLES, pool=True)
    assert_same(found.sold_hi, numbers(written["sold_hi"]))
    assert (found.sold_pred != forecast(SALES, 5, **ROLES).sold_pred).all()


def test_a_pool_that_cannot_be_is_named():
    with pytest.raises(ValueError, match="name their key with by"):
        forecast(SALES, 1, pool=True)
    with pytest.raises(ValueError, match="no angles"):
        forecast(SALES, 1, **ROLES, pool=True, angle=360)
    with pytest.warns(UserWarning, match="nothing to pool"):
        forecast(SALES[SALES.shop == 0], 1, **ROLES, pool=True)


@pytest.mark.parametrize("options", [{}, {"pool": True}, {"x": "price", "cumulative": True}])
def test_each_origin_is_the_forecast_of_the_rows_up_to_it(options):
    # One shop has closed, so its rows end before the others'.
    rows = SALES[(SALES.shop > 0) | (SALES.day < SALES.day.max() - pd.Timedelta("2d"))]
    tested = backtest(rows, 5, origins=3, spacing=4, **ROLES, **options)
    assert len(tested) == 8 * 3 * 5
    assert tested.origin.nunique() == (3 if "pool" in options else 6)
    for origin, found in tested.groupby("origin"):
        past = rows[(rows.day <= origin) & rows.shop.isin(found.shop)]
        future = {"future": found[["day", "shop"]].merge(rows)} if "x" in options else {}
        expected = forecast(past, 5, **ROLES, **options, **future)
        assert_frame_equal(
            found[expected.columns].reset_index(drop=True), expected, check_exact=True
        )
    actual = tested[["origin", "day", "shop"]].merge(rows, how="left")
    totals = actual.groupby(["shop", "origin"]).sold.cumsum()
    # pandas compensates the rounding of its sums.
    np.testing.assert_allclose(
        tested.sold, totals if "cumulative" in options else actual.sold, 1e-14
    )


def test_the_naive_forecasts_and_the_scale_come_from_before_the_origin():
    found = TESTED[TESTED.shop == 3][:7]
    past = SALES[(SALES.shop == 3) & (SALES.day <= found.origin.iloc[0])].sold.to_numpy()
    assert_same(found.sold_naive, np.full(7, past[-1]))
    assert_same(found.sold_seasonal_naive, past[-7:])
    np.testing.assert_allclose(found.sold_scale, np.mean(abs(past[7:] - past[:-7])), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:times are skipped")
@pytest.mark.parametrize(("absent", "value"), [("missing", np.nan), ("zero", 0)])
def test_a_step_with_no_row_keeps_the_others_in_place(absent, value):
    rows = SALES[SALES.shop == 0]
    tested = backtest(rows.drop(index=rows.index[-2]), 4, origins=1, **ROLES, absent=absent)
    assert tested.day.tolist() == rows.day[-5:-1].tolist()
    assert_same(tested.sold, [*rows.sold[-5:-2], value])


def test_rows_with_no_time_are_counted():
    tested = backtest(pl.DataFrame({"y": np.arange(20.0)}), 3, origins=2)
    assert tested["origin"].to_list() == [14] * 3 + [17] * 3
    assert tested["y"].to_list() == list(range(14, 20))


def test_series_that_are_too_short_are_named():
    rows = SALES[(SALES.shop > 0) | (SALES.day > SALES.day.max() - pd.Timedelta("9d"))]
    with pytest.warns(UserWarning, match="1 series have rows for fewer than 4 origins"):
        assert (backtest(rows, 7, **ROLES).shop == 0).sum() == 7
    for arguments, cause in [({"steps": 500}, "fewer steps"), ({"steps": 1, "origins": 0}, "is 0")]:
        with pytest.raises(ValueError, match=cause):
            backtest(SALES, **arguments, **ROLES)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.from_pandas, pa.Table.from_pandas])
@pytest.mark.parametrize("by", [None, "shop", "step"])
def test_scores_are_the_means_that_pandas_finds(kind, by):
    tested = TESTED.assign(sold=TESTED.sold.where(TESTED.index % 11 > 0))
    found = score(kind(tested), by)
    assert type(found) is type(kind(tested))
    found, known = pd.DataFrame(pa.table(found).to_pydict()), tested.dropna(subset="sold")

    def assert_means(column, method, terms):
        expected = terms.groupby(known[by] if by else np.zeros(len(known))).mean()
        # Only the order of the sums differs.
        np.testing.assert_allclose(found[found.method == method][column], expected, rtol=1e-9)

    error, y = known.sold_pred - known.sold, known.sold
    assert_means("mae", "auto", error.abs())
    assert_means("bias", "auto", error)
    assert_means("mse", "naive", (known.sold_naive - y) ** 2)
    assert_means("mase", "seasonal_naive", (known.sold_seasonal_naive - y).abs() / known.sold_scale)
    assert_means("coverage", "auto", y.between(known.sold_lo, known.sold_hi))
    low, high = y - known["sold_q0.1"], y - known["sold_q0.9"]
    pinball = np.maximum(0.1 * low, -0.9 * low) + np.maximum(0.9 * high, -0.1 * high)
    assert_means("quantile_loss", "auto", pinball)
    assert found.rows.sum() == 3 * len(known)


def test_a_plot_has_the_past_and_each_forecast():
    [axes] = plot(SALES, TESTED, keys=[3], history=10).axes
    past, *forecasts = axes.get_lines()
    assert_same(past.get_ydata(), SALES[SALES.shop == 3].sold[-31:])
    assert_same(np.concatenate([it.get_ydata() for it in forecasts]), TESTED[63:84].sold_pred)
    assert (forecasts[2].get_xdata() == TESTED[77:84].day).all() and len(axes.collections) == 3
    with pytest.warns(UserWarning, match="6 of 8 series"):
        assert len(plot(SALES, forecast(SALES, 1, **ROLES)).axes) == 6
    with pytest.raises(ValueError, match="keys holds"):
        plot(SALES, TESTED, keys=["none"])


@pytest.mark.parametrize("time", [None, "t"])
def test_a_plot_finds_its_axis_among_numbers(time, tmp_path):
    rows = pl.DataFrame({"t": np.arange(1, 31), "k": 7, "$_$": np.arange(30.0)})
    figure = plot(rows, forecast(rows, 2, y="$_$", by="k", time=time))
    assert figure.axes[0].get_lines()[1].get_xdata().tolist() == [31, 32]
    figure.savefig(tmp_path / "names are no formulas.png")


def test_a_bar_is_drawn_only_if_asked_for_or_watched(capsys):
    predict(SALES, **ROLES)
    assert capsys.readouterr().err == ""
    backtest(
        pd.DataFrame({"y": np.arange(40_000) % 7, "k": np.arange(40_000) // 100}),
        9,
        by="k",
        progress=True,
    )
    bars = capsys.readouterr().err.split("\r")[1:]
    assert len(bars) > 1 and "-]" in bars[0] and "#] 100%" in bars[-1] and bars[-1].endswith("\n")
