"""The first record of the program's state file, and the writing of that file."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

from ._calendar import Calendar
from ._models import Forecaster
from ._table import Roles, Setup

Record = dict[str, Any]

# The program's flags for the settings that have a value, and for those that are turned off.
VALUES = {"season": "--season", "min": "--min", "max": "--max", "angle": "--angle"}
VALUES |= {"alarm_sensitivity": "--sensitivity"}
SWITCHES = {"learn_poles": "--no-poles", "find_seasons": "--no-season-search"}
SWITCHES |= {"use_nonlinear_terms": "--no-nonlinear", "feedthrough": "--no-feedthrough"}
METHOD = "--method=auto"


def describe(roles: Roles, setup: Setup) -> Record:
    calendar = asdict(setup.calendar)
    calendar["events"] = [
        {
            "name": name,
            "first": str(first),
            "last": None if last == first else str(last),
            "key": key,
        }
        for name, first, last, key in setup.calendar.events
    ]
    time = [] if roles.time is None else [roles.time]
    return {
        "model": _to_flags(setup.settings),
        "every": roles.step(setup.every),
        "calendar": calendar,
        "past_inputs": len(roles.past_x),
        "columns": {"time": time, "keys": roles.by, "inputs": roles.inputs, "outputs": roles.y},
    }


def interpret(run: Record) -> tuple[Roles, Setup]:
    columns, kind = run["columns"], run["dialect"].get("time_kind")
    if len(columns["time"]) > 1 or kind in ("clock", "label"):
        raise ValueError(
            f"the state's time is {columns['time']}, and a panel's is one column of dates or "
            "numbers: go on with the program, or learn the rows again"
        )
    known = len(columns["inputs"]) - run.get("past_inputs", 0)
    x, past_x = columns["inputs"][:known], columns["inputs"][known:]
    roles = Roles(columns["outputs"], x, (columns["time"] or [None])[0], columns["keys"], past_x)
    calendar = {"counts_rows": False} | run.get("calendar", {})
    calendar["events"] = [
        (it["name"], *map(date.fromisoformat, (it["first"], it.get("last", it["first"]))))
        + (it.get("key", []),)
        for it in calendar.get("events", [])
    ]
    return roles, Setup(run.get("every"), _from_flags(run["model"]), Calendar(**calendar))


def _to_flags(settings: dict[str, Any]) -> list[str]:
    checked, usual = Forecaster(**settings).settings, Forecaster().settings
    chosen = [name for name in settings if checked[name] != usual[name]]
    flags = [METHOD, *(f"{VALUES[name]}={checked[name]!r}" for name in chosen if name in VALUES)]
    flags += [SWITCHES[name] for name in chosen if name in SWITCHES]
    for name, value in Forecaster(**_from_flags(flags)).settings.items():
        if value != checked[name]:
            raise ValueError(f"the program has no flag for {name}={checked[name]}: use pickle")
    return flags


def _from_flags(flags: list[str]) -> dict[str, Any]:
    names, settings = {flag: name for name, flag in (VALUES | SWITCHES).items()}, dict[str, Any]()
    if METHOD not in flags:
        raise ValueError(f"the state was saved with {' '.join(flags)}: a panel needs {METHOD}")
    for flag, _, value in (flag.partition("=") for flag in flags if flag != METHOD):
        if (name := names.get(flag)) is None:
            raise ValueError(f"the state has the flag {flag}: upgrade slip-forecast")
        settings[name] = name in VALUES and (int if name == "season" else float)(value)
    return settings


@contextmanager
def replacing(path: Path) -> Iterator[Callable[[bytes], object]]:
    """Writes beside a file, and replaces it once all is on the disk, under the program's lock."""
    if (path := path.resolve()).exists() and not path.is_file():
        raise ValueError(f"{path} is not a regular file: name one")
    with open(f"{path}.lock", "ab") as lock:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise OSError(f"{path} is in use by another run: wait for it to end") from None
        handle, partial = tempfile.mkstemp(".partial", f"{path.name}.", path.parent)
        try:
            with open(handle, "wb") as file:
                yield file.write
                file.flush()
                os.fsync(file.fileno())
            # A temporary file is its owner's alone, and the lock was made as any file is.
            os.chmod(partial, os.stat(path if path.exists() else lock.name).st_mode)
            os.replace(partial, path)
        finally:
            Path(partial).unlink(missing_ok=True)
