import csv
import io
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[3]
SLIP = os.environ.get("SLIP", ROOT / "target/debug/slip")


def program(*arguments, table):
    """The columns that `slip` writes for a table, as text."""
    command = [SLIP, *map(str, arguments), "--quiet"]
    done = subprocess.run(command, input=table, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    names, *rows = csv.reader(io.StringIO(done.stdout))
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def to_csv(**columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows), ""])


def numbers(cells):
    return np.array([float(cell or "nan") for cell in cells])


def assert_same(found, expected):
    """Bit for bit, with NaN in the same places."""
    np.testing.assert_array_equal(
        np.asarray(found, float), np.asarray(expected, float), strict=True
    )


def plant(rows, seed=0, season=24):
    """An output that follows an input and a season, with gaps in both and one spike."""
    rng = np.random.default_rng(seed)
    x = rng.normal(size=rows)
    y = 20 + 3 * np.sin(2 * np.pi * np.arange(rows) / season) + rng.normal(0, 0.3, rows)
    y += np.convolve(x, 0.6 ** np.arange(20))[:rows]
    y[rows // 3 : rows // 3 + 3] = x[rows // 2] = np.nan
    y[-5] += 100
    return y, x


def shops():
    """Daily sales, which double on Saturdays and fall with the price. They end on a Thursday."""
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=88)
    rows = pd.DataFrame({"day": np.tile(days, 8), "shop": np.repeat(np.arange(8), len(days))})
    rows["price"] = rng.choice([1.0, 1.1], len(rows))
    usual = 30 * (1 + rows.shop) * (1 + (rows.day.dt.weekday == 5)) / rows.price
    return rows.assign(sold=np.round(usual * rng.lognormal(0, 0.1, len(rows)), 1))


def examples(page):
    return re.findall(r"^```python\n(.*?)^```$", (ROOT / page).read_text("utf-8"), re.M | re.S)
