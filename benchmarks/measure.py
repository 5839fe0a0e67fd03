"""Timing, and the table of results."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

DR3 = 46_420


@dataclass(frozen=True, order=True)
class Run:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


def process(*command: object) -> Run:
    """Wall time and peak memory of a whole process."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = status
        if status:
            output.seek(0)
            sys.exit(f"{command} failed:\n{output.read().decode()}")
    return Run(seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))


@contextmanager
def serving(*options: str) -> Iterator[int]:
    """The port of a running `sqls serve`."""
    command = [sys.executable, "-m", "sqls_db", "serve", "--port", "0", *options]
    server = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    try:
        yield int(re.search(r":(\d+)/", server.stderr.readline())[1])
    finally:
        server.terminate()
        server.communicate()


def fastest(action: Callable[[], object], repeats: int = 7) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def agree(what: str, ours: object, theirs: object) -> None:
    if ours != theirs or not ours:
        sys.exit(f"The answers differ: {what}")


def report(what: str, measured: str, ratio: float, relation: str, target: float) -> None:
    met = ratio <= target if relation == "<=" else ratio >= target
    verdict = "met" if met else "MISSED"
    print(f"| {what} | {measured} | {ratio:.3g} | {relation} {target:g} | {verdict} |", flush=True)


def in_another_process(function: Callable, *arguments: object):
    """For work that takes much memory, because a child inherits its parent's peak."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _write_sky(folder: Path, size: int, extension: str) -> dict[str, Path]:
    from sqls_db.synthetic.sky import make_sky

    return make_sky(size, seed=1).write(folder / f"sky{size}", extension)


def sky_files(folder: Path, size: int, extension: str = "fits") -> dict[str, Path]:
    return in_another_process(_write_sky, folder, size, extension)


def ingest(files: dict[str, Path], *options: str, release: str = "bench") -> Run:
    flags = [part for kind, path in files.items() for part in (f"--{kind}", path)]
    return process(sys.executable, "-m", "loaders.ingest", "--release", release, *flags, *options)
