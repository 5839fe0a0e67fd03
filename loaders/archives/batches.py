"""Asking an archive about many positions, in batches as large as it will answer."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from loaders.archives.circles import Positions
from loaders.archives.faults import BadReply, Outage, Timeout, TooManyRows
from loaders.archives.service import ArchiveService, Question
from sqls_db.errors import SqlsError, counted
from sqls_db.messages import log
from sqls_db.progress import progress

_SUCCESSES_TO_DOUBLE = 10


def download(
    service: ArchiveService,
    label: str,
    wanted: Positions,
    largest: int,
    endpoint: str,
    attempt: Callable[[Positions], Path],
) -> list[Path]:
    """Call `attempt` for each batch until it returns a file rather than raising BadReply.

    A batch is halved at once if it was too large for the service, and at the second failure if it
    may have been. It grows again while requests succeed.
    """
    replies: list[Path] = []
    done, size, successes = 0, largest, 0
    with progress(label, len(wanted), logged=True) as advance:
        while done < len(wanted):
            batch = wanted[done : done + size]
            try:
                replies.append(attempt(batch))
            except BadReply as fault:
                if not isinstance(fault, TooManyRows):
                    service.back_off(Question(endpoint), fault)
                elif len(batch) == 1:
                    place = f"RA {batch[0].real:.5f}, Dec {batch[0].imag:.5f}"
                    raise SqlsError(f"{service.name}: even for {place} alone, {fault}") from None
                else:
                    log.info(f"{service.name}: {fault}")
                may_be_too_large = service.failures > 1 and not isinstance(fault, Outage)
                if len(batch) > 1 and (
                    may_be_too_large or isinstance(fault, Timeout | TooManyRows)
                ):
                    size, successes = len(batch) // 2, 0
                    log.info(f"Asking for {counted(size, 'position')} at a time")
                continue
            advance(done := done + len(batch))
            if (successes := successes + 1) % _SUCCESSES_TO_DOUBLE == 0:
                size = min(2 * size, largest)
    return replies
