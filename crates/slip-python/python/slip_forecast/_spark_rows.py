"""Carries rows from Spark to Python and back, whole keys at a time.

On the way a column's name has no dot or backtick, which PySpark would take for a path, and an
instant is a number, which no zone can shift.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as sql

HASH = "__slip_hash"

# Python is called with about so many rows, over which its own cost is spread.
ROWS = 100_000


def plain(name: str) -> str:
    return name.replace(".", "__slip_dot_").replace("`", "__slip_backtick_")


def column(name: str) -> Column:
    return sql.col(f"`{name.replace('`', '``')}`")


def is_instant(field: types.StructField) -> bool:
    return isinstance(field.dataType, types.TimestampType)


@dataclass(frozen=True)
class Cargo:
    """Some columns, and the zone in which Python sees their instants."""

    fields: list[types.StructField]
    zone: str

    def pack(self, frame: DataFrame) -> DataFrame:
        def packed(field: types.StructField) -> Column:
            values = column(field.name)
            return (sql.unix_micros(values) if is_instant(field) else values).alias(
                plain(field.name)
            )

        return frame.select(*map(packed, self.fields))

    def unpack(self, frame: DataFrame) -> DataFrame:
        def unpacked(field: types.StructField) -> Column:
            values = column(plain(field.name))
            return (sql.timestamp_micros(values) if is_instant(field) else values).alias(field.name)

        return frame.select(*map(unpacked, self.fields))

    def packed_schema(self) -> types.StructType:
        kinds = [types.LongType() if is_instant(it) else it.dataType for it in self.fields]
        names = [plain(it.name) for it in self.fields]
        return types.StructType(list(map(types.StructField, names, kinds)))

    def pack_table(self, table: pa.Table) -> pa.Table:
        return self._convert(table, pa.int64(), str, plain)

    def unpack_table(self, table: pa.Table) -> pa.Table:
        return self._convert(table, pa.timestamp("us", self.zone), plain, str)

    def _convert(
        self, table: pa.Table, instants: Any, old: Callable[[str], str], new: Callable[[str], str]
    ) -> pa.Table:
        pairs = ((it, table[old(it.name)]) for it in self.fields)
        return pa.table(
            {new(it.name): c.cast(instants) if is_instant(it) else c for it, c in pairs}
        )


def map_keys(
    packed: DataFrame,
    by: list[str],
    work: Callable[[pa.Table], pa.Table],
    schema: types.StructType | str,
    most_keys: int = ROWS,
) -> DataFrame:
    """`work` gets all the rows of some keys, in any order."""

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        # Spark has given the task its share of the cores.
        if (task := TaskContext.get()) is not None:
            os.environ.setdefault("RAYON_NUM_THREADS", str(task.cpus()))
        for table in _whole_keys(batches, most_keys):
            yield from work(table).to_batches()

    hashed = packed.withColumn(HASH, sql.xxhash64(*(column(plain(name)) for name in by)))
    return hashed.repartition(HASH).sortWithinPartitions(HASH).mapInArrow(run, schema)


def _whole_keys(batches: Iterable[pa.RecordBatch], most_keys: int) -> Iterator[pa.Table]:
    def cut(table: pa.Table) -> list[pa.Table]:
        hashes = table[HASH].to_numpy()
        starts = np.flatnonzero(np.r_[True, hashes[1:] != hashes[:-1]])
        ends = np.unique([*starts[::most_keys], starts[-1], len(table)]).tolist()
        return [table[start:end] for start, end in zip(ends, ends[1:], strict=False)]

    held, new_rows = list[pa.RecordBatch](), 0
    for batch in batches:
        held.append(batch)
        if (new_rows := new_rows + len(batch)) >= ROWS:
            # The last key may go on.
            *whole, last = cut(pa.Table.from_batches(held))
            yield from whole
            held, new_rows = last.to_batches(), 0
    if sum(map(len, held)):
        yield from cut(pa.Table.from_batches(held))
