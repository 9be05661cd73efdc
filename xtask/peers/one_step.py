"""One-step predictions of the Python peers, for `cargo xtask peers`.

Usage: one_step.py PEER SERIES.json. The file holds `inputs` and `outputs`, as rows with no gaps,
and `season`. Prints the predictions of the second half as JSON rows, with null where one failed.
"""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

TREE_LAGS = (2, 8, 32)
HIGHEST_ORDER = 12
BLOCK_ROWS = 15
# statsforecast's seasonal models take hours on longer seasons.
LONGEST_SEASON = 24


@dataclass
class Series:
    inputs: Array
    outputs: Array
    season: int | None

    @property
    def half(self) -> int:
        return len(self.outputs) // 2

    @property
    def short_season(self) -> int:
        return self.season if self.season and self.season <= LONGEST_SEASON else 1


def each_output(predict: Callable[[Series, Array], Array]) -> Callable[[Series], Array]:
    return lambda series: np.column_stack([predict(series, y) for y in series.outputs.T])


def auto_arima(series: Series, output: Array) -> Array:
    from statsforecast.models import AutoARIMA

    inputs = series.inputs if series.inputs.size else None
    model = AutoARIMA(season_length=series.short_season)
    model.fit(output[: series.half], X=None if inputs is None else inputs[: series.half])
    ahead = None if inputs is None else inputs[-1:]
    run = model.forward(output, h=1, X=inputs, X_future=ahead, fitted=True)
    return np.asarray(run["fitted"])[series.half :]


def auto_ets(series: Series, output: Array) -> Array:
    from statsforecast.models import AutoETS

    model = AutoETS(season_length=series.short_season).fit(output[: series.half])
    return np.asarray(model.forward(output, h=1, fitted=True)["fitted"])[series.half :]


def river_snarimax(series: Series, output: Array) -> Array:
    from river import time_series

    model: Any = time_series.SNARIMAX(4, 1, 2)
    predictions = []
    for row, (value, inputs) in enumerate(
        zip(output.tolist(), series.inputs.tolist(), strict=True)
    ):
        features = {f"x{index}": cell for index, cell in enumerate(inputs)}
        if row >= series.half:
            predictions.append(model.forecast(1, xs=[dict(features)])[0])
        model.learn_one(value, features)
    return np.array(predictions)


def lagged(columns: Array, lags: list[int]) -> Array:
    """The columns at each lag, side by side. The first row stands in for those before it."""
    rows = np.arange(len(columns))
    return np.hstack([columns[np.maximum(rows - lag, 0)] for lag in lags])


def trees(series: Series, output: Array) -> Array:
    """The best in hindsight of a few lag counts, on the values and on their changes.

    Trees cannot leave the range that they were fitted on, so a drifting series needs the changes.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor

    channels, season = np.hstack([series.outputs, series.inputs]), series.season
    seasonal = [season, season + 1] if season else []
    last = lagged(output[:, None], [1])[:, 0]
    candidates = []
    for count, on_changes in product(TREE_LAGS, (False, True)):
        lags = list(range(1, count + 1)) + seasonal
        features = np.hstack([series.inputs, lagged(channels, lags)])
        if on_changes:
            changes = channels - lagged(channels, [1])
            input_changes = changes[:, series.outputs.shape[1] :]
            features = np.hstack(
                [series.inputs, lagged(channels, [1]), input_changes, lagged(changes, lags)]
            )
        base = last if on_changes else np.zeros_like(last)
        fitted = slice(count, series.half)
        # The stopping rule's tolerance is absolute, so the target is standardized.
        target = (output - base)[fitted]
        centre, scale = target.mean(), target.std() or 1.0
        model = HistGradientBoostingRegressor(max_iter=300, early_stopping=True, random_state=0)
        model.fit(features[fitted], (target - centre) / scale)
        predicted = centre + scale * model.predict(features[series.half :])
        candidates.append(base[series.half :] + predicted)
    return best_in_hindsight(candidates, output[series.half :])


def n4sid(series: Series) -> Array:
    import pandas as pd
    from nfoursid.nfoursid import NFourSID
    from scipy.linalg import solve_discrete_are

    channels, count = np.hstack([series.outputs, series.inputs]), series.outputs.shape[1]
    centre, scale = channels[: series.half].mean(axis=0), channels[: series.half].std(axis=0)
    standard = (channels - centre) / scale
    names = [str(index) for index in range(len(centre))]
    frame = pd.DataFrame(standard[: series.half], columns=names)
    subspace = NFourSID(frame, names[:count], names[count:] or None, num_block_rows=BLOCK_ROWS)
    subspace.subspace_identification()

    candidates = []
    for order in range(1, HIGHEST_ORDER + 1):
        system, noise = subspace.system_identification(rank=order)
        a, c = system.a, system.c
        r, s, q = noise[:count, :count], noise[count:, :count], noise[count:, count:]
        try:
            p = solve_discrete_are(a.T, c.T, (q + q.T) / 2, (r + r.T) / 2, s=s)
        except (np.linalg.LinAlgError, ValueError):
            continue
        gain = np.linalg.solve(c @ p @ c.T + r, (a @ p @ c.T + s).T).T
        state, predicted = np.zeros(order), np.empty_like(series.outputs)
        for row, (y, x) in enumerate(zip(standard[:, :count], standard[:, count:], strict=True)):
            predicted[row] = c @ state + system.d @ x
            state = a @ state + system.b @ x + gain @ (y - predicted[row])
        candidates.append((centre[:count] + scale[:count] * predicted)[series.half :])
    return best_in_hindsight(candidates, series.outputs[series.half :])


def best_in_hindsight(candidates: list[Array], truth: Array) -> Array:
    def score(predicted: Array) -> float:
        errors = np.mean((predicted - truth) ** 2, axis=0)
        return float(np.nan_to_num(np.log(errors).sum(), nan=np.inf))

    return min(candidates, key=score, default=np.full_like(truth, np.nan))


PEERS: dict[str, Callable[[Series], Array]] = {
    "auto_arima": each_output(auto_arima),
    "auto_ets": each_output(auto_ets),
    "n4sid": n4sid,
    "river_snarimax": each_output(river_snarimax),
    "trees": each_output(trees),
}


def main() -> None:
    peer, path = sys.argv[1:]
    given = json.loads(Path(path).read_text())
    series = Series(np.array(given["inputs"]), np.array(given["outputs"]), given["season"])
    predicted = PEERS[peer](series).tolist()
    json.dump([[x if np.isfinite(x) else None for x in row] for row in predicted], sys.stdout)


if __name__ == "__main__":
    main()
