import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import Table
from support import BLENDED, FIRST_ID, gaia, photo, quasar, write_csv

STAR = {"parallax": 2.0}
NO_ASTROMETRY = dict.fromkeys(("parallax", "pmra", "pmdec"), "")
ADVICE = "SELECT name, sqls.gaia_advice(release, name, companion_objid) FROM sqls.candidates"


def test_the_cuts_are_inclusive_and_a_negative_parallax_is_no_star(db):
    query = "SELECT sqls.is_likely_star(sqls.pm_significance(%s, 0.3, %s, 0.4), %s)"
    cases = [(2.4, 3.2, 0.0), (2.4, -3.19, 3.49), (0.0, 0.0, 3.5), (0.0, 0.0, -9.0), (None,) * 3]
    assert [db.value(query, *case) for case in cases] == [True, False, True, False, None]


@pytest.mark.parametrize(
    ("name", "flagged", "measured", "rows"),
    [("gaia_dr2_castles.csv", 6, 87, 115), ("gaia-chunk-05483.fits", 374, 775, 884)],
)
def test_real_lens_images_and_ordinary_sources(db, shared, name, flagged, measured, rows):
    path = shared / "data/gaia" / name
    sources = Table.read(path)
    # A quasar where each was in 2003, which is the epoch without an own object.
    east, north = (np.ma.filled(sources[k], 0) * -12.75 / 3.6e6 for k in ("pmra", "pmdec"))
    ra, dec = sources["ra"] + east / np.cos(np.radians(sources["dec"])), sources["dec"] + north
    quasars = [quasar(f"Q{k}", *place) for k, place in enumerate(zip(ra, dec, strict=True))]
    db.ingest(quasars=write_csv("q.csv", quasars), gaia=path)
    for view in ("gaia", "gaia_matches"):
        assert db.rows(
            f"""SELECT count(*) FILTER (WHERE likely_star), count(likely_star), count(*)
                FROM (SELECT DISTINCT source_id, likely_star FROM sqls.{view}) sources"""
        ) == [(flagged, measured, rows)]


@pytest.mark.parametrize("place", [(0, 0), (77, 89.999)], ids=["RA 0", "pole"])
def test_a_moving_star_is_matched_where_sdss_saw_it(each_db, place):
    here = SkyCoord(*place, unit="deg")
    companion = here.directional_offset_by(270 * u.deg, 5 * u.arcsec)
    # Run 3900 was observed in 2003.3. Since then the star has crossed over to the quasar.
    speed, heading = 5000 / (2016 - 2003.3), here.position_angle(companion) + 180 * u.deg
    motion = {"pmra": speed * np.sin(heading).value, "pmdec": speed * np.cos(heading).value}
    each_db.ingest(
        quasars=write_csv("q.csv", [quasar("Q", *place)]),
        objects=write_csv(
            "o.csv", [photo(0, *place), photo(1, companion.ra.deg, companion.dec.deg)]
        ),
        gaia=write_csv("g.csv", [gaia(0, *place, **motion)]),
    )
    query = "SELECT component, objid, likely_star, distance FROM sqls.gaia_matches"
    assert each_db.rows(query) == [("companion", FIRST_ID + 1, True, pytest.approx(0, abs=0.1))]


def test_the_advice_for_each_kind_of_system_and_no_candidate_changes(db):
    faint = {f"psfMag_{band}": 21 for band in "ugriz"}
    # The neighbors of each quasar, its Gaia sources, and the advice.
    systems = {
        "unmatched": ([], [(1.6, {})], None),
        "single": ([], [(0, {}), (2.6, STAR)], "no motion"),
        "blend": ([], [(0, {}), (2.4, NO_ASTROMETRY)], "pair"),
        "blended star": ([], [(-0.3, {}), (0.9, STAR)], "pair, likely star"),
        "two releases": ([], [(0, {}), (0.02, STAR | {"ref_epoch": 2015.5})], "no motion"),
        "third object": ([(2, faint)], [(0, {}), (1.9, STAR)], "no motion"),
        "two quasars": ([(2, {})], [(0, {}), (2, {})], "no motion"),
        "star": ([(20, {})], [(0, {}), (20.5, STAR)], "likely star"),
        "further star": ([(4, {}), (9, {})], [(0, {}), (4, {}), (9, STAR)], "no motion"),
        "faint companion": ([(4, {})], [(0, {})], "undecided"),
        "unmeasured": ([(4, {})], [(0, {}), (4, NO_ASTROMETRY)], "undecided"),
    }
    quasars, objects, sources = [], [], []
    for ra, (name, (neighbors, seen, _)) in enumerate(systems.items(), 150):
        quasars.append(quasar(name, ra))
        for north, more in [(0, BLENDED), *neighbors]:
            objects.append(photo(len(objects), ra, north=north, **more))
        for north, more in seen:
            sources.append(gaia(len(sources), ra, north=north, **more))
    db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects))
    before = db.contents(views=("candidates", "funnel"))
    told = db.ingest(gaia=write_csv("g.csv", sources)).err
    assert dict(db.rows(ADVICE)) == {name: system[2] for name, system in systems.items()}
    judged_anew = ADVICE.replace(
        "companion_objid",
        """companion_objid, jsonb_populate_record(sqls.paper_criteria(), '{"delta_i_max": 1}')""",
    )
    assert db.rows(judged_anew) == db.rows(ADVICE)
    assert "match for 10 of 11 candidates: 2 with a likely star, 2 with two sources" in told
    assert db.rows("SELECT name FROM sqls.gaia_matches WHERE likely_star ORDER BY 1") == [
        ("blended star",),
        ("further star",),
        ("star",),
    ]
    assert db.contents(views=("candidates", "funnel")) == before
    db.ingest(objects=write_csv("more.csv", [photo(99, 151, north=2.6)]))
    assert dict(db.rows(ADVICE))["single"] == "likely star"


def test_matches_follow_later_quasars_a_new_name_and_no_other_release(db, sky):
    db.ingest(**sky, gaia=write_csv("g.csv", [gaia(0, 10, -50), gaia(1, 20, -50)]))
    db.ingest(release="other", quasars=write_csv("q.csv", [quasar("A", 10, -50)]))
    matched = "SELECT release, name FROM sqls.gaia_matches"
    assert db.rows(matched) == []
    db.ingest(quasars="q.csv")
    assert db.rows(matched) == [("r", "A")]
    db.ingest("--replace", quasars=write_csv("q.csv", [quasar("B", 20, -50)]))
    db.sqls("releases rename", "r", "s")
    assert db.rows(matched) == [("s", "B")]
    db.sqls("releases drop", "s", "--yes")
    assert db.rows("TABLE sqls.gaia") == []
