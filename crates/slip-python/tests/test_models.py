import _thread
import copy
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest

from slip_forecast import Forecaster, Incident, Slip
from support import ROOT, assert_same, numbers, plant, program, to_csv

Y, X = plant(600)


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ({}, []),
        ({"season": 24, "learn_poles": False}, ["--season", 24, "--no-poles"]),
        ({"min": 17, "max": 200}, ["--min", 17, "--max", 200]),
        (
            {"find_seasons": False, "use_nonlinear_terms": False, "alarm_sensitivity": 3},
            ["--no-season-search", "--no-nonlinear", "--sensitivity", 3],
        ),
    ],
)
def test_run_equals_the_program(settings, flags):
    options = ["--x", "x", "--level", 0.8, "--surprise", "--incidents", *flags]
    expected = program("predict", *options, table=to_csv(y=Y, x=X))
    past = Forecaster(1, **settings).run(Y, X, level=0.8)
    for field, suffix in dict(mean="pred", lower="lo", upper="hi", surprise="surprise").items():
        assert_same(getattr(past, field), numbers(expected[f"y_{suffix}"]))
    assert past.alarm.tolist() == expected["y_alarm"]
    assert any(past.alarm)
    assert_same(past.alarm_age, numbers(expected["y_alarm_age"]))
    assert_same(past.alarm_size, numbers(expected["y_alarm_size"]))


def test_a_forecast_of_two_outputs_equals_the_program():
    both = np.column_stack([Y, plant(600, seed=1)[0]])
    expected = program("forecast", "--steps", 30, table=to_csv(a=both[:, 0], b=both[:, 1]))
    model = Forecaster(outputs=2)
    assert model.run(both).mean.shape == (600, 2)
    ahead = model.forecast(30)
    for field, suffix in dict(mean="pred", lower="lo", upper="hi").items():
        columns = [numbers(expected[f"{name}_{suffix}"]) for name in "ab"]
        assert_same(getattr(ahead, field), np.column_stack(columns))


@pytest.mark.parametrize(
    ("settings", "flags"),
    [({"filters": 8}, ["--filters", 8]), ({"practical": True}, ["--practical"])],
)
def test_slip_equals_the_program(settings, flags):
    options, table = ["--method", "slip", "--horizon", 1000, *flags], to_csv(y=Y[:150])
    model = Slip(horizon=1000, **settings)
    # The program leaves out the paper's first prediction, of zero.
    expected = numbers(program("predict", *options, table=table)["y_pred"])
    assert_same(model.run(Y[:150]).mean[1:], expected[1:])
    expected = numbers(program("forecast", "--steps", 5, *options, table=table)["y_pred"])
    assert_same(model.forecast(5).mean, expected)


def test_single_steps_equal_a_run():
    past, model = Forecaster(1).run(Y, X), Forecaster(1)
    for row, (y, x) in enumerate(zip(Y, X, strict=True)):
        found = [model.predict([x]), model.step(y, x), *(model.interval() or [None] * 2)]
        assert_same(found, [past.mean[row], past.mean[row], past.lower[row], past.upper[row]])
        assert_same(model.surprise(), past.surprise[row])
        assert (model.alarm() or "") == past.alarm[row]
        incident = Incident(past.alarm[row], past.alarm_age[row], past.alarm_size[row])
        assert model.incident() == (incident if incident.alarm else None)
    assert model.steps == 600


def test_a_frozen_model_does_not_learn_a_shift():
    y = np.random.default_rng(5).normal(size=2600) + 3 * (np.arange(2600) >= 2000)
    model = Forecaster()
    with pytest.raises(ValueError, match="steps"):
        model.freeze()
    model.run(y[:2000])
    model.freeze()
    model = pickle.loads(pickle.dumps(model))
    past = model.run(y[2000:2300])
    assert model.frozen and "shift" in past.alarm and past.mean[-1] < 1.5
    model.thaw()
    assert not model.frozen and model.run(y[2300:]).mean[-1] > 2.5


def test_every_spelling_of_missing_is_the_same():
    expected = Forecaster().run([1.0, 3.0, np.nan, 2.0, 5.0]).mean
    for y in [
        [1, 3, None, 2, 5],
        [1, 3, pd.NA, 2, 5],
        pd.Series([1, 3, None, 2, 5], dtype="Int8"),
        np.ma.masked_equal([1, 3, -9, 2, 5], -9),
        np.array([5, 2, np.nan, 3, 1], dtype=">f4")[::-1],
    ]:
        assert_same(Forecaster().run(y).mean, expected)
        model = Forecaster()
        assert_same([model.step(value) for value in y], expected)


def test_insight_finds_the_season():
    model = Forecaster(1)
    model.run(*plant(2000, season=17))
    insight = model.insight()
    periods = [*insight.seasons, *(pole.period or 0 for pole in insight.poles)]
    assert any(abs(period - 17) < 0.2 for period in periods)
    assert sum(insight.weights.values()) == pytest.approx(1)


