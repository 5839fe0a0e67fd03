"""A whole modern search: 1.6 million quasars and 16 million objects, beside a k-d tree script and LSDB."""

import json
import re
import shutil
import sys
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pyarrow.parquet

from benchmarks import legacy_sky
from benchmarks.load import empty_database
from benchmarks.measure import (
    Run,
    agree,
    fastest,
    in_another_process,
    ingest,
    process,
    report,
    serving,
)
from sqls_db.server.connection import Connection, value

QUASARS, NEEDED_BYTES = 1_600_000, 15e9
_HERE = Path(__file__).parent
_LSDB_PYTHON = _HERE.parent / ".venv/lsdb/bin/python"
_OBJID_IN_FILES = "objid & (1::bigint << 42) - 1"  # without the number of the reduction


def loaded(folder: Path, quasars: int) -> tuple[dict[str, Path], Run, Connection]:
    files = in_another_process(legacy_sky.write, folder / f"legacy{quasars}", quasars)
    connection = empty_database()
    return files, ingest(files, "--survey", "legacy"), connection


def script(folder: Path, files: dict[str, Path], connection: Connection, *changes: str) -> Run:
    vectors = "SELECT sqls_data.reddening_vectors(r, r.criteria) FROM sqls_data.releases r"
    (folder / "vectors.json").write_text(json.dumps(value(connection, vectors)))
    paths = *files.values(), folder / "vectors.json", folder / "script.npz"
    return process(sys.executable, "-I", _HERE / "peer_legacy.py", *paths, *changes)


def same_candidates(folder: Path, connection: Connection, source: str) -> None:
    theirs = np.load(folder / "script.npz")
    query = f"""SELECT array_agg(name::bigint) FILTER (WHERE by_color),
                       array_agg(name::bigint) FILTER (WHERE by_morphology) FROM {source}"""
    for method, ours in zip(("by_color", "by_morphology"), *connection.execute(query), strict=True):
        agree(f"{source}, {method}", sorted(ours), sorted(theirs[method].tolist()))


def pairs_in(path: Path) -> np.ndarray:
    names, ids = (np.load(path)[column] for column in ("pair_name", "pair_id"))
    return np.column_stack([names, ids])[np.lexsort((ids, names))]


def beside_lsdb(folder: Path, files: dict[str, Path], connection: Connection, ours: Run) -> None:
    """All its pairs are compared with the script's, and those of every tenth quasar with ours."""
    out = folder / "lsdb.npz"
    timed = process(
        _LSDB_PYTHON, "-I", _HERE / "peer_lsdb.py", *files.values(), folder / "hats", out
    )
    pairs = pairs_in(out)
    agree("LSDB's pairs", np.array_equal(pairs, pairs_in(folder / "script.npz")), True)
    some = connection.execute(
        f"""SELECT name::bigint, o.{_OBJID_IN_FILES}
            FROM sqls.quasars q, sqls.objects_near('bench', q.ra, q.dec, 11) o
            WHERE name LIKE '%0' AND sqls.separation(q.ra, q.dec, o.ra, o.dec) < 11 ORDER BY 1, 2"""
    )
    agree("our pairs", list(map(list, some)), pairs[pairs[:, 0] % 10 == 0].tolist())
    measured = f"{timed.seconds:.0f} s, {np.load(out)['importing']:.0f} of them to import; {len(pairs):,} pairs"
    report(
        "The load / LSDB's import and cross-match", measured, ours.seconds / timed.seconds, "<=", 1
    )


def pages(connection: Connection) -> None:
    """A new transaction before each request keeps the site from using a list that it remembers."""
    best = [
        name
        for (name,) in connection.execute("SELECT name FROM sqls.scores ORDER BY rank LIMIT 50")
    ]
    ((ra, dec),) = connection.execute("SELECT ra, dec FROM sqls.quasars WHERE name = %s", best[:1])
    with serving() as port:

        def read(path: str) -> str:
            connection.execute("SELECT txid_current()")
            with urlopen(f"http://127.0.0.1:{port}{path}") as page:
                return page.read().decode()

        for label, path, names in (
            ("The first page by rank", "/candidates?sort=rank", best),
            ("A quasar's page", f"/quasar?name={best[0]}&sort=rank", best[:1]),
            ("A 1′ cone", f"/scs/bench/candidates?RA={ra}&DEC={dec}&SR={1 / 60}", best[:1]),
        ):
            shown = list(dict.fromkeys(re.findall(r">(3962\d{13})<", read(path))))
            agree(label, shown[: len(names)], names)
            report(f"{label}, seconds", "", fastest(lambda path=path: read(path)), "<=", 0.3)


