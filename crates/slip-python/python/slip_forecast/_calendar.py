"""How times and the calendar are taken."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Literal, Self

from ._checks import flag

Absent = Literal["missing", "zero"]
End = str | float | date | None
Stretch = str | tuple[End, End]
Stretches = Stretch | Sequence[Stretch] | None

# A name, the first and the last day, and a cell for each key column, of which an empty one is any.
Event = tuple[str, date, date, list[str]]

NAMES = ("event", "holiday", "name")
ENDS = ("end", "end_date", "until", "to")


@dataclass(frozen=True)
class Calendar:
    """Arguments of the right types. The engine checks their values. By default it counts rows."""

    counts_rows: bool = True
    absent_zero: bool = False
    timezone: str | None = None
    ignore: list[str] = field(default_factory=list)
    holidays: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        by: list[str],
        calendar: bool,
        events: object,
        holidays: str | Sequence[str] | None,
        timezone: str | None,
        ignore: Stretches,
        absent: Absent,
    ) -> Self:
        if absent not in ("missing", "zero"):
            raise ValueError(f"absent is {absent!r}: pass 'missing' or 'zero'")
        codes = [holidays] if isinstance(holidays, str) else [str(it) for it in holidays or ()]
        made = cls(
            counts_rows=not flag("calendar", calendar),
            absent_zero=absent == "zero",
            timezone=None if timezone is None else str(timezone),
            ignore=_stretches(ignore),
            holidays=codes,
            events=[] if events is None else _events(events, by),
        )
        if made.counts_rows and (given := [name for name in made.given() if name != "ignore"]):
            raise ValueError(f"{given[0]} needs the calendar: drop it, or calendar=False")
        return made

    def with_events(self, events: object, by: list[str]) -> Self:
        """A list speaks for the days from its first on, so an event can be moved or dropped."""
        if events is None:
            return self
        if self.counts_rows:
            raise ValueError("events needs the calendar: drop it, or calendar=False")
        listed = _events(events, by)
        first = min((event[1] for event in listed), default=date.max)
        return replace(self, events=[old for old in self.events if old[1] < first] + listed)

    def given(self) -> list[str]:
        """The arguments that need times."""
        names = ("events", "holidays", "timezone", "ignore")
        return [name for name in names if getattr(self, name)] + ["absent"] * self.absent_zero

    @property
    def is_keyed(self) -> bool:
        """Whether any event is for some series alone."""
        return any(any(key) for *_, key in self.events)


def key_cell(cell: object) -> str:
    """The same text for 7 and for 7.0, which a column with nulls makes of it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def _stretches(ignore: Any) -> list[str]:
    def end(value: End) -> str:
        if isinstance(value, datetime):
            is_day = value.time() == datetime.min.time()
            return (value.date() if is_day else value.replace(tzinfo=None)).isoformat()
        return "" if value is None else str(value)

    def spelled(stretch: Any) -> str:
        if isinstance(stretch, str):
            return stretch
        if not isinstance(stretch, Sequence) or len(stretch) != 2:
            raise TypeError(f"ignore holds {stretch!r}: pass 'FROM..TO' or a pair (first, last)")
        return "..".join(map(end, stretch))

    def is_stretch(item: object) -> bool:
        return ".." in item if isinstance(item, str) else isinstance(item, Sequence)

    if ignore is None:
        return []
    is_list = isinstance(ignore, Sequence) and not isinstance(ignore, str)
    return list(map(spelled, ignore if is_list and all(map(is_stretch, ignore)) else [ignore]))


def _events(native: object, by: list[str]) -> list[Event]:
    from ._rows import cells, open_frame

    frame, _ = open_frame("events", native, ["date"])
    free = [name for name in frame.columns if name not in by]
    name, end, first = (
        next((column for wanted in names for column in free if column.lower() == wanted), None)
        for names in (NAMES, ENDS, ("date", "ds", "start"))
    )
    if name is None or first is None:
        raise ValueError(f"events has the columns {frame.columns}: it needs date and event")
    if unused := [column for column in free if column not in (name, end, first)]:
        raise ValueError(f"events has {unused}: keep only date, event, end and the columns of by")

    def day(cell: object) -> date:
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell
        try:
            return datetime.fromisoformat(str(cell)).date()
        except ValueError:
            raise ValueError(f"events has the date {cell!r}: convert the column to dates") from None

    firsts, nothing = cells(frame[first]), [None] * len(frame)
    lasts = nothing if end is None else cells(frame[end])
    keys = [cells(frame[key]) if key in frame.columns else nothing for key in by]
    return [
        (key_cell(event), day(first), day(last or first), [key_cell(cell) for cell in key])
        for event, first, last, *key in zip(cells(frame[name]), firsts, lasts, *keys, strict=True)
    ]
