"""The program and the package, on the same random tables."""

import warnings

import numpy as np
import pandas as pd
import pytest

from slip_forecast import forecast, predict
from support import assert_same, numbers, program

# pandas' name for a spacing, and the steps that may be given for it.
SPACINGS = {
    "15min": ["15min"],
    "h": ["1h"],
    "D": ["1d", "24h"],
    "24h": ["24h", "1d"],
    "B": ["weekday", "1d"],
    "W": ["1w"],
    "ME": ["1mo"],
    "MS": ["1mo"],
    "QE": ["3mo"],
}
ZONES = [None, "UTC", "Europe/Berlin", "America/New_York", "Australia/Sydney", "Asia/Kolkata"]
# Shortly before the clocks change in one of those.
STARTS = ["2024-03-08", "2024-03-30", "2024-04-05", "2024-10-04", "2024-10-26", "2023-11-03"]


def random_table(rng):
    """Two keys in one spacing and zone, with gaps, repeats and missing values."""
    spacing, zone = rng.choice(list(SPACINGS)), ZONES[rng.integers(len(ZONES))]
    start = pd.Timestamp(rng.choice(STARTS).item()) + pd.Timedelta(hours=rng.choice([0, 9, 23]))
    frames = []
    for key in "ab":
        times = pd.date_range(start, periods=rng.integers(3, 80), freq=spacing, tz=zone)
        flaws = rng.choice([0, 0.03, 0.1])
        times = times.repeat(rng.choice(3, len(times), p=[flaws, 1 - 2 * flaws, flaws]))
        y = np.arange(len(times)) % 7 + rng.normal(size=len(times))
        y[rng.random(len(times)) < flaws] = np.nan
        frames.append(pd.DataFrame({"ds": times, "shop": key, "y": y}))
    every = rng.choice(SPACINGS[spacing]).item() if rng.random() < 0.6 else None
    return pd.concat(frames, ignore_index=True), zone, every


def instants(cells):
    return pd.to_datetime([cell.split("[")[0] or None for cell in cells], utc=True).tolist()


@pytest.mark.parametrize("seed", range(150))
def test_they_give_the_same_times_and_bits(seed):
    frame, zone, every = random_table(np.random.default_rng(seed))
    spelled = frame.ds.map(lambda time: time.isoformat() + (f"[{zone}]" if zone else ""))
    table = frame.assign(ds=spelled).to_csv(index=False)
    options = ["--by", "shop", "--y", "y", *(["--every", every] if every else [])]
    with warnings.catch_warnings(action="ignore"):
        ahead = forecast(frame, 14, by="shop", every=every)
        past = predict(frame, by="shop", every=every)

    expected = program("forecast", "--steps", 14, *options, table=table)
    # Where no series' times are continued, the program leaves the column out.
    times = instants(expected.get("ds", [""] * len(ahead)))
    assert pd.to_datetime(ahead.ds, utc=True).tolist() == times
    for name in "y_pred", "y_lo", "y_hi":
        assert_same(ahead[name], numbers(expected[name]))

    # The program writes filled steps, and the package rows that were passed over.
    written = pd.DataFrame(program("predict", *options, "--surprise", table=table))
    written = written[(written.y != "") & (written.y_pred != "")]
    past = past[past.y.notna() & past.y_pred.notna()]
    assert pd.to_datetime(past.ds, utc=True).tolist() == instants(written.ds)
    for name in "y", "y_pred", "y_lo", "y_hi", "y_surprise":
        assert_same(past[name], numbers(written[name]))
