import os
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.slow


def test_damaged_files_end_in_rows_or_a_message():
    seed = os.environ.get("SQLS_TEST_SEED", "0")
    command = [sys.executable, ROOT / "tests/fuzzing.py", seed, "1500"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
