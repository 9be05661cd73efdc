"""The Python peers that identify a plant, for `cargo xtask peers` and `cargo xtask bench`.

Usage: plants.py TASK GIVEN.json. The file holds `inputs` and `outputs` as rows with no gaps. Where
the inputs go on past the outputs, `arx` and `n4sid` print a free run through those rows for each
order that does not diverge, as a flat list. `n4sid_seconds` times one fit of the file's `order`.
"""

import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from nfoursid.nfoursid import NFourSID
from numpy.typing import NDArray

Array = NDArray[np.float64]

MOST_LAGS = 24
HIGHEST_ORDER = 10
BLOCK_ROWS = 15


def arx(inputs: Array, outputs: Array) -> Iterator[Array]:
    """Least squares on the present inputs, the lags of every channel and a constant."""
    known, count = outputs.shape
    for lags in range(1, MOST_LAGS + 1):
        rows = np.hstack([np.resize(outputs, (len(inputs), count)), inputs])

        def features(row: int, rows: Array = rows, lags: int = lags) -> Array:
            return np.concatenate([inputs[row], rows[row - lags : row].ravel(), [1.0]])

        design = np.array([features(row) for row in range(lags, known)])
        coefficients = np.linalg.lstsq(design, outputs[lags:], rcond=None)[0]
        for row in range(known, len(inputs)):
            rows[row, :count] = features(row) @ coefficients
        yield rows[known:, :count]


def subspace(inputs: Array, outputs: Array, block_rows: int) -> NFourSID:
    names = [str(index) for index in range(outputs.shape[1] + inputs.shape[1])]
    frame = pd.DataFrame(np.hstack([outputs, inputs[: len(outputs)]]), columns=names)
    method = NFourSID(frame, names[: outputs.shape[1]], names[outputs.shape[1] :], block_rows)
    method.subspace_identification()
    return method


def n4sid(inputs: Array, outputs: Array) -> Iterator[Array]:
    """Each runs on the inputs alone from the first row."""
    method = subspace(inputs, outputs, BLOCK_ROWS)
    for order in range(1, HIGHEST_ORDER + 1):
        system, _ = method.system_identification(rank=order)
        state, run = np.zeros(order), []
        for row in inputs:
            run.append(system.c @ state + system.d @ row)
            state = system.a @ state + system.b @ row
        yield np.array(run[len(outputs) :])


def n4sid_seconds(inputs: Array, outputs: Array, order: int) -> float:
    """In processor time, with the few block rows that the order needs."""
    start = time.process_time()
    subspace(inputs, outputs, 2 * order).system_identification(rank=order)
    return time.process_time() - start


def main() -> None:
    task, path = sys.argv[1:]
    given = json.loads(Path(path).read_text())
    inputs, outputs = np.array(given["inputs"]), np.array(given["outputs"])
    if task == "n4sid_seconds":
        json.dump(min(n4sid_seconds(inputs, outputs, given["order"]) for _ in range(3)), sys.stdout)
        return
    past, centre, scale = inputs[: len(outputs)], outputs.mean(axis=0), outputs.std(axis=0)
    standard = (inputs - past.mean(axis=0)) / past.std(axis=0), (outputs - centre) / scale
    with np.errstate(all="ignore"):
        runs = [centre + scale * run for run in {"arx": arx, "n4sid": n4sid}[task](*standard)]
    json.dump([run.ravel().tolist() for run in runs if np.isfinite(run).all()], sys.stdout)


if __name__ == "__main__":
    main()
