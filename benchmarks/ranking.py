"""What the scores cost: in a load, and on the first page of 100,000 candidates."""

import re
from pathlib import Path
from urllib.request import urlopen

import numpy as np

from benchmarks.load import empty_database
from benchmarks.measure import (
    DR3,
    agree,
    fastest,
    in_another_process,
    ingest,
    report,
    serving,
    sky_files,
)
from sqls_db.server.connection import Connection, value

ROUNDS = 3
BEST = {
    "name": 'SELECT name FROM sqls.candidates ORDER BY name COLLATE "C" LIMIT 50',
    "rank": "SELECT name FROM sqls.scores ORDER BY rank LIMIT 50",
}


def write_sky_of_candidates(folder: Path) -> dict[str, Path]:
    """Of 220,000 quasars, half have a twin at 3 to 8 arcsec, and the others are poorly fitted by the PSF."""
    from sqls_db.synthetic.sky import Sky, make_sky

    sky, rng = make_sky(220_000, seed=2, neighbors=0), np.random.default_rng(2)
    has_twin = rng.random(len(sky.objects["ra"])) < 0.5
    twins = {column: cells[has_twin] for column, cells in sky.objects.items()}
    twins["dec"] = twins["dec"] + rng.uniform(3, 8, has_twin.sum()) / 3600
    twins["objID"] = twins["objID"] + 2**15
    for band in "ugriz":
        sky.objects[f"lnLStar_{band}"][~has_twin] = -30
    objects = {column: np.append(cells, twins[column]) for column, cells in sky.objects.items()}
    return Sky(sky.quasars, objects, sky.fields).write(folder / "candidates")


def write_fits(connection: Connection, path: Path) -> Path:
    """Fits that pass S1, for 10,000 candidates."""
    waiting = connection.execute("SELECT name FROM sqls.candidates WHERE by_morphology LIMIT 10000")
    rows = [f"{name},{0.5 + k / 1e4},{0.5 + k / 1e4},1,1" for k, (name,) in enumerate(waiting)]
    path.write_text("\n".join(["name,theta_u,theta_i,dm_u,dm_i", *rows, ""]))
    return path


def write_legacy_sky(folder: Path) -> dict[str, Path]:
    from sqls_db.surveys import chosen
    from sqls_db.synthetic.survey_sky import make_systems, write_catalogs

    return write_catalogs(make_systems(100_000, 1), chosen("legacy"), folder / "legacy", 1)


def cost_in_a_load(label: str, files: dict[str, Path], *options: str) -> Connection:
    """The step that scores is timed by running it again, and must give the same scores."""
    loads = []
    for _ in range(ROUNDS):
        connection = empty_database()
        loads.append(ingest(files, *options).seconds)
    ranks = "SELECT array_agg(round(score::numeric, 6) ORDER BY name) FROM sqls.scores"
    before = value(connection, ranks)
    again = "SELECT sqls_data.store_evidence(id) FROM sqls_data.releases"
    scoring = fastest(lambda: connection.execute(again), ROUNDS)
    agree("scores", before, value(connection, ranks))
    measured = f"{scoring:.2f} s of {min(loads):.1f} s, {len(before):,} candidates"
    report(f"Scoring, {label}", measured, scoring / (min(loads) - scoring), "<=", 0.1)
    return connection


def first_page(connection: Connection, port: int, order: str) -> float:
    """A new transaction before each request keeps the site from using a list that it remembers."""

    def read() -> str:
        connection.execute("SELECT txid_current()")
        with urlopen(f"http://127.0.0.1:{port}/candidates?sort={order}") as page:
            return page.read().decode()

    shown = list(dict.fromkeys(re.findall(r">(\d{6}\.\d\d[+-]\d{6}\.\d)<", read())))
    agree(f"the first page by {order}", shown, [row[0] for row in connection.execute(BEST[order])])
    return fastest(read)


def run(folder: Path) -> None:
    print("| | Measured | Ratio | Target | |\n|---|---|---|---|---|")
    cost_in_a_load("ten times DR3", sky_files(folder, 10 * DR3))
    legacy = in_another_process(write_legacy_sky, folder)
    cost_in_a_load("100,000 quasars in Legacy rows", legacy, "--survey", "legacy")
    connection = empty_database()
    ingest(in_another_process(write_sky_of_candidates, folder))
    ingest({"s1": write_fits(connection, folder / "fits.csv")})
    count = value(connection, "SELECT count(*) FROM sqls.candidates")
    agree("there are 100,000 candidates", count >= 100_000, True)
    with serving() as port:
        by_name, by_rank = (first_page(connection, port, order) for order in BEST)
    measured = f"{by_rank * 1e3:.0f} ms, and {by_name * 1e3:.0f} ms by name"
    report(f"First page by rank of {count:,}", measured, by_rank / by_name, "<=", 2)
