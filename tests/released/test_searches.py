"""What a released version wrongly recorded as searched is searched again after the upgrade."""

import os
from pathlib import Path

import pytest
import skies
import stand_in as faults
from support import photo, quasar, write_csv

pytestmark = pytest.mark.slow

FIELD = {"run": 3900, "camcol": 6, "field": 269}
FETCH = ("fetch", "--no-images", "--no-gaia", "--release")
OUTCOMES = "SELECT release || ' ' || name, coalesce(reason, outcome) FROM sqls.outcomes"


def test_an_upgrade_forgets_the_searches_that_were_not_whole(released, new_db, serve):
    if released.version == "0.1.0":
        pytest.skip("it had no fetch")
    db, home = new_db(empty=True), Path(os.environ["SQLS_HOME"])
    sky = [
        photo(0),
        photo(1, 160),
        photo(2, 160, north=5),
        photo(3, 170),
        photo(4, 170, north=5, psfMag_u=77),
    ]
    objects = [FIELD | row for row in sky]
    archives = serve(faults.StandIn(skies.columns(objects), skies.columns([FIELD])))
    a, b, c = (
        write_csv(f"{n}.csv", [quasar(n, ra)]).absolute()
        for n, ra in (("A", 150), ("B", 160), ("C", 170))
    )
    own = write_csv("own.csv", objects[:3]).absolute()

    def old(*arguments):
        released.output("-m", "sqls_db", *arguments, "--db", db.url, home=home)

    old("load", "--release", "whole", "--quasars", a, b)
    old(*FETCH, "whole")
    for release, files in (("swept", home / "downloads/neighbors"), ("own", own)):
        old("load", "--release", release, "--near-quasars", "--quasars", a, "--objects", files)
        old("load", "--release", release, "--quasars", b)
    old("load", "--release", "skipped", "--quasars", c)
    old(*FETCH, "skipped", "--skip-bad-rows")
    old("load", "--release", "empty", "--quasars", b)
    archives.faults["neighbors"].append(faults.header_only)
    old(*FETCH, "empty", "--folder", home / "other")
    assert dict(db.rows(OUTCOMES))["skipped C"] == "not a candidate"

    db.sqls("init")
    judged = dict.fromkeys(("whole A", "swept A", "own A"), "not a candidate") | {
        "whole B": "candidate"
    }
    lacking = ("swept B", "own B", "skipped C", "empty B")
    assert dict(db.rows(OUTCOMES)) == judged | dict.fromkeys(lacking, "no photometry loaded")
    for release in ("swept", "own", "skipped"):
        db.sqls(*FETCH, release)
    db.sqls(*FETCH, "empty", "--folder", home / "other")
    found = dict.fromkeys(lacking, "candidate") | {"skipped C": "incomplete colors"}
    assert dict(db.rows(OUTCOMES)) == judged | found
