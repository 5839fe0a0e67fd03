"""The ways in which a request to an archive fails."""

from __future__ import annotations

import re

from sqls_db.errors import SqlsError

_SAYS_TIMEOUT = re.compile(r"time[- ]?out|timed out", re.I)


class BadReply(Exception):
    """This attempt failed, and another may succeed."""


class Outage(BadReply):
    """The service is overloaded or out of order. The request itself is not at fault."""


class Unusable(Outage):
    """This address refuses us or was never reached, so waiting will not help. The message is whole."""


class Timeout(BadReply):
    """The service took too long. A smaller request may succeed."""


class TooManyRows(BadReply):
    """The reply was cut at a limit. Only a smaller request can succeed."""


class Absent(SqlsError):
    """The service does not have the file."""


def reported(message: str) -> BadReply:
    """The fault for a message that quotes the service, which may report a timeout in words."""
    return Timeout(message) if _SAYS_TIMEOUT.search(message) else BadReply(message)


def gist(reply: bytes) -> str:
    """The first words of an error page."""
    text = reply[: 1 << 14].decode("utf-8", "replace")
    text = re.sub(r"(?is)<(style|script)\b.*?</\1>|<[^>]*>|#Table1", " ", text)
    return " ".join(text.split())[:200]
