"""An analyst's own SQL at ten times DR3 beside other releases, and a load among dashboards."""

import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from benchmarks.load import empty_database, script
from benchmarks.measure import DR3, agree, fastest, ingest, report, sky_files
from benchmarks.peer_script import read, unit_vectors
from loaders.commands.release import LoadRequest, load
from sqls_db.server.connection import Connection, rows, value
from sqls_db.server.schema import open_database

POSITIONS = 2_000
LOOKUPS = {
    "A quasar by name": "sqls.quasars WHERE release = %(release)s AND name = %(name)s",
    "A candidate by name": "sqls.candidates WHERE release = %(release)s AND name = %(name)s",
    "Pairs by name": "sqls.pairs WHERE release = %(release)s AND name = %(name)s",
    "A 1′ cone of objects": "sqls.objects WHERE release = %(release)s "
    "AND sqls.within(%(ra)s, %(dec)s, ra, dec, 60)",
    "`nearest_quasar` in 1′": "sqls.nearest_quasar(%(release)s, %(ra)s, %(dec)s, 60)",
}


def add_releases(connection: Connection, files: dict[str, Path], numbers: range) -> None:
    paths = {kind: [str(path)] for kind, path in files.items()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for number in numbers:
            load(connection, LoadRequest(f"small {number}", paths))


def lookups(connection: Connection, some: list[dict]) -> dict[str, tuple[float, list]]:
    """Seconds for one of each, and the answers."""

    def ask(source: str, prepare: bool) -> list:
        query = f"SELECT * FROM {source}"
        return [set(connection.execute(query, one, prepare=prepare)) for one in some]

    return {
        f"{label}, {how}": (
            fastest(partial(ask, source, prepare)) / len(some),
            ask(source, prepare),
        )
        for label, source in LOOKUPS.items()
        for how, prepare in (("typed", False), ("prepared", True))
    }


def within(path: Path, positions: np.ndarray, arcsec: float) -> set:
    """How many rows of a file lie that close to each position, by a k-d tree."""
    table = read(str(path))
    tree = cKDTree(unit_vectors(table["ra"], table["dec"]), balanced_tree=False)
    chord = 2 * np.sin(np.radians(arcsec / 3600) / 2)
    counts = tree.query_ball_point(unit_vectors(*positions.T), chord, return_length=True)
    return {(label, count) for label, count in enumerate(counts.tolist()) if count}


def own_queries(folder: Path, files: dict[str, Path], connection: Connection) -> None:
    peer, answer = min((script(folder, files) for _ in range(3)), key=lambda run: run[0])
    by_color = {(name,) for name, _, color in answer if color}
    quasars = read(str(files["quasars"]))[:POSITIONS]
    positions = np.column_stack([quasars["ra"], quasars["dec"] + 0.5 / 3600]).astype(float)
    connection.execute(
        "CREATE TEMP TABLE mine AS SELECT label - 1 AS label, ra, dec "
        "FROM unnest(%s::float8[], %s::float8[]) WITH ORDINALITY given (ra, dec, label)",
        positions.T.tolist(),
    )
    selected = "WHERE release = 'bench' AND selected"
    joined = f"FROM sqls.candidates JOIN sqls.pairs USING (release, name) {selected}"
    counted = "SELECT label, count(*) FROM mine m JOIN {} GROUP BY label".format
    near_objects = within(files["objects"], positions, 20)
    # The query that is timed, one for its answer if that is another, and the peer's answer.
    queries = {
        "Counting the selected `pairs`": (
            f"SELECT count(*) FROM sqls.pairs {selected}",
            f"SELECT name FROM sqls.pairs {selected}",
            by_color,
        ),
        "`candidates` joined to them": (f"SELECT * {joined}", f"SELECT name {joined}", by_color),
        "2,000 positions to `quasars` by `q3c_join`": (
            counted(
                "sqls.quasars q ON release = 'bench' "
                "AND q3c_join(m.ra, m.dec, q.ra, q.dec, 2 / 3600.0)"
            ),
            None,
            within(files["quasars"], positions, 2),
        ),
        "The same to `objects` by `sqls.within`": (
            counted(
                "sqls.objects o ON release = 'bench' AND sqls.within(m.ra, m.dec, o.ra, o.dec, 20)"
            ),
            None,
            near_objects,
        ),
        "The same by `objects_near`": (
            counted("sqls.objects_near('bench', m.ra, m.dec, 20) ON true"),
            None,
            near_objects,
        ),
    }
    has_q3c = value(connection, "SELECT sky_index = 'q3c' FROM sqls_data.installation")
    for label, (query, check, expected) in queries.items():
        if "q3c_join" in query and not has_q3c:
            print(f"| {label} | not run: no Q3C | | | |")
            continue
        agree(label, set(connection.execute(check or query)), expected)
        seconds = fastest(
            lambda query=query: connection.execute(query, prepare=False).fetchall(), 3
        )
        measured = f"{seconds * 1e3:.0f} ms / {peer.seconds:.2f} s"
        report(f"{label} / script", measured, seconds / peer.seconds, "<=", 0.1)


def among_dashboards(files: dict[str, Path]) -> None:
    """Three clients repeat a query of 3 s, out of step. An error of theirs ends the benchmark."""
    done = threading.Event()

    def repeat(delay: int) -> list[float]:
        time.sleep(delay)
        times = []
        with open_database(None) as connection:
            while not done.is_set():
                start = time.perf_counter()
                connection.execute("SELECT count(*), pg_sleep(3) FROM sqls.candidates")
                times.append(time.perf_counter() - start)
        return times

    alone = ingest(files, "--replace", release="small 0")
    with ThreadPoolExecutor(3) as pool:
        clients = pool.map(repeat, range(3))
        time.sleep(3)
        try:
            among = ingest(files, "--replace", release="small 0")
        finally:
            done.set()
    times = [seconds for client in clients for seconds in client]
    print(
        f"\nA small replace takes {alone.seconds:.1f} s alone and {among.seconds:.1f} s among three "
        f"dashboards. Their {len(times)} queries of 3 s had no error and took at most {max(times):.1f} s"
    )


def run(folder: Path) -> None:
    files, small = sky_files(folder, 10 * DR3), sky_files(folder, 1_000)
    connection = empty_database()
    ingest(files)
    listed = "SELECT * FROM sqls.candidates WHERE by_color ORDER BY md5(name) LIMIT 30"
    some = rows(connection, listed)
    alone = lookups(connection, some)

    print("| At ten times DR3 | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    add_releases(connection, small, range(5))
    own_queries(folder, files, connection)
    add_releases(connection, small, range(5, 99))
    for label, (seconds, answers) in lookups(connection, some).items():
        agree(label, answers, alone[label][1])
        measured, ratio = f"{seconds * 1e3:.2f} ms", seconds / alone[label][0]
        report(f"{label}, 100 releases / one", measured, ratio, "<=", 5)
    among_dashboards(small)
    empty_database().close()
