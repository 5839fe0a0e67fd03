"""Helpers for driving the product as a user does, and for writing small synthetic inputs."""

import csv
import io
import os
import socket
import subprocess
import sys
import time
import uuid
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import psycopg

ROOT = Path(__file__).resolve().parent.parent
BANDS = "ugriz"
FIRST_ID = 1237662226208063489  # run 3900, camcol 6, field 269, object 1


@dataclass
class Outcome:
    status: int
    out: str
    err: str


def call(module, *arguments, ok=True):
    """Run a command in this process. A traceback fails the test. With ok=None any status will do."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    argv = [module, *map(str, arguments)]
    with redirect_stdout(out), redirect_stderr(err), patch.object(sys, "argv", argv):
        try:
            import_module(module).main()
        except SystemExit as end:
            status = end.code or 0
    assert ok is None or (status == 0) == ok, err.getvalue()
    return Outcome(status, out.getvalue(), err.getvalue())


def spawn(module, *arguments, **environment):
    return subprocess.Popen(
        [sys.executable, "-m", module, *map(str, arguments)],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process, ok=True):
    out, err = process.communicate(timeout=180)
    assert "Traceback" not in err, err
    assert (process.returncode == 0) == ok, err
    return Outcome(process.returncode, out, err)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def flags(files):
    """{"quasars": path, ...} as loader arguments."""
    return [
        str(part)
        for kind, given in files.items()
        for part in (
            f"--{kind.replace('_', '-')}",
            *(given if isinstance(given, list) else [given]),
        )
    ]


class Db:
    def __init__(self, url):
        self.url = url

    def connect(self, **options):
        return psycopg.connect(self.url, **{"autocommit": True} | options)

    def rows(self, query, *params):
        with self.connect() as connection:
            cursor = connection.execute(query, params or None)
            return cursor.fetchall() if cursor.description else []

    def value(self, query, *params):
        ((only,),) = self.rows(query, *params)
        return only

    def login(self, options=""):
        """The same database as a new user, made with these options of CREATE ROLE."""
        name = f"user_{uuid.uuid4().hex}"
        self.rows(f"CREATE ROLE {name} LOGIN {options}")
        return Db(self.url.replace("sqls@", f"{name}@"))

    def sqls(self, command, *arguments, ok=True):
        return call("sqls_db.cli", *command.split(), "--db", self.url, *arguments, ok=ok)

    def ingest(self, *arguments, release="r", ok=True, **files):
        common = ["--db", self.url, "--release", release]
        return call("loaders.ingest", *common, *flags(files), *arguments, ok=ok)

    def start_ingest(self, *arguments, release="r", **files):
        common = ["--db", self.url, "--release", release]
        return spawn("loaders.ingest", *common, *flags(files), *arguments)

    def funnel(self, release="r"):
        return dict(self.rows("SELECT step, count FROM sqls.funnel WHERE release = %s", release))

    def contents(
        self, release="r", views=("quasars", "morphology", "pairs", "selection", "funnel")
    ):
        """Everything a release shows, without its name."""
        query = "SELECT to_jsonb(v) - 'release' FROM sqls.{} v WHERE release = %s ORDER BY 1"
        return {view: self.rows(query.format(view), release) for view in views}


def write_csv(path, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(
            file, list({key: 0 for row in rows for key in row}), lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(rows)
    return Path(path)


def read_csv(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(line for line in file if not line.startswith("#")))


def quasar(name="Q", ra=150.0, dec=0.0, **more):
    return {"name": name, "ra": ra, "dec": dec, "z": 1.5, "psfMag_i": 18.0} | more


def photo(number, ra=150.0, dec=0.0, north=0.0, **more):
    """A primary point source of 18th magnitude, `north` arcsec from (ra, dec)."""
    row = {"objID": FIRST_ID + number, "ra": ra, "dec": dec + north / 3600, "mode": 1, "type": 6}
    for band in BANDS:
        row |= {f"psfMag_{band}": 18.0, f"psfMagErr_{band}": 0.02, f"lnLStar_{band}": -0.1}
    return row | more


def gaia(number, ra=150.0, dec=0.0, north=0.0, **more):
    """A Gaia source that stands still, `north` arcsec from (ra, dec)."""
    row = {"source_id": 3 * 10**18 + 128 * number, "ra": ra, "dec": dec + north / 3600}
    for measured in ("parallax", "pmra", "pmdec"):
        row |= {measured: 0.0, f"{measured}_error": 0.5}
    return row | {"ref_epoch": 2016.0, "phot_g_mean_mag": 18.2} | more


BLENDED = {f"lnLStar_{band}": -50 for band in BANDS}


def assert_expected(db, case, release="r"):
    """The release has exactly the rows and flags of one of the shared cases."""
    expected = (read_csv(case / f"expected_{name}.csv") for name in ("source_sample", "pairs"))
    assert_selection(db, *expected, release)


def assert_selection(db, source_sample, selected_pairs, release="r"):
    found = db.rows(
        """SELECT name, coalesce(s.objid::text, ''), m1 IS TRUE, m2 IS TRUE, m3 IS TRUE,
                  c.by_morphology IS TRUE, c.by_color IS TRUE
           FROM sqls.source_sample s JOIN sqls.morphology USING (release, name)
           LEFT JOIN sqls.candidates c USING (release, name) WHERE release = %s""",
        release,
    )
    assert sorted(tuple(map(str, row)) for row in found) == sorted(
        tuple(r.values()) for r in source_sample
    )
    pairs = db.rows(
        "SELECT name, companion_objid, separation, delta_i, c1 IS TRUE, c2 IS TRUE "
        "FROM sqls.pairs WHERE selected AND release = %s",
        release,
    )
    expected = {(r["name"], int(r["companion_objid"])): r for r in selected_pairs}
    assert sorted(pair[:2] for pair in pairs) == sorted(expected)
    for name, objid, separation, delta_i, c1, c2 in pairs:
        row = expected[name, objid]
        assert abs(separation - float(row["separation"])) < 3e-4
        assert abs(delta_i - float(row["delta_i"])) < 1e-4
        assert (str(c1), str(c2)) == (row["c1"], row["c2"])


def read(kind, path, **options):
    """The rows that the reader of `kind` gives, by column, and its report. No database is used."""
    from loaders.catalogs.readers import READERS
    from loaders.simulated.systems import Simulated
    from loaders.tables.reader import Options
    from loaders.vetting.fit_tables import FitTable
    from loaders.vetting.gaia import Gaia
    from loaders.vetting.known_lenses import KnownLenses
    from loaders.vetting.verdict_tables import Verdicts

    readers = READERS | {r.kind: r for r in (FitTable, KnownLenses, Verdicts, Gaia, Simulated)}
    reader, columns = readers[kind](Path(path), Options(**options)), {}
    for batch in reader.batches(lambda fault: None):
        for name, cells in batch.items():
            columns.setdefault(name, []).extend(cells.tolist())
    for name, ra, dec, cells in columns.pop("line", ()):
        for key, cell in ({"name": name, "ra": ra, "dec": dec} | cells).items():
            columns.setdefault(key, []).append(cell)
    return columns, reader.report


def text_file(content, name="t.csv"):
    Path(name).write_text(content + "\n", encoding="utf-8")
    return name
