"""What one client may ask for. The limits of a query's text are in sqls_db/adql/grammar.py."""

from __future__ import annotations

from sqls_db.errors import SqlsError

MB = 1_000_000

DEFAULT_ROWS = 100_000
MAX_ROWS = 1_000_000
MAX_RESULT_BYTES = 500 * MB
MAX_TEXT_COLUMNS = 250

MAX_UPLOAD_BYTES = 20 * MB  # of the whole request
MAX_UPLOAD_CELLS = 2_000_000
MAX_UPLOAD_COLUMNS = 1_000
MAX_UPLOADS = 5
MAX_ARRIVING_UPLOADS = 16  # at one time
MAX_STALL_SECONDS = 15  # without a byte of a request
MAX_DOWNLOAD_SECONDS = 30  # for an upload by address

MAX_SYNC_QUERIES = 8  # at one time
JOB_WORKERS = 2
LARGE_PLAN_MEGABYTES = 100  # Queries that may need more run one at a time.
MAX_TURN_SECONDS = (
    10  # that a sync query waits for such a query, or for the reading of other uploads
)
MAX_JOBS = 100
MAX_STORED_BYTES = 2_000 * MB  # the uploads and results of all jobs
RETENTION_SECONDS = 24 * 3600
MAX_WAIT_SECONDS = 30  # for a client that waits on a job


class Refusal(SqlsError):
    """An error that is answered with an HTTP status other than 400."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
