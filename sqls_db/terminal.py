"""What the commands print besides their tables: the library's log, warnings, progress and errors."""

from __future__ import annotations

import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from typing import TYPE_CHECKING

from sqls_db import progress
from sqls_db.errors import IncompleteSearchWarning, SqlsWarning, describe, printable
from sqls_db.messages import log, sending_warnings_to

if TYPE_CHECKING:
    from rich.progress import Progress

_bars_lock = threading.Lock()


def notice(message: str) -> None:
    with suppress(OSError):  # A result comes before its notices, also where both go to one file.
        sys.stdout.flush()
    print(printable(message), file=sys.stderr, flush=True)


def show_line(line: str) -> None:
    """A line of a command's result, on standard output."""
    print(printable(line))


def warning_line(warning: SqlsWarning) -> str:
    if isinstance(warning, IncompleteSearchWarning):  # It reads as the last line of a funnel.
        return warning.cause
    place = f"{warning.path}: " if warning.path else ""
    return f"{place}Warning: {warning.cause}"


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        notice(self.format(record))


@contextmanager
def running_a_command() -> Iterator[None]:
    """Print what the library logs and warns. An expected error becomes a message and an exit status."""
    try:
        with (
            _printing_the_log(),
            sending_warnings_to(lambda warning: notice(warning_line(warning))),
            progress.shown_by(_bar) if sys.stderr.isatty() else nullcontext(),
        ):
            yield
        sys.stdout.flush()
    except BrokenPipeError:  # `sqls ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except KeyboardInterrupt:
        notice("interrupted")
        sys.exit(130)
    except Exception as error:
        message = describe(error)
        if message is None:
            raise
        notice(f"error: {message}")
        sys.exit(1)


@contextmanager
def _printing_the_log() -> Iterator[None]:
    before = log.handlers, log.level, log.propagate
    log.handlers, log.propagate = [_Notices()], False
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.handlers, level, log.propagate = before
        log.setLevel(level)


@cache
def _bars() -> Progress:
    """One display for all threads, with a line for each task."""
    from rich.console import Console
    from rich.progress import Progress

    return Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)


@contextmanager
def _bar(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    from rich.markup import escape

    with _bars_lock:
        bars = _bars()
        task = bars.add_task(escape(label), total=total)
        bars.start()
    try:
        yield lambda done: bars.update(task, completed=done)
    finally:
        with _bars_lock:
            bars.remove_task(task)
            if not bars.tasks:
                bars.stop()
                _bars.cache_clear()
