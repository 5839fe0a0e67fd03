import os
import subprocess
import sys

WRITE_EVERY_LENGTH = """
from sqls_db.results import Column, Result, votable
for length in range(200, 260):
    content = votable.document(Result([Column("name", "text")], [("x" * length,)]), {})
    assert b"<TD>" + b"x" * length + b"</TD>" in content
"""


def test_no_length_of_a_row_damages_memory():
    """Python's debugging allocator ends the process if something writes past a buffer."""
    done = subprocess.run(
        [sys.executable, "-c", WRITE_EVERY_LENGTH],
        env=os.environ | {"PYTHONMALLOC": "debug"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
