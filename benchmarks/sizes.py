"""Loads of many sizes and of unusual skies, on both indexes. Time must grow no faster than rows."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.load import FLAGS, empty_database, script
from benchmarks.measure import DR3, agree, in_another_process, ingest, report
from sqls_db.server.cluster import Cluster
from sqls_db.server.connection import value

SERVERS = {"q3c": "", "gist": "wheel"}  # SQLS_PG_BIN for each index
SIZES = (
    1_000,
    2_000,
    3_500,
    5_000,
    7_500,
    10_000,
    15_000,
    20_000,
    25_000,
    30_000,
    35_000,
    40_000,
    DR3,
    55_000,
    65_000,
    80_000,
    100_000,
    150_000,
    250_000,
    10 * DR3,
    800_000,
)


@dataclass(frozen=True)
class Case:
    quasars: int
    neighbors: float = 4.5
    per_square_degree: float | None = None  # quasars in one round patch; None for SDSS's footprint
    at_pole: bool = False


SERIES = {
    "Like SDSS": [Case(n) for n in SIZES],
    "1 object each": [Case(n, neighbors=0) for n in (10_000, 40_000, 160_000)],
    "50 objects each": [Case(n, neighbors=49) for n in (2_500, 10_000, 40_000)],
    "Crowded cluster": [Case(n, per_square_degree=100_000) for n in (1_000, 4_000, 16_000)],
    "Around a pole": [Case(n, 4.5, 5_000, at_pole=True) for n in (2_500, 10_000, 40_000)],
}


def write_sky(folder: Path, case: Case) -> tuple[dict[str, Path], int]:
    """The files, and how many quasars and objects they hold."""
    from astropy.coordinates import SkyCoord

    from sqls_db.synthetic.sky import make_sky

    radius = case.per_square_degree and np.sqrt(case.quasars / case.per_square_degree / np.pi)
    sky = make_sky(case.quasars, 1, case.neighbors, radius)
    if radius:  # Names made from positions would repeat.
        sky.quasars["name"] = np.char.add("Q", np.arange(case.quasars).astype(str))
    for table in (sky.quasars, sky.objects) if case.at_pole else ():
        x, y, z = SkyCoord(table["ra"], table["dec"], unit="deg").cartesian.xyz.value
        table["ra"] = np.degrees(np.arctan2(y, z)) % 360
        table["dec"] = np.degrees(np.arctan2(-x, np.hypot(y, z)))
    return sky.write(folder), case.quasars + len(sky.objects["ra"])


@contextmanager
def server(folder: Path, index: str) -> Iterator[None]:
    with patch.dict(os.environ, SQLS_HOME=str(folder / index), SQLS_PG_BIN=SERVERS[index]):
        yield


def load(files: dict[str, Path], index: str, answer: set) -> float:
    with empty_database() as connection:
        agree("the index", value(connection, "SELECT sky_index FROM sqls_data.installation"), index)
        seconds = ingest(files).seconds
        agree("candidates", set(connection.execute(FLAGS + "sqls.candidates")), answer)
    return seconds


def growth(rows: list[int], seconds: list[float]) -> float:
    """The most that a row ever costs, against the least that it cost at any smaller size."""
    each = np.divide(seconds, rows)
    return max(each[1:] / np.minimum.accumulate(each)[:-1])


def run(folder: Path) -> None:
    print("| Sky | Quasars | Rows | Script, s | Q3C, s | GiST, s | Ratios |\n" + "|---" * 7 + "|")
    growths = {}
    try:
        for label, cases in SERIES.items():
            counts, times = [], {index: [] for index in SERVERS}
            for case in cases:
                files, rows = in_another_process(write_sky, folder / "sizes", case)
                peer, answer = script(folder, files)
                counts.append(rows)
                for index in SERVERS:
                    with server(folder, index):
                        times[index].append(load(files, index, answer))
                q3c, gist = (times[index][-1] for index in SERVERS)
                print(
                    f"| {label} | {case.quasars:,} | {rows:,} | {peer.seconds:.1f} | {q3c:.1f} "
                    f"| {gist:.1f} | {q3c / peer.seconds:.1f}, {gist / peer.seconds:.1f} |",
                    flush=True,
                )
            growths |= {f"{label}, {index}": growth(counts, times[index]) for index in SERVERS}
    finally:
        for index in SERVERS:
            Cluster(folder / index).stop()
            shutil.rmtree(folder / index, ignore_errors=True)
    print(
        "\n| Time for a row / at smaller sizes | Measured | Ratio | Target | |\n" + "|---" * 5 + "|"
    )
    for label, ratio in growths.items():  # 1 is linear. Single runs differ by up to a half.
        report(label, "worst step", ratio, "<=", 1.5)
