"""How the library tells its user something. It never prints.

- `log.info` is for progress, and for what was done.
- `log.warning` is for a note that nobody should miss, such as a guess about a column. Python shows
  these even where logging is not set up.
- `warn` is for a result that may be wrong or incomplete. A use case gathers these in its result
  with `collecting_warnings`, and the command line, the site and `Database` show them from there.
"""

from __future__ import annotations

import inspect
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from sqls_db.errors import SqlsWarning, printable

Message = str | SqlsWarning
Warnings = tuple[SqlsWarning, ...]

_OUR_FRAMES = ("sqls_db", "loaders", "contextlib")


def _make_printable(record: logging.LogRecord) -> bool:
    record.msg = printable(str(record.msg))
    return True


log = logging.getLogger("sqls")
log.addFilter(_make_printable)


def _warn_the_caller(warning: SqlsWarning) -> None:
    """Python's own warning, pointing at the user's line of code and not at ours."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _OUR_FRAMES:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


_receiver: ContextVar[Callable[[SqlsWarning], None]] = ContextVar(
    "receiver of warnings", default=_warn_the_caller
)


def warn(*messages: Message) -> None:
    for message in messages:
        _receiver.get()(SqlsWarning(message) if isinstance(message, str) else message)


def announce(messages: Iterable[Message]) -> None:
    """Log the plain texts among `messages`, and warn of the others."""
    for message in messages:
        (log.info if isinstance(message, str) else warn)(message)


@contextmanager
def sending_warnings_to(receiver: Callable[[SqlsWarning], None]) -> Iterator[None]:
    token = _receiver.set(receiver)
    try:
        yield
    finally:
        _receiver.reset(token)


@contextmanager
def collecting_warnings() -> Iterator[list[SqlsWarning]]:
    """Gather the warnings of a piece of work for its result.

    If the work fails there is no result to carry them, so they are passed on.
    """
    collected: list[SqlsWarning] = []
    try:
        with sending_warnings_to(collected.append):
            yield collected
    except BaseException:
        warn(*collected)
        raise
