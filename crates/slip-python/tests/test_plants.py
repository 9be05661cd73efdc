import os
import pickle
import subprocess
import tomllib

import control
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal

import slip_forecast as sf
from support import ROOT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# A gain of 2, a pole at 0.9, and 6 steps of dead time.
NUMERATOR, DENOMINATOR = [0] * 7 + [0.2], [1, -0.9]


def plant(rows=1500):
    rng = np.random.default_rng(0)
    valve = np.repeat(rng.choice([-1.0, 1.0], rows // 10), 10)
    clean = 30 + signal.lfilter(NUMERATOR, DENOMINATOR, valve)
    times = pd.date_range("2024-01-01", periods=rows, freq="10s")
    level = clean + rng.normal(0, 0.1, rows)
    return pd.DataFrame({"at": times, "valve": 5 + valve, "level": level}), clean


def program(folder, frame, *arguments):
    frame.to_csv(folder / "in.csv", index=False)
    slip = os.environ.get("SLIP", ROOT / "target/debug/slip")
    call = [slip, *arguments, "in.csv", "--y", "level", "--x", "valve", "-o", "out"]
    subprocess.run(call, cwd=folder, check=True, capture_output=True)
    return folder / "out"


def test_the_model_is_the_programs_and_has_the_tables_time_unit(tmp_path):
    frame, _ = plant()
    found = sf.identify(frame, y="level", x="valve")
    assert found.model.to_toml() == program(tmp_path, frame, "identify").read_text()
    assert (found.model.step, found.model.time_unit, list(found.model.delay)) == (10, "s", [6])
    (pole,), (gain,) = found.report["poles"], found.report["gains"]
    # The estimates' own errors are about a tenth of these bounds.
    assert pole["time_constant"] == pytest.approx(-10 / np.log(0.9), rel=0.03)
    assert abs(gain["gain"] - 2) < 4 * gain["error"] < 0.05


def test_both_libraries_give_the_responses_that_we_do():
    frame, _ = plant()
    found = sf.identify(y=frame.level.to_numpy(), x=frame.valve.to_numpy(), step=0.5)
    ours, errors = found.step_response(40)
    theirs = control.step_response(found.model.to_control(), np.arange(40) * 0.5).outputs
    simulated = found.model.simulate(found.model.input_offset + np.ones((40, 1)))
    # The same sums in other orders.
    np.testing.assert_allclose(ours.ravel(), theirs, atol=1e-10)
    np.testing.assert_allclose(
        ours[:, 0], signal.dstep(found.model.to_scipy(), n=40)[1][0], 0, 1e-10
    )
    np.testing.assert_allclose(ours[:, 0], simulated - found.model.output_offset, atol=1e-10)
    assert not errors[:7].any() and errors[7:].all()
    theirs = found.model.to_control()(np.exp(0.5j * np.array([0.1, 2.0])))
    np.testing.assert_allclose(found.frequency_response([0.1, 2.0])[0].ravel(), theirs, 1e-9)


def test_a_model_is_stored_whole(tmp_path):
    found = sf.identify(
        pl.from_pandas(plant()[0]), y="level", x="valve", delay={"valve": 5}, order=2
    )
    found.model.save(tmp_path / "plant.toml")
    for copy in sf.Plant.load(tmp_path / "plant.toml"), pickle.loads(pickle.dumps(found.model)):
        assert copy.to_toml() == found.model.to_toml()
    assert tomllib.loads(copy.to_toml())["A"] == copy.A.tolist() and list(copy.delay) == [5]
    with pytest.raises(TypeError, match=r"pickle \.model"):
        pickle.dumps(found)


def test_an_input_that_never_moves_draws_a_warning():
    with pytest.warns(UserWarning) as caught:
        sf.identify(plant()[0].assign(fan=3.0), y="level", x=["valve", "fan"])
    assert ["fan" in str(one.message) and "excite" in str(one.message) for one in caught] == [True]


def test_smoothing_is_the_programs_and_fills_the_nulls(tmp_path):
    frame, clean = plant()
    frame.loc[400:450, "level"] = np.nan
    ours = sf.smooth(frame, y="level", x="valve")
    theirs = pd.read_csv(program(tmp_path, frame, "smooth"), float_precision="round_trip")
    pd.testing.assert_frame_equal(
        ours.drop(columns="at"), theirs.drop(columns="at"), check_exact=True
    )
    # A third of the noise, past the rows that inputs before the record reach.
    assert np.abs(ours.level_smooth - clean)[50:].max() < 0.035
    arrays = sf.smooth(y=frame.level.to_numpy(), x=frame.valve.to_numpy())
    assert np.array_equal(arrays.upper, ours.level_hi)


def test_each_key_is_smoothed_alone_and_a_short_one_is_left_empty():
    frame = plant(300)[0].drop(columns="valve")
    both = pd.concat([frame.assign(tank="a"), frame[:4].assign(tank="b")], ignore_index=True)
    with pytest.warns(UserWarning, match="left empty in 1 series.*'b'"):
        smoothed = sf.smooth(both, by="tank").level_smooth
    assert np.array_equal(smoothed[:300], sf.smooth(frame).level_smooth)
    assert smoothed[300:].isna().all()


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"y": [1.0, 2.0]}, ValueError, "too few"),
        ({"y": np.zeros(99), "x": np.zeros(98)}, ValueError, "shape"),
        ({"y": np.zeros(99), "order": 0}, ValueError, "order is 0"),
        ({"y": np.zeros(99), "delay": {"fan": 1}}, ValueError, "'fan'"),
        ({"y": np.zeros(99), "focus": "fast"}, ValueError, "'fast'"),
        ({"y": np.zeros(99), "every": "1d"}, ValueError, "frame"),
        ({"y": np.zeros(99), "step": -1}, ValueError, "step is -1"),
        ({"frame": np.zeros(99)}, TypeError, "y= and x="),
        ({"frame": plant()[0], "step": 1}, ValueError, "leave step out"),
    ],
)
def test_a_wrong_call_is_refused_by_name(arguments, error, words):
    with pytest.raises(error, match=words):
        sf.identify(**arguments)