def analysts_queries(
    folder: Path, files: dict[str, Path], connection: Connection
) -> dict[str, str]:
    """Those of the benchmark `analyst`, whose answers are checked here."""
    answer = np.load(folder / "script.npz")
    listed = (
        pyarrow.parquet.read_table(files["quasars"])
        .take(np.arange(0, QUASARS, QUASARS // 2000))
        .to_pydict()
    )
    connection.execute(
        "CREATE TEMP TABLE mine AS SELECT * FROM unnest(%s::bigint[], %s::float8[], %s::float8[]) m (id, ra, dec)",
        [listed["targetid"], listed["ra"], listed["dec"]],
    )
    selected, near = "WHERE release = 'bench' AND selected", "SELECT id FROM mine m JOIN "
    joined = f"FROM sqls.candidates JOIN sqls.pairs USING (release, name) {selected}"
    by_color = set(answer["by_color"].tolist())
    for source in (f"FROM sqls.pairs {selected}", joined):
        agree(source, set(value(connection, f"SELECT array_agg(name::bigint) {source}")), by_color)
    cones = {
        "2,000 positions to `objects` by `sqls.within`": near
        + "sqls.objects o ON release = 'bench' AND sqls.within(m.ra, m.dec, o.ra, o.dec, 11)",
        "The same by `objects_near`": near + "sqls.objects_near('bench', m.ra, m.dec, 11) ON true",
    }
    owners = answer["pair_name"][np.isin(answer["pair_name"], listed["targetid"])]
    for label, query in cones.items():
        agree(label, sorted(name for (name,) in connection.execute(query)), sorted(owners.tolist()))
    if value(connection, "SELECT sky_index = 'q3c' FROM sqls_data.installation"):
        cones["The same to `quasars` by `q3c_join`"] = query = (
            near
            + "sqls.quasars q ON release = 'bench' AND q3c_join(m.ra, m.dec, q.ra, q.dec, 2 / 3600.0)"
        )
        agree("q3c_join", {name for (name,) in connection.execute(query)}, set(listed["targetid"]))
    return cones | {
        "Counting the selected `pairs`": f"SELECT count(*) FROM sqls.pairs {selected}",
        "`candidates` joined to them": f"SELECT * {joined}",
        "Reading `candidates`": "SELECT * FROM sqls.candidates WHERE release = 'bench'",
        "Reading `funnel`": "SELECT * FROM sqls.funnel WHERE release = 'bench'",
    }


def against_script(label: str, connection: Connection, query: str, peer: Run) -> None:
    """Until all its rows have arrived."""
    seconds = fastest(lambda: connection.execute(query, prepare=False), 3)
    measured = f"{seconds:.2f} s / {peer.seconds:.1f} s"
    report(f"{label} / script", measured, seconds / peer.seconds, "<=", 0.1)


def run(folder: Path) -> None:
    if shutil.disk_usage(folder).free < NEEDED_BYTES:
        print(f"Not run: it needs {NEEDED_BYTES / 1e9:.0f} GB in {folder}")
        return
    in_another_process(measure, folder)


def measure(folder: Path) -> None:
    _, tenth, _ = loaded(folder, QUASARS // 10)
    files, ours, connection = loaded(folder, QUASARS)
    peer = script(folder, files, connection)
    same_candidates(folder, connection, "sqls.candidates")
    ranked = value(connection, "SELECT count(rank) FROM sqls.scores")
    size = value(connection, "SELECT pg_size_pretty(pg_database_size(current_database()))")
    print(f"sqls: {ours}, {ranked:,} ranked candidates, a database of {size}. Script: {peer}")
    print(f"Ratio to the script: {ours.seconds / peer.seconds:.1f}\n")
    print("| 1.6 million quasars | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    report("Loader's peak memory, MB", "", ours.megabytes, "<=", 1000)
    report("Time / that of a tenth", str(tenth), ours.seconds / tenth.seconds, "<=", 12)
    pages(connection)
    for label, query in analysts_queries(folder, files, connection).items():
        against_script(label, connection, query, peer)
    if _LSDB_PYTHON.exists():
        beside_lsdb(folder, files, connection, ours)
    else:
        print("| The load / LSDB | not run: `make bench ONLY=survey` installs it | | | |")
    for label, change, arguments in (
        ("New limits on the quasars", {"z_min": 1}, ["1"]),
        ("New tolerances of color", {"tolerances": "0.2"}, ["0.6", "0.2"]),
    ):
        criteria = f"jsonb_populate_record(sqls.criteria_of('bench'), '{json.dumps(change)}')"
        source = f"sqls.select_candidates('bench', {criteria})"
        rerun = script(folder, files, connection, *arguments)
        same_candidates(folder, connection, source)
        query = f"SELECT name, by_morphology, by_color FROM {source}"
        against_script(label, connection, query, rerun)
    empty_database().close()
