"""Progress of long work: a line in the log now and then, or the command line's progress bars."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from sqls_db.errors import counted
from sqls_db.messages import log

LOG_SECONDS = 20

Advance = Callable[[float], None]  # is given how much of the total is done
Display = Callable[[str, float | None], AbstractContextManager[Advance]]

_displays: list[Display] = []  # shared by all threads


@contextmanager
def shown_by(display: Display) -> Iterator[None]:
    _displays.append(display)
    try:
        yield
    finally:
        _displays.pop()


def progress(
    label: str, total: float | None = None, *, logged: bool = False
) -> AbstractContextManager[Advance]:
    """Without a display, only `logged` work reports its progress."""
    if _displays:
        return _displays[-1](label, total)
    return nullcontext(_log(label, total) if logged and total else lambda done: None)


def _log(label: str, total: float) -> Advance:
    start = last = time.monotonic()

    def advance(done: float) -> None:
        nonlocal last
        if time.monotonic() > last + LOG_SECONDS:
            last = time.monotonic()
            told = f"{label}: {min(done / total, 1):.0%}"
            if 0 < done < total:
                told += f", about {duration((last - start) * (total / done - 1))} to go"
            log.info(told)

    return advance


def duration(seconds: float) -> str:
    """A rough length of time."""
    if seconds >= 3600:
        return f"{seconds / 3600:.{1 if seconds < 36_000 else 0}f} hours"
    return counted(max(1, round(seconds / 60)), "minute")
