"""A bar on standard error, for long runs."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from ._checks import flag
from ._table import Table

# The seconds after which a run counts as long, and between two drawings.
PATIENCE, INTERVAL = 2.0, 0.2
WIDTH = 30


@contextmanager
def shown(table: Table, progress: bool | None) -> Iterator[Table]:
    """By default there is a bar only in a terminal or a notebook, and only after a while."""
    stream, start = sys.stderr, time.monotonic()
    is_watched = stream is not None and (stream.isatty() or "ipykernel" in sys.modules)
    if not (is_watched if progress is None else flag("progress", progress)):
        yield table
        return
    due, is_drawn = start + (0 if progress else PATIENCE), False

    def draw(share: float) -> None:
        nonlocal due, is_drawn
        if (now := time.monotonic()) >= due or share == 1 and is_drawn:
            bar = ("#" * int(share * WIDTH)).ljust(WIDTH, "-")
            print(f"\r[{bar}] {share:4.0%} {now - start:.0f} s", end="", file=stream, flush=True)
            due, is_drawn = now + INTERVAL, True

    try:
        yield replace(table, progress=draw)
        draw(1)
    finally:
        if is_drawn:
            print(file=stream)
