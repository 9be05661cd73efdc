import numpy as np
import pandas as pd
import pytest
from river import checks
from sktime.utils.estimator_checks import check_estimator
from statsforecast import StatsForecast
from statsforecast.models import Naive

from slip_forecast import Forecaster, river, sktime, statsforecast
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
    model = sktime.SlipForecaster(sp=24).fit(y[:70], x[:70]).update(y[70:90], x[70:90])
    # These rows overlap the ones before, and must not be learned twice.
    model.update(y[85:100], x[85:100])
    expected = after(100, season=24).forecast(5, X[100:105], level=0.5)
    assert_same(model.predict([2, 5], x[100:105]), expected.mean[[1, 4]])
    quantiles = model.predict_quantiles([1, 2, 3, 4, 5], x[100:105], alpha=[0.25, 0.5, 0.75])
    assert_same(quantiles, np.column_stack([expected.lower, expected.mean, expected.upper]))
    assert_same(model.predict([-1, 0], x), Forecaster(1, season=24).run(Y, X).mean[98:100])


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