@pytest.mark.parametrize("model", [Forecaster(1, season=24, max=500), Slip(1, practical=True)])
def test_a_copy_goes_on_bit_for_bit(model):
    model.run(Y[:400], X[:400])
    copies = [pickle.loads(pickle.dumps(model)), copy.copy(model), copy.deepcopy(model)]
    copies.append(type(model).from_bytes(memoryview(model.to_bytes())))
    expected = model.run(Y[400:], X[400:]).mean
    for other in copies:
        assert_same(other.run(Y[400:], X[400:]).mean, expected)
        assert repr(other) == repr(model)


def test_states_that_rust_saved_open():
    folder = ROOT / "crates/slip-forecast/tests/fixtures"
    model = Forecaster.from_bytes((folder / "forecaster-v1.bin").read_bytes())
    x, y, released = np.loadtxt(folder / "forecaster-v1.csv", delimiter=",").T
    # An earlier release saved the state. Today's predicts otherwise, but must not need to relearn.
    errors = model.run(y, x).mean - y
    assert np.nanmean(abs(errors)) < 1.5 * np.nanmean(abs(released - y))
    assert model.steps > len(y)
    saved = (ROOT / "crates/slip/tests/fixtures/slip-v2.bin").read_bytes()
    assert Slip.from_bytes(saved).to_bytes() == saved


def test_repr_names_what_was_chosen():
    assert repr(Forecaster(2, season=7)) == "<Forecaster(inputs=2, season=7) after 0 steps>"
    chosen = "find_seasons=True, learn_poles=False"
    assert f"({chosen})" in repr(Forecaster(find_seasons=True, learn_poles=False))
    assert repr(Slip().forecast(3)) == "Forecast(mean, lower, upper; shape (3,))"
    assert Forecaster(**Forecaster(min=0).settings).settings["min"] == 0


def test_nothing_in_gives_nothing_out():
    assert Forecaster().run([]).alarm.shape == Forecaster().forecast(0).mean.shape == (0,)
    assert np.isnan(Forecaster().forecast(2).mean).all()


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: Forecaster(-1), ValueError, "inputs is -1"),
        (lambda: Forecaster(outputs=10**30), ValueError, "outputs is"),
        (lambda: Forecaster(outputs=10**6), ValueError, "at most 512"),
        (lambda: Forecaster(season=7.5), TypeError, "season is 7.5"),
        (lambda: Forecaster(season=1), ValueError, "season is 1"),
        (lambda: Forecaster(learn_poles="no"), TypeError, "learn_poles"),
        (lambda: Slip(filters=0), ValueError, "filter"),
        (lambda: Forecaster().step("3"), TypeError, "y holds"),
        (lambda: Forecaster().step(10**400), ValueError, "too large"),
        (lambda: Forecaster().step([1, 2]), ValueError, "y has 2 values: pass 1"),
        (lambda: Forecaster(1).step(1), ValueError, "x has 0 values: pass 1"),
        (lambda: Forecaster().run([1, 2j]), TypeError, "complex"),
        (lambda: Forecaster().run([1, None, "a"]), TypeError, "'a'"),
        (lambda: Forecaster().run([[1], [2, 3]]), ValueError, "different lengths"),
        (lambda: Forecaster().run(np.ones((4, 2))), ValueError, "outputs=1"),
        (lambda: Forecaster().run([1, np.inf]), ValueError, "inf in row 1"),
        (lambda: Forecaster(1).run([1, 2], [1]), ValueError, r"pass \(2, 1\)"),
        (lambda: Forecaster().run([1], level=95), ValueError, "level is 95"),
        (lambda: Forecaster(1).forecast(3), ValueError, "x is missing"),
        (lambda: Slip().forecast(10**12), ValueError, "at most 10000000"),
        (lambda: Forecaster().insight(1), ValueError, "output is 1"),
        (lambda: Forecaster.from_bytes(Slip().to_bytes()), ValueError, "not a saved forecaster"),
        (lambda: Forecaster.from_bytes(Forecaster().to_bytes()[:99]), ValueError, "cut short"),
        (lambda: Forecaster.from_bytes("model.bin"), TypeError, "str"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_a_refused_run_teaches_nothing():
    model = Slip(1)
    before = model.to_bytes()
    with pytest.raises(ValueError, match="row 300"):
        model.run(Y, X)
    assert model.to_bytes() == before


def test_ctrl_c_stops_a_long_run():
    # The timer's thread can act only if the GIL is free, and the whole run would take minutes.
    model, y = Forecaster(outputs=8), np.random.default_rng(0).normal(size=(1_000_000, 8))
    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        model.run(y)
    assert model.steps == 0


def test_numpy_is_the_only_import():
    extras = "{'narwhals', 'pandas', 'polars', 'pyarrow', 'pyspark', 'river', 'sktime'}"
    code = f"import sys, slip_forecast; assert not {extras} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_interrupt_as_a_short_run_ends_leaves_the_model_as_it_was():
    model = Forecaster()
    before = model.to_bytes()

    def interrupt(_frame, event, function):
        if event == "c_return" and function.__name__ == "run":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sys.setprofile(interrupt)
        model.run([1.0, 2.0, 3.0])
    assert model.to_bytes() == before


def test_several_levels_are_refused_with_the_right_call():
    with pytest.raises(TypeError, match=r"quantiles=\[0.025, 0.1, 0.9, 0.975\]"):
        Forecaster().forecast(1, level=[80, 95])
