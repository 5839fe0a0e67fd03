"""Each released version, taken from git and run beside the current code."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from support import ROOT

RELEASED = {"0.1.0": "920eb15", "0.4.0": "3140433"}


@dataclass(frozen=True)
class Code:
    """A source tree of sqls. It borrows this environment's dependencies."""

    folder: Path
    version: str | None = None

    def run(self, *arguments, home=None):
        environment = {"PYTHONPATH": str(self.folder)} | ({"SQLS_HOME": str(home)} if home else {})
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=300,
        )

    def output(self, *arguments, home=None):
        done = self.run(*arguments, home=home)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture(scope="session")
def current():
    return Code(ROOT)


@pytest.fixture(scope="session")
def checkouts(need, tmp_path_factory):
    """The code of each released version, the oldest first."""
    found = {}
    for version, commit in RELEASED.items():
        folder = tmp_path_factory.mktemp("released")
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
        need(archive.returncode == 0, f"a git history with commit {commit}")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        code = found[version] = Code(folder, version)
        loaded = code.output("-c", "import sqls_db; print(sqls_db.__file__, sqls_db.__version__)")
        assert loaded.split() == [str(folder / "sqls_db/__init__.py"), version]
    return found


@pytest.fixture(scope="session", params=RELEASED)
def released(request, checkouts):
    return checkouts[request.param]
