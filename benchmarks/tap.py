"""A TAP cross-match of 10,000 uploaded positions at ten times DR3, beside STILTS on the files."""

from pathlib import Path

import numpy as np
from astropy.table import Table

from benchmarks.measure import DR3, agree, ingest, process, report, serving, sky_files
from sqls_db.server.schema import open_database

POSITIONS, ARCSEC = 10_000, 2
QUERY = (
    "SELECT m.id, t.{key} FROM TAP_UPLOAD.mine AS m JOIN sqls.{view} AS t ON 1 = CONTAINS("
    f"POINT('ICRS', t.ra, t.dec), CIRCLE('ICRS', m.ra, m.dec, {ARCSEC} / 3600.0)) "
    "WHERE t.release = 'bench'"
)


def write_positions(path: Path) -> None:
    """Quasars, moved by a few arcseconds so that some lose their match and some gain another."""
    with open_database(None) as connection:
        listed = (
            "SELECT ra, dec FROM sqls.quasars WHERE release = 'bench' ORDER BY md5(name) LIMIT %s"
        )
        ra, dec = np.array(connection.execute(listed, [POSITIONS]).fetchall()).T
    east, north = np.random.default_rng(1).normal(0, 1.5 / 3600, (2, POSITIONS))
    columns = {
        "id": range(POSITIONS),
        "ra": ra + east / np.cos(np.radians(dec)),
        "dec": dec + north,
    }
    Table(columns).write(path, format="votable", overwrite=True)


def pairs(path: Path) -> list[tuple[str, ...]]:
    return sorted(tuple(line.split(",")) for line in path.read_text().splitlines()[1:])


def run(folder: Path) -> None:
    files = sky_files(folder, 10 * DR3)
    ingest(files, "--replace")
    write_positions(mine := folder / "mine.vot")
    ours, theirs = folder / "tap.csv", folder / "stilts.csv"
    with serving("--tap") as port:
        address = f"http://127.0.0.1:{port}/tap"
        print("| Cross-match | Measured | Ratio | Target | |\n|---|---|---|---|---|")
        for view, key in (("quasars", "name"), ("objects", "objid")):
            # STILTS is the client too, so both times hold its start and its reading of the list.
            by_tap = ["stilts", "tapquery", f"tapurl={address}", "sync=true", f"out={ours}"]
            by_tap += [f"adql={QUERY.format(view=view, key=key)}"]
            by_tap += ["nupload=1", f"upload1={mine}", "upname1=mine"]
            by_files = ["stilts", "tskymatch2", f"in1={mine}", f"in2={files[view]}", "find=all"]
            by_files += [f"error={ARCSEC}", *(f"{c}{k}={c}" for c in ("ra", "dec") for k in (1, 2))]
            by_files += [f"out={folder / 'matched.fits'}"]
            tap, peer = (min(process(*c).seconds for _ in range(3)) for c in (by_tap, by_files))
            keep = f'cmd=keepcols "id {key}"'
            process("stilts", "tpipe", f"in={folder / 'matched.fits'}", keep, f"out={theirs}")
            agree(f"the pairs with {view}", pairs(ours), pairs(theirs))
            measured = f"{len(pairs(ours)):,} pairs, {tap:.2f} s against {peer:.2f} s"
            report(f"With {view}, against tskymatch2", measured, tap / peer, "<=", 1)
