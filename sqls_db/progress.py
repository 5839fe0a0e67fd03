"""Progress on standard error: bars on a terminal, and for long work a line now and then."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_turn = threading.Lock()
LOG_SECONDS = 20


@cache
def _bars() -> Progress:
    """One display for all threads, with a line for each task."""
    from rich.console import Console
    from rich.progress import Progress

    return Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)


@contextmanager
def progress(
    label: str, total: float | None = None, *, logged: bool = False
) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes how much of `total` is done."""
    if not sys.stderr.isatty():
        yield _log(label, total) if logged and total else lambda done: None
        return
    from rich.markup import escape

    with _turn:
        bars = _bars()
        task = bars.add_task(escape(label), total=total)
        bars.start()
    try:
        yield lambda done: bars.update(task, completed=done)
    finally:
        with _turn:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()
                _bars.cache_clear()


def _log(label: str, total: float) -> Callable[[float], None]:
    last = time.monotonic()

    def advance(done: float) -> None:
        nonlocal last
        if time.monotonic() > last + LOG_SECONDS:
            last = time.monotonic()
            print(f"{label}: {min(done / total, 1):.0%}", file=sys.stderr, flush=True)

    return advance
