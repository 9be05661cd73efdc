"""Forecasts and streaming predictions by key, on Spark.

Every executor needs this package installed. Times with a zone follow the session's calendar.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _frames, _native
from ._calendar import Absent, Calendar, Stretches, key_cell
from ._checks import Floats, count, extra
from ._request import Request
from ._table import Every, Names, Roles, Setup, Times

with extra("spark"):
    import pandas as pd
    import pyarrow as pa
    from pyspark.sql import Column, DataFrame, types
    from pyspark.sql import functions as sql
    from pyspark.sql.streaming.state import GroupState

__all__ = ["forecast", "predict_stream"]

# Checkpoints hold this: a saved series, or in the first release a forecaster and its latest times.
STATE = "model binary, timeline binary"

TICK, IS_TIMED = "__slip_tick", "__slip_is_timed"


def forecast(
    frame: DataFrame,
    steps: int,
    *,
    by: Names,
    y: Names = None,
    x: Names = None,
    time: str | None = None,
    every: Every = None,
    future: DataFrame | None = None,
    level: float | None = 0.95,
    quantiles: ArrayLike | None = None,
    cumulative: bool = False,
    above: float | None = None,
    below: float | None = None,
    samples: int | None = None,
    seed: int | None = None,
    past_x: Names = None,
    events: Any = None,
    holidays: str | Sequence[str] | None = None,
    timezone: str | None = None,
    ignore: Stretches = None,
    absent: Absent = "missing",
    calendar: bool = True,
    components: bool = False,
    **settings: Any,
) -> DataFrame:
    """`slip_forecast.forecast` for each key, wherever Spark puts it.

    A key's rows may come in any order, and must fit in an executor's memory. Rows of one time have
    no order in Spark, and are taken in the order of their values.
    """
    roles, time = _assign(frame, y, x, time, by, past_x)
    roles.check_future(future is not None)
    if frame.isStreaming:
        raise ValueError("frame is a stream: pass it to predict_stream")
    steps, clock = count("steps", steps), _Clock.of(frame, time)
    days = Calendar.of(roles.by, calendar, _collected(events), holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, clock.nanoseconds is not None)
    parts = setup.parts(roles)
    request = Request.of(level, quantiles, cumulative, above, below, samples, seed, parts)
    _try_arguments(roles, clock.times(roles.step(every)), steps, request, setup)
    names = [*request.counts(), *roles.result_names(request.suffixes(), request.counts())]
    counts: dict[str, types.DataType] = dict.fromkeys(request.counts(), types.LongType())
    schema = _schema(frame, names, counts | {time: clock.result_type}, roles)

    def with_future(past: pa.Table, coming: pa.Table | None) -> pa.Table:
        ordered = past.sort_by([(name, "ascending") for name in [time, *roles.y, *roles.inputs]])
        panel = _frames.read(ordered, **vars(roles))
        return _in_utc(_frames.forecast_panel(panel, steps, coming, setup, request))

    def alone(past: pa.Table) -> pa.Table:
        return with_future(past, None)

    groups = _select(frame, roles, roles.y + roles.inputs).groupBy(*map(_column, roles.by))
    if future is None:
        return groups.applyInArrow(alone, schema)
    _assign(future, roles.x, None, time, roles.by)
    coming = _select(future, roles, roles.x).groupBy(*map(_column, roles.by))
    return groups.cogroup(coming).applyInArrow(with_future, schema)


def predict_stream(
    frame: DataFrame,
    *,
    by: Names,
    y: Names = None,
    x: Names = None,
    time: str | None = None,
    every: Every = None,
    level: float | None = 0.95,
    quantiles: ArrayLike | None = None,
    incidents: bool = False,
    past_x: Names = None,
    events: Any = None,
    holidays: str | Sequence[str] | None = None,
    timezone: str | None = None,
    ignore: Stretches = None,
    absent: Absent = "missing",
    calendar: bool = True,
    components: bool = False,
    **settings: Any,
) -> DataFrame:
    """`slip_forecast.predict` on a stream, with each key's model in Spark's state store.

    Write it in append mode. A key that has a state keeps the settings that it began with.

    Each row comes out once. A micro-batch is sorted by time, and nothing waits for a later one: a
    row that is no later than its key's latest is not learned, and comes out with null predictions
    and "late" in the column `skipped`. The other reasons there are "no time", "not finite" and,
    with `every`, "too far ahead". A watermark on `frame` drops no rows here.
    """
    roles, time = _assign(frame, y, x, time, by, past_x)
    if not frame.isStreaming:
        raise ValueError("frame is no stream: read it with spark.readStream")
    clock = _Clock.of(frame, time)
    days = Calendar.of(roles.by, calendar, _collected(events), holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, clock.nanoseconds is not None)
    times = clock.times(roles.step(every))
    request = Request.of(level, quantiles, parts=setup.parts(roles))
    _try_arguments(roles, times, 1, request, setup)
    suffixes = ("", *request.row_suffixes(incidents))
    names = [*roles.result_names(suffixes, own=["skipped"]), "skipped"]
    tick = clock.to_ticks(_column(time))
    # pandas would round a column of whole numbers that has a null, and shift one of local times.
    rows = frame.select(
        sql.coalesce(sql.when(sql.abs(tick) <= clock.most, tick), sql.lit(0)).alias(TICK),
        sql.coalesce(sql.abs(tick) <= clock.most, sql.lit(False)).alias(IS_TIMED),
        *map(_column, roles.by),
        *(_column(name).cast("double").alias(name) for name in roles.y + roles.inputs),
    )
    inner = [TICK, IS_TIMED, *names[1:]]
    schema = _schema(rows, inner, {f.name: f.dataType for f in rows.schema}, roles)

    def advance(key: Any, parts: Iterable[Any], state: GroupState) -> Iterator[Any]:
        batch = pd.concat(parts).sort_values([TICK, *roles.y, *roles.inputs], ignore_index=True)
        timed, untimed = batch[batch[IS_TIMED]], batch[~batch[IS_TIMED]]
        if len(untimed):
            yield untimed.assign(skipped="no time").reindex(columns=inner).astype(nullable)
        saved, timeline = state.get if state.exists else (None, None)
        ticks = replace(times, ticks=timed[TICK].to_numpy())
        values, keys = (_flat(timed, roles.y), _flat(timed, roles.inputs)), [[*map(key_cell, key)]]
        table = roles.table(setup, *values, [0], ticks, keys)
        resumed = _native.resume_series(
            table, saved and bytes(saved), timeline and bytes(timeline), request
        )
        state.update((resumed["state"], None))
        results = roles.columns(resumed["estimates"], request, True, incidents)
        yield timed.assign(**results, skipped=np.array(resumed["skipped"], dtype=object))[inner]

    nullable = {f"{name}_alarm": object for name in roles.y}
    groups = rows.groupBy(*map(_column, roles.by))
    predicted = groups.applyInPandasWithState(advance, schema, STATE, "append", "NoTimeout")
    # Spark 4.3 fails if a user's Python function directly follows that step. Its optimizer neither
    # removes this filter nor moves anything past it.
    predicted = predicted.where(sql.spark_partition_id() >= 0)
    restored = sql.when(sql.col(IS_TIMED), clock.from_ticks(sql.col(TICK))).alias(time)
    return predicted.select(restored, *map(_column, names[1:]))


@dataclass(frozen=True)
class _Clock:
    """A type of time column, as plain numbers and back."""

    to_ticks: Callable[[Column], Column]
    from_ticks: Callable[[Column], Column]
    nanoseconds: int | None
    result_type: types.DataType
    zone: str | None = None
    # The engine's largest numeric time. NaN, which Spark ranks above all numbers, is past it too.
    most: float = 2e19

    @classmethod
    def of(cls, frame: DataFrame, time: str) -> "_Clock":
        kind = frame.schema[time].dataType
        if isinstance(kind, types.TimestampType):
            zone = frame.sparkSession.conf.get("spark.sql.session.timeZone")
            return cls(sql.unix_micros, sql.timestamp_micros, 1000, kind, zone)
        if isinstance(kind, types.DateType):
            return cls(
                lambda date: sql.unix_date(date).cast("long"),
                lambda days: sql.date_from_unix_date(days.cast("int")),
                86_400 * 10**9,
                kind,
            )
        if isinstance(kind, types.TimestampNTZType):
            epoch = sql.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'")
            return cls(
                lambda time: sql.timestamp_diff("MICROSECOND", epoch, time),
                lambda ticks: sql.timestamp_add("MICROSECOND", ticks, epoch),
                1000,
                kind,
            )
        wide = types.LongType() if isinstance(kind, types.IntegralType) else types.DoubleType()
        return cls(lambda time: time.cast(wide), lambda ticks: ticks.cast(kind), None, wide)

    def times(self, every: str | None) -> Times:
        """With no ticks yet."""
        offset = int(pd.Timestamp(0, tz=self.zone or "UTC").utcoffset().total_seconds())
        return Times(np.empty(0, np.int64), self.nanoseconds, every, self.zone, offset)


def _assign(
    frame: DataFrame, y: Names, x: Names, time: Names, by: Names, past_x: Names = None
) -> tuple[Roles, str]:
    def kind(dtype: types.DataType) -> str:
        if isinstance(dtype, types.NumericType):
            return "number"
        if isinstance(dtype, types.DateType | types.TimestampType | types.TimestampNTZType):
            return "date"
        return "flag" if isinstance(dtype, types.BooleanType) else dtype.simpleString()

    if not isinstance(frame, DataFrame):
        raise TypeError(f"the frame is a {type(frame).__name__}: pass a DataFrame of Spark")
    roles = Roles.assign({f.name: kind(f.dataType) for f in frame.schema}, y, x, time, by, past_x)
    if roles.time is None:
        raise ValueError("Spark's rows have no order: name a column of dates or numbers with time")
    if not roles.by:
        raise ValueError("Spark shares out the work by key: name its columns with by")
    return roles, roles.time


def _try_arguments(roles: Roles, times: Times, steps: int, request: Request, setup: Setup) -> None:
    """A run on no rows, so that a wrong argument is refused here and not in an executor's log."""
    table = roles.table(setup, np.empty(0), np.empty(0), [], times, [])
    _native.forecast_series(table, steps, np.empty(0), request)


