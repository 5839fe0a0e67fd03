import json
import re
from datetime import date
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from support import BLENDED, gaia, photo, quasar, read_csv, write_csv
from vetted import load_sky, table

import sqls_db
from sqls_db.observing import charts, offset_stars, targets
from sqls_db.observing.night import Night
from sqls_db.observing.sites import site_named
from sqls_db.search import Search

NIGHT = ("--site=-105.82,32.78,2798", "--night", "2027-03-05")
PLACES = {"late $x^": 200, "early": 120, "lens": 150, "undecided": 160, "daytime": 350, "star": 170}


@pytest.fixture(scope="module")
def waiting(databases, tmp_path_factory):
    """Each but one has a companion 3 arcsec east. Around the first lie possible offset stars."""
    folder, dec, others = tmp_path_factory.mktemp("waiting"), -0.5, {"psfMag_u": 23}
    objects = [photo(0, 200, dec, **BLENDED)]
    for k, ra in enumerate(list(PLACES.values())[1:], 1):
        objects += [photo(2 * k, ra, dec), photo(2 * k + 1, ra + 3 / 3600, dec)]
    for k, (north, more) in enumerate(
        [
            (25, {"psfMag_i": 16}),
            (-12, {"psfMag_i": 19}),
            (15, {"psfMag_i": 15, "type": 3}),
            (-25, {"psfMag_i": 13}),
            (40, {"psfMag_i": 16}),
            (42, {"psfMag_i": 17}),
        ]
    ):
        objects.append(photo(20 + k, 120, dec, north, **others | more))
    # At 100 mas a year, this star has come 1.26 arcsec north between SDSS and Gaia.
    sources = [gaia(0, 170 + 3 / 3600, dec, parallax=9), gaia(1, 120, dec, 26.26, pmdec=100)]
    verdicts = [
        {"name": "lens", "verdict": "lens"},
        {"name": "undecided", "verdict": "?", "grade": 2},
    ]
    with databases() as db:
        db.ingest(
            quasars=write_csv(folder / "q.csv", [quasar(n, ra, dec) for n, ra in PLACES.items()]),
            objects=write_csv(folder / "o.csv", objects),
            followup=write_csv(folder / "v.csv", verdicts),
            gaia=write_csv(folder / "g.csv", sources),
        )
        yield db


pytestmark = pytest.mark.xdist_group("targets")


def test_the_list_has_what_is_open_and_up_in_the_order_of_the_night(waiting):
    told = waiting.sqls("targets", *NIGHT, "-o", "t.csv", "--charts", "t.pdf").err
    assert "4 of 5 candidates without a decisive verdict can be observed" in told
    assert "1 of them have no slit angle" in told
    listed = read_csv("t.csv")
    assert [row["name"] for row in listed] == ["early", "undecided", "star", "late $x^"]
    assert [row["gaia"] for row in listed] == ["", "", "likely star", ""]
    assert (listed[0]["ra_hms"], listed[0]["dec_dms"]) == ("08:00:00.00", "-00:30:00.0")
    numbers = [
        float(listed[0][key]) for key in ("ra", "separation", "position_angle", "min_airmass")
    ]
    assert numbers == pytest.approx([120, 3, 90, 1.197], abs=2e-3)  # 1 / cos(32.78 + 0.5 + 0.07)
    assert listed[3]["position_angle"] == ""
    assert len(re.findall(rb"/Type /Page\b", Path("t.pdf").read_bytes())) == 4


def test_limits_from_python_and_an_empty_night(waiting):
    with sqls_db.connect(waiting.url) as db:

        def names(**limits):
            return db.targets(site="apo", night=date(2027, 3, 5), **limits)["name"].tolist()

        assert names(min_grade=2) == ["undecided"]
        assert names(no_stars=True, min_hours=6) == ["undecided", "late $x^"]
    waiting.sqls("targets", *NIGHT, "--max-airmass", 1.1, "-o", "none.ecsv")
    assert (len(table := Table.read("none.ecsv")), table["hours"].unit) == (0, "h")
    assert "must end in .pdf" in waiting.sqls("targets", *NIGHT, "--charts", "c.png", ok=False).err


def test_a_chart_has_the_slit_and_lone_stars_where_they_will_be(waiting):
    night = Night(site_named("apo"), date(2027, 3, 5), 18)
    with waiting.connect() as connection:
        plan = targets.list_targets(Search.open(connection, "r"), night, targets.ObservingLimits())
        page = next(charts.pages(plan, offset_stars.fields_of(plan), Path()))
    (table,) = (text.get_text() for text in page.texts if "Position" in text.get_text())
    stars = [line.split(maxsplit=7) for line in table.splitlines()[1:]]
    # 26.26 arcsec in 2016, and 11.2 years more.
    assert [(s[4], s[6], s[7]) for s in stars] == [
        ("16.0", "-27.38″", "Gaia, for this night"),
        ("19.0", "+12.00″", "SDSS 2003, motion unknown"),
    ]
    finder = page.axes[0]
    assert finder.get_xlim()[0] > 0  # East is left.
    edges = [line.get_xydata()[:, 1] for line in finder.lines[:2]]
    assert np.ravel(edges) == pytest.approx([-0.5, -0.5, 0.5, 0.5], abs=0.01)  # east to west


def test_a_known_lens_is_marked_and_left_off_the_list_unless_asked_for(db):
    load_sky(db)
    db.ingest(known_lenses=table("k.csv", "name,ra,dec", "Old lens,151,0.0003"))
    night = ("--site", "keck", "--night", "2027-03-05", "--format", "json")
    done = db.sqls("targets", *night)
    assert [row["name"] for row in json.loads(done.out)] == ["A", "C"]
    assert "Left out as known lenses: B (Old lens). To list them, use --include-known" in done.err
    listed = json.loads(db.sqls("targets", *night, "--include-known").out)
    assert {row["name"]: row["known_lens"] for row in listed} == {
        "A": None,
        "B": "Old lens",
        "C": None,
    }
    for command in (
        ["candidates"],
        ["candidates", "--format", "csv"],
        ["vetted"],
        ["explain", "B"],
    ):
        assert db.sqls(*command).out.count("Old lens") == 1, command


def test_targets_can_go_by_the_mean_grade_and_say_when_the_last_one_differs(db):
    load_sky(db)
    db.ingest(followup=table("v.csv", "name,grade,by", "A,3,Ann", "A,1,Bo", "B,0,Ann", "B,2,Bo"))
    night = ("--site", "keck", "--night", "2027-03-05", "--format", "json")
    last, mean = (
        db.sqls("targets", *night, f"--min-{which}", 2) for which in ("grade", "mean-grade")
    )
    assert [[row["name"] for row in json.loads(done.out)] for done in (last, mean)] == [
        ["B"],
        ["A"],
    ]
    assert "though their mean grade is 2 or more: A" in last.err
