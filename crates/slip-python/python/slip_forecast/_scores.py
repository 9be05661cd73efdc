"""`score`: the errors of a backtest, beside those of the naive forecasts."""

import re
from typing import cast

import numpy as np

from ._checks import Floats
from ._frames import Frame, read
from ._table import Names, listed

# The program's names for them, and the suffixes of their columns.
METHODS = {"auto": "_pred", "naive": "_naive", "seasonal_naive": "_seasonal_naive"}
MEASURES = ("rows", "mae", "mse", "mase", "bias", "coverage", "quantile_loss")


def score(tested: Frame, by: Names = None) -> Frame:
    """Sums up the result of `backtest`, or any of its rows.

    Args:
        by: Columns to keep apart, such as the key, "step" for each lead, or "origin".

    Returns:
        The same kind of frame, with a row for each group, `output` and `method`: "auto", "naive"
        and "seasonal_naive". `rows` counts the values that came. `mae` and `mse` are the mean
        absolute and squared errors, `mase` is the former in units of `y_scale`, and `bias` is by
        how much the forecasts were too high. `coverage` is the share within the intervals, and
        `quantile_loss` twice the mean pinball loss of the quantiles, if there are any.
    """
    columns = list(map(str, getattr(tested, "column_names", getattr(tested, "columns", ()))))
    outputs = [name for name in columns if {f"{name}_pred", f"{name}_scale"} <= {*columns}]
    if not outputs:
        raise ValueError(f"tested has the columns {columns}: pass the result of backtest")
    if taken := {*listed(by)} & {"output", "method", *MEASURES}:
        raise ValueError(f"the result would have two columns {taken.pop()!r}: rename yours")
    ours = "|".join([*METHODS.values(), "", "_lo", "_hi", "_scale", r"_q0\.\d+"])
    used = re.compile(f"({'|'.join(map(re.escape, outputs))})({ours})")
    rows = read(tested, list(filter(used.fullmatch, columns)), None, [], by, None, None)
    values = {name: rows.values([name]) for name in rows.roles.y}

    def total(terms: Floats) -> Floats:
        return np.asarray(np.add.reduceat(terms, np.array(rows.starts, np.int64)), float)

    def measures(terms: list[Floats]) -> list[Floats]:
        counts = [total(1.0 - np.isnan(it)) for it in terms]
        with np.errstate(invalid="ignore"):
            means = [total(np.nan_to_num(it)) / n for it, n in zip(terms, counts, strict=True)]
        return [counts[0], *means]

    each = [measures(_terms(values, name, it)) for name in outputs for it in METHODS.values()]
    found = np.array(each).transpose(1, 2, 0).reshape(len(MEASURES), -1)
    group, output, method = np.indices((len(rows.starts), len(outputs), len(METHODS))).reshape(
        3, -1
    )
    results = {"output": np.array(outputs, object)[output]}
    results |= {"method": np.array([*METHODS], object)[method]}
    results |= dict(zip(MEASURES, found, strict=True)) | {"rows": found[0].astype(np.int64)}
    starts = np.array(rows.starts, np.int64)[group]
    return cast(Frame, rows.after_rows(starts, None, results, [*rows.roles.by, *results]))


def _terms(values: dict[str, Floats], output: str, suffix: str) -> list[Floats]:
    """For each measure but the first, what it is the mean of. NaN counts for nothing."""
    actual, nothing = values[output], np.full(len(values[output]), np.nan)
    error = values.get(output + suffix, nothing) - actual
    terms = [abs(error), error**2, abs(error) / values[f"{output}_scale"], error]
    if suffix != "_pred":
        return [*terms, nothing, nothing]
    lower, upper = (values.get(output + end, nothing) for end in ("_lo", "_hi"))
    is_within = np.where(np.isnan(actual + lower), np.nan, (lower <= actual) & (actual <= upper))
    levels = {it: float(it[len(output) + 2 :]) for it in values if it.startswith(f"{output}_q0.")}
    losses = [(q - (actual < values[it])) * (actual - values[it]) for it, q in levels.items()]
    return [*terms, is_within, 2 * np.mean(losses, 0) if losses else nothing]
