"""Forecasts and streaming predictions by key, on Spark.

Every executor needs this package installed. Times with a zone follow the session's calendar.
"""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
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
    from pyspark.sql import DataFrame, types
    from pyspark.sql import functions as sql
    from pyspark.sql.streaming.state import GroupState

    from ._rows import Rows
    from ._spark_rows import Cargo, column, is_instant, map_keys, plain
    from ._spark_times import Clock, plain_zone, session_zone

__all__ = ["forecast", "predict_stream"]

# Checkpoints hold this: a saved series, or in the first release a forecaster and its latest times.
STATE = "model binary, timeline binary"

TICK, IS_TIMED = "__slip_tick", "__slip_is_timed"
IS_FUTURE, RANK, KEY = "__slip_is_future", "__slip_rank", "__slip_key_"

EMPTY_BATCHES = "spark.sql.streaming.noDataMicroBatches.enabled"

# The values that one call of Python forecasts, unless one key has more.
VALUES = 2_000_000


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
    pool: bool = False,
    **settings: Any,
) -> DataFrame:
    """`slip_forecast.forecast` for each key, wherever Spark puts it.

    A key's rows may come in any order, and must fit in an executor's memory. Rows of one time have
    no order in Spark, and are taken in the order of their values. With `pool`, this call itself
    runs a job, which learns what the series share.
    """
    roles, time = _assign(frame, y, x, time, by, past_x)
    roles.check_future(future is not None)
    if frame.isStreaming:
        raise ValueError("frame is a stream: pass it to predict_stream")
    steps, clock = count("steps", steps), Clock.of(frame, time)
    days = Calendar.of(roles.by, calendar, _collected(events), holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, clock.nanoseconds is not None)
    parts = setup.parts(roles)
    request = Request.of(level, quantiles, cumulative, above, below, samples, seed, parts)
    _try_arguments(roles, clock.times(roles.step(every)), steps, request, setup)
    names = [*request.counts(), *roles.result_names(request.suffixes(), request.counts())]
    counts: dict[str, types.DataType] = dict.fromkeys(request.counts(), types.LongType())
    kinds = {name: frame.schema[name].dataType for name in roles.by} | counts
    zone = plain_zone(session_zone(frame))
    results = Cargo(_fields(names, kinds | {time: clock.result_type}, roles), zone)
    selected = _select(frame, roles, roles.y + roles.inputs)
    cargo = Cargo(selected.schema.fields, zone)

    def read(packed: pa.Table) -> Rows:
        order = [(name, "ascending") for name in [time, *roles.y, *roles.inputs]]
        return _frames.read(cargo.unpack_table(packed).sort_by(order), **vars(roles), every=every)

    packed = cargo.pack(selected)
    if roles.check_pool(pool):
        _try_arguments(roles, clock.times(None), steps, replace(request, pool=True), setup)
        keys = Cargo([selected.schema[name] for name in roles.by], zone)
        request = replace(request, pool=_learn_pool(packed, keys, read, setup))
    packed = packed.withColumn(IS_FUTURE, sql.lit(False))
    if future is not None:
        _assign(future, roles.x, None, time, roles.by)
        packed = packed.unionByName(
            cargo.pack(_like(selected, future, roles)).withColumn(IS_FUTURE, sql.lit(True))
        )
    has_future = future is not None

    def work(table: pa.Table) -> pa.Table:
        is_future = table[IS_FUTURE].to_numpy()
        rows, coming = read(table.filter(~is_future)), cargo.unpack_table(table.filter(is_future))
        given = (steps, coming if has_future else None, request, False)
        return results.pack_table(_frames.forecast_rows(rows, rows.table(setup), *given))

    most_keys = max(VALUES // max(steps * len(names) * (request.samples or 1), 1), 1)
    return results.unpack(map_keys(packed, roles.by, work, results.packed_schema(), most_keys))


def _learn_pool(
    packed: DataFrame, keys: Cargo, read: Callable[[pa.Table], Rows], setup: Setup
) -> bytes:
    """The executors learn the few series that a pool is made of, and the driver joins them."""
    by = [field.name for field in keys.fields]

    def ranked(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            cells = keys.unpack_table(pa.table(batch)).to_pydict().values()
            ranks = _native.pool_ranks(
                [tuple(map(key_cell, it)) for it in zip(*cells, strict=True)]
            )
            yield batch.append_column(RANK, pa.array(ranks, pa.int64()))

    def excerpts(table: pa.Table) -> pa.Table:
        saved = _native.excerpt_series(read(table).table(setup))
        return pa.table({"excerpt": pa.array(saved, pa.binary())})

    distinct = packed.select(*(column(plain(name)) for name in by)).distinct()
    ranks = distinct.mapInArrow(ranked, keys.packed_schema().add(RANK, "long"))
    chosen = ranks.orderBy(RANK).limit(_native.POOL_SERIES).drop(RANK)
    chosen = sql.broadcast(chosen.toDF(*(KEY + plain(name) for name in by)))
    matches = (column(plain(name)).eqNullSafe(column(KEY + plain(name))) for name in by)
    sample = packed.join(chosen, list(matches), "left_semi")
    collected = map_keys(sample, by, excerpts, "excerpt binary").collect()
    saved, is_empty = _native.learn_pool([bytes(row.excerpt) for row in collected])
    if is_empty:
        warnings.warn(_frames.NOTES["no pool"], stacklevel=3)
    return saved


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
    time_to_live: timedelta | None = None,
    **settings: Any,
) -> DataFrame:
    """`slip_forecast.predict` on a stream, with each key's model in Spark's state store.

    Write it in append mode. A key that has a state keeps the settings that it began with.

    Each row comes out once. A micro-batch is sorted by time, and nothing waits for a later one: a
    row that is no later than its key's latest is not learned, and comes out with null predictions
    and "late" in the column `skipped`. The other reasons there are "no time", "not finite" and,
    with `every`, "too far ahead". A watermark on `frame` drops no rows here.

    With `time_to_live`, a key that has had no row for so long, by the driver's clock, loses its
    state, and starts afresh if it comes again. A checkpoint has this from its start, or never.
    """
    roles, time = _assign(frame, y, x, time, by, past_x)
    if not frame.isStreaming:
        raise ValueError("frame is no stream: read it with spark.readStream")
    clock = Clock.of(frame, time)
    days = Calendar.of(roles.by, calendar, _collected(events), holidays, timezone, ignore, absent)
    setup = Setup.of(every, settings, days, components, clock.nanoseconds is not None)
    times = clock.times(roles.step(every))
    request = Request.of(level, quantiles, parts=setup.parts(roles))
    _try_arguments(roles, times, 1, request, setup)
    suffixes = ("", *request.row_suffixes(incidents))
    names = [*roles.result_names(suffixes, own=["skipped"]), "skipped"]
    lifetime, zone = _milliseconds(time_to_live, frame), session_zone(frame)
    keys = Cargo([frame.schema[name] for name in roles.by], plain_zone(zone))
    tick, by = clock.to_ticks(column(time)), [plain(name) for name in roles.by]
    # pandas would round a column of whole numbers that has a null, and shift one of local times.
    # So each instant of a key also travels as text. Checkpoints are keyed by the instant itself.
    instants = [field.name for field in keys.fields if is_instant(field)]
    texts = {name: sql.unix_micros(column(name)).cast("string") for name in instants}
    grouped = texts if plain_zone(zone) != zone else {}
    rows = frame.select(
        sql.coalesce(sql.when(sql.abs(tick) <= clock.most, tick), sql.lit(0)).alias(TICK),
        sql.coalesce(sql.abs(tick) <= clock.most, sql.lit(False)).alias(IS_TIMED),
        *(grouped.get(name, column(name)).alias(plain(name)) for name in roles.by),
        *(text.alias(KEY + plain(name)) for name, text in texts.items()),
        *(column(name).cast("double").alias(plain(name)) for name in roles.y + roles.inputs),
    )
    inner = [TICK, IS_TIMED, *(KEY * (name in instants) + name for name in names[1:])]
    kinds = {name: rows.schema[plain(name)].dataType for name in inner[: 2 + len(by)]}
    schema = Cargo(_fields(inner, kinds, roles), zone).packed_schema()
    real_names = {plain(name): name for name in [*inner, *roles.by, *roles.inputs]}

    def advance(key: Any, parts: Iterable[Any], state: GroupState) -> Iterator[Any]:
        if state.hasTimedOut:
            state.remove()
            return
        # NumPy does the work, since each call of pandas would cost as much as a row's learning.
        pieces = list(parts)
        batch = pieces[0] if len(pieces) == 1 else pd.concat(pieces, ignore_index=True)
        cells = {real_names[name]: values.array for name, values in batch.items()}
        is_timed = np.asarray(cells[IS_TIMED])
        if not is_timed.all():
            untimed = batch[~is_timed].rename(columns=real_names).assign(skipped="no time")
            yield untimed.reindex(columns=inner).astype(nullable).rename(columns=plain)
        order = np.lexsort([cells[name] for name in [TICK, *roles.y, *roles.inputs][::-1]])
        cells = {name: values[order[is_timed[order]]] for name, values in cells.items()}
        saved, timeline = state.get if state.exists else (None, None)
        ticks = replace(times, ticks=np.asarray(cells[TICK]))
        values, keys = (_flat(cells, roles.y), _flat(cells, roles.inputs)), [[*map(key_cell, key)]]
        table = roles.table(setup, *values, [0], ticks, keys)
        resumed = _native.resume_series(
            table, saved and bytes(saved), timeline and bytes(timeline), request
        )
        state.update((resumed["state"], None))
        if lifetime is not None:
            state.setTimeoutDuration(lifetime)
        cells |= roles.columns(resumed["estimates"], request, True, incidents)
        cells["skipped"] = np.array(resumed["skipped"], dtype=object)
        yield pd.DataFrame({plain(name): cells[name] for name in inner}, copy=False)

    nullable = {f"{name}_alarm": object for name in roles.y}
    timeout = "NoTimeout" if lifetime is None else "ProcessingTimeTimeout"
    groups = rows.groupBy(*map(column, by))
    predicted = groups.applyInPandasWithState(advance, schema, STATE, "append", timeout)
    # Spark 4.3 fails if a user's Python function directly follows that step. Its optimizer neither
    # removes this filter nor moves anything past it.
    predicted = predicted.where(sql.spark_partition_id() >= 0)
    restored = {time: sql.when(sql.col(IS_TIMED), clock.from_ticks(sql.col(TICK)))}
    for name in instants:
        restored[name] = sql.timestamp_micros(column(KEY + plain(name)).cast("long"))
    return predicted.select(*(restored.get(it, column(plain(it))).alias(it) for it in names))


def _milliseconds(time_to_live: timedelta | None, frame: DataFrame) -> int | None:
    if time_to_live is None:
        return None
    if not isinstance(time_to_live, timedelta):
        raise TypeError(f"time_to_live is {time_to_live!r}: pass a timedelta")
    if time_to_live < timedelta(milliseconds=1):
        raise ValueError(f"time_to_live is {time_to_live}: pass at least a millisecond")
    if frame.sparkSession.conf.get(EMPTY_BATCHES) != "false":
        advice = f"with time_to_live an availableNow query never ends: set {EMPTY_BATCHES} to false"
        warnings.warn(advice, stacklevel=3)
    return time_to_live // timedelta(milliseconds=1)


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


def _select(frame: DataFrame, roles: Roles, values: list[str]) -> DataFrame:
    doubles = (column(name).cast("double").alias(name) for name in values)
    return frame.select(*map(column, roles.labels), *doubles)


def _like(past: DataFrame, future: DataFrame, roles: Roles) -> DataFrame:
    """With the columns and types of the past. A key that does not fit is of no series there."""
    for name in roles.by:
        fitted = column(name).try_cast(past.schema[name].dataType)
        future = future.where(
            fitted.try_cast(future.schema[name].dataType).eqNullSafe(column(name))
        )
    given = {name: column(name) for name in roles.labels + roles.x}
    cells = (
        given.get(it.name, sql.lit(None)).cast(it.dataType).alias(it.name) for it in past.schema
    )
    return future.select(*cells)


def _fields(
    names: list[str], known: dict[str, types.DataType], roles: Roles
) -> list[types.StructField]:
    texts = ["skipped", *(f"{name}_alarm" for name in roles.y)]
    kinds: dict[str, types.DataType] = dict.fromkeys(texts, types.StringType())
    return [types.StructField(it, (kinds | known).get(it, types.DoubleType())) for it in names]


def _flat(cells: dict[str, Any], names: list[str]) -> Floats:
    return np.array([cells[name] for name in names], dtype=np.float64).T.ravel()
