"""Where sqls keeps its own files, and how it writes the user's."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from sqls_db.errors import SqlsError

DEMO, DEMO_FOLDER = "demo", "synthetic-sky"  # the demo's release, and its files in home()


def home() -> Path:
    """SQLS_HOME, or the user's data folder."""
    if chosen := os.environ.get("SQLS_HOME"):
        return Path(chosen).expanduser().resolve()
    from platformdirs import user_data_path

    return user_data_path("sqls")


def package_data(name: str) -> Path:
    """`sql` or `migrations`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name


@cache
def named_query(name: str) -> str:
    """The text of sql/queries/`name`.sql."""
    return (package_data("sql") / "queries" / f"{name}.sql").read_text("utf-8")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` on success, so a failure leaves the old file."""
    if not path.parent.is_dir():
        raise SqlsError(f"{path}: the folder {path.parent} does not exist")
    if path.is_dir():
        raise SqlsError(f"{path} is a folder; give the name of a file")
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    except OSError as error:
        raise SqlsError(f"{path}: {error.strerror or error}") from None
    finally:
        scratch.unlink(missing_ok=True)
