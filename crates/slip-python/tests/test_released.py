"""What the release 656878b stored. Each CSV has the next rows, and what that release predicted."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from slip_forecast import Forecaster, _native
from slip_forecast._request import Request
from slip_forecast._table import Table, Times

FOLDER = Path(__file__).parent / "fixtures/656878b"


def assert_as_good(found, released, y):
    # Nothing has been learned anew at the first row, and then the two drift apart by chance.
    assert abs(found[0] - released[0]) < 0.1 * np.std(y - released)
    assert np.mean((y - found) ** 2) < 1.05 * np.mean((y - released) ** 2)


@pytest.mark.parametrize("name", ["forecaster", "slip", "river", "statsforecast"])
def test_a_pickle_predicts_as_well_as_it_did(name):
    rows = pd.read_csv(FOLDER / "models.csv")
    stored = pickle.loads((FOLDER / "models.pickle").read_bytes())[name]
    model = getattr(stored, "model", getattr(stored, "model_", stored))
    assert_as_good(model.run(rows.y, rows.x).mean, rows[name], rows.y)


def test_a_state_of_spark_is_resumed_and_saved_anew():
    rows = pd.read_csv(FOLDER / "spark.csv")
    state = [(FOLDER / f"spark-{part}.bin").read_bytes() for part in ("model", "timeline")]

    def resume(rows, state):
        times = Times(rows.tick.to_numpy(), 1000, "1h", "Europe/Berlin", 3600)
        table = Table(Forecaster(1, 1)._model, rows.y.to_numpy(), rows.x.to_numpy(), [0], times)
        return _native.resume_series(table, *state, Request.of(0.95, None))

    # The state ends three hours before the first of these rows.
    earlier = rows[:2].assign(tick=rows.tick[:2] - 3 * 3_600_000_000)
    assert resume(earlier, state)["skipped"] == ["late", None]
    first = resume(rows[:50], state)
    second = resume(rows[49:], [first["state"], None])
    assert second["skipped"][:2] == ["late", None]
    found = np.r_[first["estimates"]["mean"], second["estimates"]["mean"][1:]]
    assert_as_good(found, rows.spark, rows.y)
