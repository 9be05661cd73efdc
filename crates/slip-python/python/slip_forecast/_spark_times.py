"""Spark's types of time as plain numbers, whatever the session's zone."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as sql

from ._table import Times

# Java's abbreviations, which Spark accepts.
SHORT_ZONES = {
    "ACT": "Australia/Darwin",
    "AET": "Australia/Sydney",
    "AGT": "America/Argentina/Buenos_Aires",
    "ART": "Africa/Cairo",
    "AST": "America/Anchorage",
    "BET": "America/Sao_Paulo",
    "BST": "Asia/Dhaka",
    "CAT": "Africa/Harare",
    "CNT": "America/St_Johns",
    "CST": "America/Chicago",
    "CTT": "Asia/Shanghai",
    "EAT": "Africa/Addis_Ababa",
    "ECT": "Europe/Paris",
    "IET": "America/Indiana/Indianapolis",
    "IST": "Asia/Kolkata",
    "JST": "Asia/Tokyo",
    "MIT": "Pacific/Apia",
    "NET": "Asia/Yerevan",
    "NST": "Pacific/Auckland",
    "PLT": "Asia/Karachi",
    "PNT": "America/Phoenix",
    "PRT": "America/Puerto_Rico",
    "PST": "America/Los_Angeles",
    "SST": "Pacific/Guadalcanal",
    "UT": "UTC",
    "VST": "Asia/Ho_Chi_Minh",
    "Z": "UTC",
}
OFFSET = re.compile(r"(?:UTC|GMT|UT)?([+-])(\d\d?)(?::?(\d\d?))?(?::?\d\d)?")


def session_zone(frame: DataFrame) -> str:
    return str(frame.sparkSession.conf.get("spark.sql.session.timeZone"))


def plain_zone(name: str) -> str:
    """As Arrow and pandas know it."""
    if offset := OFFSET.fullmatch(name):
        return f"{offset[1]}{offset[2]:0>2}:{offset[3] or '':0>2}"
    return SHORT_ZONES.get(name, name.removeprefix("SystemV/"))


@dataclass(frozen=True)
class Clock:
    """A type of time column, as plain numbers and back."""

    to_ticks: Callable[[Column], Column]
    from_ticks: Callable[[Column], Column]
    nanoseconds: int | None
    result_type: types.DataType
    zone: str | None = None
    # The engine's largest numeric time. NaN, which Spark ranks above all numbers, is past it too.
    most: float = 2e19

    @classmethod
    def of(cls, frame: DataFrame, time: str) -> Self:
        kind = frame.schema[time].dataType
        if isinstance(kind, types.TimestampType):
            zone = plain_zone(session_zone(frame))
            return cls(sql.unix_micros, sql.timestamp_micros, 1000, kind, zone)
        if isinstance(kind, types.DateType):
            return cls(
                lambda date: sql.unix_date(date).cast("long"),
                lambda days: sql.date_from_unix_date(days.cast("int")),
                86_400 * 10**9,
                kind,
            )
        if isinstance(kind, types.TimestampNTZType):
            # Sums with intervals know no zone, where `timestamp_add` goes by the session's.
            epoch = sql.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'")
            tick = sql.expr("INTERVAL '0.000001' SECOND")
            return cls(
                lambda time: ((time - epoch).cast("decimal(19, 6)") * 10**6).cast("long"),
                lambda ticks: epoch + tick * ticks,
                1000,
                kind,
            )
        wide = types.LongType() if isinstance(kind, types.IntegralType) else types.DoubleType()
        return cls(lambda time: time.cast(wide), lambda ticks: ticks.cast(kind), None, wide)

    def times(self, every: str | None) -> Times:
        """With no ticks yet."""
        offset = int(pd.Timestamp(0, tz=self.zone or "UTC").utcoffset().total_seconds())
        return Times(np.empty(0, np.int64), self.nanoseconds, every, self.zone, offset)
