import importlib
import os
import platform
import sys
import tempfile
from pathlib import Path

from sqls_db.server.cluster import Cluster

PARTS = (
    "load",
    "survey",
    "sizes",
    "analyst",
    "web",
    "ranking",
    "tap",
    "simulate",
    "fit",
    "statistics",
    "s1_rates",
    "simulated_s1",
    "photo_check",
    "single_stars",
)


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are: {', '.join(PARTS)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(prefix="sqls-bench-") as folder:
        os.environ.pop("SQLS_DATABASE_URL", None)
        os.environ["SQLS_HOME"] = folder
        try:
            for part in parts or PARTS:
                print(f"\n## {part}\n", flush=True)
                importlib.import_module(f"benchmarks.{part}").run(Path(folder))
        finally:
            Cluster().stop()


if __name__ == "__main__":
    main(sys.argv[1:])
