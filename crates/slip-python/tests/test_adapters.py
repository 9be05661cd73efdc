import numpy as np
import pandas as pd
import pytest
from river import checks
from sktime.utils.estimator_checks import check_estimator
from statsforecast import StatsForecast
from statsforecast.models import Naive
from statsforecast.utils import ConformalIntervals

from slip_forecast import Forecaster, forecast, predict, river, sktime, statsforecast
from support import assert_same, plant

Y, X = plant(120)


def after(rows, **settings):
    model = Forecaster(1, **settings)
    model.run(Y[:rows], X[:rows])
    return model


def test_river_accepts_it():
    checks.check_estimator(river.SlipForecaster())
    checks.check_estimator(river.SlipForecaster(season=4, learn_poles=False))


def test_river_forecasts_as_the_forecaster_does():
    model = river.SlipForecaster(season=24)
    assert model.forecast(2) == [0, 0]
    for y, x in zip(Y[:100], X[:100], strict=True):
        model.learn_one(y, {} if np.isnan(x) else {"x": x})
    expected = after(100, season=24).forecast(5, X[100:105]).mean
    assert_same(model.forecast(5, [{"x": x} for x in X[100:105]]), expected)
    assert_same(model.forecast(1, [{"x": X[100]}]), expected[:1])
    with pytest.raises(ValueError, match=r"\['z'\] are new"):
        model.learn_one(1, {"z": 1})


@pytest.mark.filterwarnings("ignore")
def test_sktime_accepts_it():
    results = check_estimator(sktime.SlipForecaster, verbose=False)
    assert len(results) > 500
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}


def test_sktime_forecasts_as_the_forecaster_does():
    index = pd.period_range("2020-01", periods=120, freq="M")
    y, x = pd.Series(Y, index, name="y"), pd.DataFrame({"x": X}, index)
    model = (
        sktime.SlipForecaster(sp=24, calendar=False).fit(y[:70], x[:70]).update(y[70:90], x[70:90])
    )
    # These rows overlap the ones before, and must not be learned twice.
    model.update(y[85:100], x[85:100])
    expected = after(100, season=24).forecast(5, X[100:105], quantiles=[0.25, 0.5, 0.75])
    assert_same(model.predict([2, 5], x[100:105]), expected.mean[[1, 4]])
    quantiles = model.predict_quantiles([1, 2, 3, 4, 5], x[100:105], alpha=[0.25, 0.5, 0.75])
    assert_same(quantiles, np.column_stack([*expected.quantiles.values()]))
    assert_same(model.predict([-1, 0], x), Forecaster(1, season=24).run(Y, X).mean[98:100])


@pytest.mark.parametrize("kind", [pd.period_range, pd.date_range])
def test_sktime_follows_the_calendar(kind):
    y = pd.Series(Y, kind("2023-09-01", periods=120, freq="D"), name="y")
    model = sktime.SlipForecaster(holidays="US").fit(y[:70]).update(y[70:])
    expected = forecast(y.to_frame(), 5, holidays="US", quantiles=[0.1, 0.9])
    assert_same(model.predict(range(1, 6)), expected.y_pred)
    assert_same(model.predict_quantiles(range(1, 6), alpha=[0.1, 0.9]), expected.iloc[:, -2:])
    past = predict(y.to_frame(), holidays="US")
    assert_same(model.predict([-1, 0]), past.y_pred[-2:])
    assert model.model_.surprise() == past.y_surprise.iloc[-1]
    with pytest.raises(ValueError, match="holidays needs dates"):
        sktime.SlipForecaster(holidays="US").fit(Y)


def test_sktime_merges_older_rows():
    y = pd.Series(Y)
    model = sktime.SlipForecaster().fit(y[:100]).update(y[40:50] + 1)
    y[40:50] += 1
    pd.testing.assert_series_equal(
        model.predict([1, 2]), model.clone().fit(y[:100]).predict([1, 2])
    )


@pytest.mark.parametrize("y", [Y[:100], pd.Series(Y[:100])])
@pytest.mark.parametrize("fh", [[1, 2, 3], [1, 3]])
def test_sktime_uses_inputs_that_are_arrays(y, fh):
    model, ahead = sktime.SlipForecaster().fit(y, X[:100, None]), np.array(fh) - 1
    expected = after(100).forecast(3, X[100:103]).mean[ahead]
    assert_same(np.ravel(model.predict(fh, X[100:103, None])), expected)
    with pytest.raises(ValueError, match="5 rows and no times"):
        model.predict(fh, X[100:105, None])


@pytest.mark.parametrize("method", ["conformal_distribution", "conformal_error"])
def test_statsforecast_gets_conformal_intervals_as_it_makes_them(method):
    class Theirs(Naive):
        def forecast(self, y, h, X=None, X_future=None, level=None, fitted=False):
            means = statsforecast.SlipForecaster().forecast(y, h)
            return self._add_conformal_intervals(means, y, X, level)

    frame = pd.DataFrame({"unique_id": "a", "ds": np.arange(120), "y": pd.Series(Y).ffill()})
    peers = StatsForecast([statsforecast.SlipForecaster(), Theirs()], freq=1)
    conformal = ConformalIntervals(n_windows=5, h=3, method=method)
    found = peers.forecast(3, frame, level=[60, 90], prediction_intervals=conformal)
    # They add the mean before they take the quantile, and we after.
    np.testing.assert_allclose(found.filter(like="SLIP"), found.filter(like="Naive"), rtol=1e-6)


@pytest.mark.parametrize("refit", [True, False])
def test_statsforecast_cross_validates_it_beside_its_own(refit):
    y = pd.Series(Y).ffill()
    frame = pd.DataFrame({"unique_id": "a", "ds": np.arange(120), "y": y})
    peers = StatsForecast([statsforecast.SlipForecaster(24), Naive()], freq=1)
    found = peers.cross_validation(5, frame, n_windows=2, level=[80, 95], refit=refit, fitted=True)
    model = Forecaster(season=24)
    model.run(y[:115])
    last = found[found.cutoff == 114]
    assert_same(last["SLIP"], model.forecast(5).mean)
    assert_same(last["SLIP-lo-95"], model.forecast(5, level=0.95).lower)
    assert_same(last["SLIP-hi-80"], model.forecast(5, level=0.8).upper)
    assert (last["Naive"] == y[114]).all()


def test_statsforecast_fits_and_predicts_with_inputs():
    frame = pd.DataFrame({"unique_id": "a", "ds": np.arange(120), "y": Y, "x": X})
    peers = StatsForecast([statsforecast.SlipForecaster()], freq=1).fit(frame[:100])
    found = peers.predict(5, frame[100:105].drop(columns="y"))
    assert_same(found["SLIP"], after(100).forecast(5, X[100:105]).mean)
