"""One row for each series of a panel, which keeps the types of its key and time."""

import importlib.util
import re
from datetime import timedelta, timezone
from typing import Any

import narwhals as nw
import numpy as np

from ._axis import Axis
from ._calendar import key_cell
from ._frames import warn
from ._rows import Frame, Rows, cells
from ._table import Roles

Key = tuple[str, ...]


def merged(old: Rows | None, new: Rows) -> Any:
    """Those of all series, as the kind of frame that `new` came from."""
    roles, keys = new.roles, set(new.keys())
    zeros = {name: nw.lit(0.0, nw.Float64) for name in roles.y + roles.inputs}
    heads = nw.maybe_reset_index(new.frame[new.starts].with_columns(**zeros))
    absent = {key: row for row, key in enumerate(old.keys() if old else []) if key not in keys}
    if old and absent:
        kept = old.frame[list(absent.values())]
        if kept.implementation != heads.implementation or kept.schema != heads.schema:
            heads, kept = _alike(heads, kept, roles)
        heads = nw.maybe_reset_index(nw.concat([heads, kept]))
    return heads.to_native() if new.index is None else new.index.restore_zones(heads.to_native())


def _alike(heads: Frame, kept: Frame, roles: Roles) -> tuple[Frame, Frame]:
    """`kept` with the types of `heads`. A key that does not fit them is text in both."""
    like, backend = nw.maybe_reset_index(heads[[0] * len(kept)]), heads.implementation

    def texts(frame: Frame, name: str) -> list[str]:
        return list(map(key_cell, cells(frame[name])))

    for name in roles.by:
        try:
            column = nw.new_series(name, cells(kept[name]), backend=backend)
            is_same = column.dtype == heads[name].dtype
            fitted = like.with_columns(column if is_same else column.cast(heads[name].dtype))
        except Exception:  # Each library has its own.
            fitted = None
        if fitted is not None and texts(fitted, name) == texts(kept, name):
            like = fitted
            continue
        warn(f"earlier keys of {name!r} do not fit {heads[name].dtype}, so all are now text", 5)
        heads, like = (
            frame.with_columns(nw.new_series(name, texts(source, name), backend=backend))
            for frame, source in ((heads, heads), (like, kept))
        )
    return heads, like


def of_state(roles: Roles, keys: list[Key], times: list[tuple[str, int]], has_dates: bool) -> Any:
    """The heads and the axis of a state file, given each series' latest label and offset."""
    backend: Any = "pandas" if importlib.util.find_spec("pandas") else "polars"
    columns: dict[str, Any] = {name: [key[at] for key in keys] for at, name in enumerate(roles.by)}
    columns |= {name: np.zeros(len(keys)) for name in roles.y + roles.inputs}
    if roles.time is None:
        return nw.from_dict(columns, backend=backend).to_native(), Axis()
    is_whole = all(re.fullmatch(r"-?\d*", label) for label, _ in times)
    kind = "datetime64[us]" if has_dates else np.int64 if is_whole else float
    frame = nw.from_dict(columns | {roles.time: np.zeros(len(keys), kind)}, backend=backend)
    label, offset = times[0] if times else ("", 0)
    named = re.search(r"\[!?([^=\]]+/[^=\]]+)\]", label)
    if not (has_dates and (named or offset or re.search(r":.*(Z|UTC|\+00:?00)$", label))):
        return frame.to_native(), Axis(has_dates)
    column = nw.col(roles.time).dt.replace_time_zone("UTC")
    native = frame.with_columns(
        column.dt.convert_time_zone(named[1]) if named else column
    ).to_native()
    fixed = timezone(timedelta(seconds=offset))
    if not named and backend == "pandas":
        native[roles.time] = native[roles.time].dt.tz_convert(fixed)
    return native, Axis(True, named[1] if named else str(fixed), offset)
