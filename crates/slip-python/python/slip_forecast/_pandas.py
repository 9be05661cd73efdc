"""What only pandas' frames have: an index, periods, and dates and zones as Python's objects."""

import re
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any

NAME_OF_A_ZONE = re.compile(r"UTC|[A-Za-z_]+(/[\w+-]+)+")


@dataclass(frozen=True)
class Index:
    """The names of an index's levels, and the columns that were copied out of it."""

    names: list[Any]
    columns: list[str]
    # Of the columns that were converted to UTC, since their zones have no plain name.
    zones: dict[str, tzinfo] = field(default_factory=dict)

    def restore_zones(self, frame: Any) -> Any:
        zones = {name: zone for name, zone in self.zones.items() if name in frame.columns}
        return frame.assign(**{name: frame[name].dt.tz_convert(it) for name, it in zones.items()})

    def restore(self, frame: Any) -> Any:
        """pandas can neither sort nor group by a name that is both a level and a column."""
        frame = self.restore_zones(frame).drop(columns=self.columns, errors="ignore")
        return frame.rename_axis(self.names)


def as_plain_table(frame: Any, labels: list[str]) -> tuple[Any, Index]:
    """A level of the index is a column too if it holds dates, or is among the `labels`."""
    if frame.columns.nlevels > 1:
        raise ValueError(f"the columns have {frame.columns.nlevels} levels: give each one name")
    index = Index(list(frame.index.names), [])
    frame = frame.rename(columns=str).rename_axis([None] * len(index.names))
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"several columns are named {twice!r}: rename or drop all but one")
    for name in frame.columns:
        if (stamps := _as_stamps(frame[name])) is not None:
            frame[name] = stamps
    for level, label in enumerate(index.names):
        values, name = frame.index.get_level_values(level), "time" if label is None else str(label)
        if (stamps := _as_stamps(values)) is not None:
            values = stamps
        if name not in frame.columns and (values.dtype.kind == "M" or name in labels and label):
            frame.insert(len(index.columns), name, values)
            index.columns.append(name)
    for name, dtype in frame.dtypes.items():
        if (zone := getattr(dtype, "tz", None)) and not NAME_OF_A_ZONE.fullmatch(str(zone)):
            frame[name], index.zones[name] = frame[name].dt.tz_convert("UTC"), zone
    return frame, index


def name_of(zone: tzinfo) -> str:
    """As `Times` takes it: a zone whose clocks change has a slash, or is in the database."""
    if found := re.fullmatch(r"tzfile\('(?:.*zoneinfo/)?(.*)'\)|([\w/+-]+)", str(zone)):
        return found[1] or found[2]
    offsets = {datetime(2020, month, 1, tzinfo=zone).strftime("%z") for month in (1, 7)}
    return "/".join(sorted(offsets)).replace("+0000", "UTC")


def _as_stamps(values: Any) -> Any:
    """Periods by their starts, and `datetime`'s objects. None for anything else."""
    import pandas as pd

    if isinstance(values.dtype, pd.PeriodDtype):
        return values.array.to_timestamp()
    if values.dtype == object and pd.api.types.infer_dtype(values) in ("date", "datetime"):
        has_zones = any(getattr(value, "tzinfo", None) for value in values)
        return pd.to_datetime(values.array, utc=has_zones)
    return None