def _collected(events: Any) -> Any:
    """Events are few, and every executor needs them all."""
    return events.toPandas() if isinstance(events, DataFrame) else events


def _in_utc(rows: pa.Table) -> pa.Table:
    """Spark hands out times in the session's zone, and takes them back only in UTC."""
    utc = pa.timestamp("us", "UTC")
    fields = [f.with_type(utc) if getattr(f.type, "tz", None) else f for f in rows.schema]
    return rows.cast(pa.schema(fields))


def _column(name: str) -> Column:
    """Quoted, so that a dot in the name is no path into a struct."""
    return sql.col(f"`{name.replace('`', '``')}`")


def _select(frame: DataFrame, roles: Roles, values: list[str]) -> DataFrame:
    doubles = (_column(name).cast("double").alias(name) for name in values)
    return frame.select(*map(_column, roles.labels), *doubles)


def _schema(
    frame: DataFrame, names: list[str], known: dict[str, types.DataType], roles: Roles
) -> types.StructType:
    texts = ["skipped", *(f"{name}_alarm" for name in roles.y)]
    kinds: dict[str, types.DataType] = dict.fromkeys(texts, types.StringType())
    kinds |= {name: frame.schema[name].dataType for name in roles.by} | known
    return types.StructType([types.StructField(n, kinds.get(n, types.DoubleType())) for n in names])


def _flat(rows: pd.DataFrame, names: list[str]) -> Floats:
    return np.asarray(rows[names], dtype=np.float64).ravel()
