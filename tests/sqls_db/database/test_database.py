"""Python can do what the commands do, and prints nothing."""

import logging
import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skies
from astropy.io import fits
from astropy.table import Table
from support import BLENDED, FIRST_ID, photo, quasar, read_csv, write_csv

import sqls_db
from loaders.archives import catalogs
from sqls_db.imaging.archive import Field
from sqls_db.synthetic.images import PointSource, write_field
from sqls_db.synthetic.sky import make_sky


@pytest.fixture
def session(db):
    with sqls_db.Database(db.url) as session:
        yield session


@pytest.fixture
def faint_pair(db):
    """A blend of two images 1.2 arcsec apart, too faint for the paper, with its frames."""
    db.ingest(
        quasars=write_csv("q.csv", [quasar(psfMag_i=19.5)]),
        objects=write_csv("o.csv", [photo(0, **BLENDED)]),
    )
    sources = [PointSource(150, 0, 18, 18), PointSource(150, 1.2 / 3600, 18.5, 18.5)]
    write_field(Path("images"), Field(3900, 6, 269), sources, 1.3, 0)
    db.sqls("criteria add", "deeper", "i_max=20")
    return db


def test_the_library_logs_and_warns_but_never_prints(session, capfd, caplog):
    caplog.set_level(logging.INFO, "sqls")
    with pytest.warns(sqls_db.IncompleteSearchWarning, match="photometry is missing") as given:
        funnel = session.load("r", quasars=Table([quasar()]))
    session.verdict("Q", "lens")
    assert funnel.meta["warnings"] == [str(warning.message) for warning in given]
    assert "quasars: kept 1 of 1 rows" in caplog.text and "Q: lens" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_errors_name_arguments_and_not_options(session, db):
    for release in ("a", "b"):
        db.ingest(release=release, quasars=write_csv("q.csv", [quasar()]))
    with pytest.raises(sqls_db.SqlsError, match="choose a release with release=: a, b"):
        session.candidates()
    with pytest.raises(sqls_db.SqlsError, match=re.escape("use Criteria(**thresholds)")):
        session.candidates("a", session.criteria())
    with pytest.raises(sqls_db.SqlsError, match="skip_bad_rows=True"):
        session.load("c", quasars=Table([quasar(dec=91)]))
    with pytest.raises(sqls_db.SqlsError, match=re.escape("map={'redshift': 'zz'}: no file")):
        session.load("c", quasars="q.csv", map={"redshift": "zz"})


def test_a_dry_run_reports_and_leaves_nothing(session):
    rows = Table([quasar("A"), quasar("A"), quasar("B", dec=91)])
    tried = session.load("r", quasars=rows, skip_bad_rows=True, dry_run=True)
    counts = tried["kind", "rows_read", "rows_kept", "rows_merged", "rows_rejected"]
    assert list(counts.iterrows()) == [("quasars", 3, 1, 1, 1)]
    assert re.search(r"redshift +<- z", tried.meta["report"])
    assert len(session.releases()) == 0
    assert (
        list(Path(os.environ["SQLS_HOME"]).rglob("*.parquet")) == list(Path().glob("*.csv")) == []
    )


def test_fit_counts_under_the_criteria_that_it_was_given(faint_pair, session):
    printed = faint_pair.sqls("fit", "--images", "images", "--criteria", "deeper").out
    assert re.findall(r"(?m)^(s1_pass|candidates) +(\d)", printed) == [
        ("s1_pass", "1"),
        ("candidates", "1"),
    ]
    session.undo()
    assert session.fit(images="images").meta["fitted"] == []
    done = session.fit(images="images", i_max=20)
    assert (done.meta["fitted"], dict(done["step", "count"].iterrows())["s1_pass"]) == (["Q"], 1)
    assert session.candidates(i_max=20)["separation"][0] == pytest.approx(1.2, abs=0.05)
    Path("empty").mkdir()
    with pytest.warns(sqls_db.SqlsWarning, match="3 files are missing"):
        assert len(session.fit(images="empty", name="Q", again=True).meta["missing_images"]) == 3


def test_stamps_are_arrays_that_can_be_fitted_again_and_files_keep_them_as_text(
    faint_pair, session
):
    session.fit(images="images", name=["Q"])
    query = "SELECT stamp_data, stamp_sources FROM sqls.fit_stamps WHERE band = 'i'"
    (stamp,) = session.query(query)["stamp_data"]
    assert stamp.ndim == 2 and stamp == pytest.approx(np.array(faint_pair.rows(query)[0][0]))
    assert session.dataframe(query)["stamp_sources"][0].shape == (2, 2)
    assert session.query(query).to_pandas()["stamp_data"][0].shape == stamp.shape
    session.export(query, "stamps.csv")
    assert read_csv("stamps.csv")[0]["stamp_sources"].startswith("[[")

    fits.writeto("stamp.fits", stamp)
    fitted = sqls_db.fit_stamp("stamp.fits", plot="fit.png")
    assert isinstance(fitted, sqls_db.StampFit) and fitted.model.shape == fitted.data.shape
    assert (fitted.separation, fitted.delta_mag) == pytest.approx((1.2, 0.5), abs=0.1)
    assert Path("fit.png").read_bytes()[:4] == fitted.figure()._repr_png_()[:4] == b"\x89PNG"


def test_a_data_frame_keeps_ids_exact_beside_nulls(session):
    frame = session.dataframe(
        """SELECT * FROM (VALUES (%s::bigint, true, 1.5, 'a', 1, ARRAY[1, 2]),
                                 (NULL, NULL, NULL, NULL, 2, NULL)) v (objid, flag, x, name, n, list)""",
        [FIRST_ID],
    )
    assert frame["objid"].tolist() == [FIRST_ID, pd.NA]
    assert [str(frame[k].dtype) for k in ("objid", "flag", "x", "n")] == [
        "Int64",
        "boolean",
        "float64",
        "int32",
    ]
    assert frame.isna().iloc[1].tolist() == [True, True, True, True, False, True]
    assert list(session.dataframe("SELECT objid FROM sqls.candidates").dtypes) == ["int64"]
    assert session.query("SELECT NULL::real[] AS stamp")["stamp"].mask.all()


def test_a_figure_and_a_backup(faint_pair, session, new_db):
    session.use_criteria("r", "deeper")
    assert session.plot(output="all.pdf").get_suptitle() == ""
    assert session.plot(title=True).get_suptitle() == "Release r, criteria deeper"
    assert len(session.plot("colors", i_max=21).axes) == 3
    assert Path("all.pdf").read_bytes()[:4] == b"%PDF"
    session.backup("all.dump")
    with sqls_db.connect(new_db("gist", empty=True).url, init=True) as other:
        other.restore("all.dump")
        assert list(other.candidates()["name", "criteria"].iterrows()) == [("Q", "deeper")]


@pytest.mark.slow
def test_a_simulation_draws_from_the_criteria_of_its_release(faint_pair, session):
    session.use_criteria("r", "deeper")
    summary = session.simulate("s", runs=1, release="r")
    assert summary.meta["criteria"] == "deeper" and summary["n"].sum() > 0
    assert faint_pair.value("SELECT DISTINCT i_cor FROM sqls.simulated_systems") == 19.5
    session.export("SELECT * FROM sqls.simulated_systems", "systems.fits")
    session.load_simulation("copy", "systems.fits")
    ours, theirs = (session.completeness(name, "deeper")["total"] for name in ("s", "copy"))
    assert ours.tolist() == theirs.tolist()
    assert len(session.plot("completeness", simulation="s", criteria="deeper").axes) > 3
    table = session.reddening(redshift=2, lens_redshift=[0.4, 0.6])
    assert set(table["lens_redshift"]) == {0.4, 0.6} and table["c1"][0]
    with pytest.raises(sqls_db.SqlsError, match="runs= is at least 1"):
        session.simulate("none", runs=0)


@pytest.mark.slow
def test_a_fetch_reports_on_the_candidates_of_its_criteria(db, session, serve, monkeypatch):
    monkeypatch.setitem(catalogs.CATALOGS, "dr3", replace(catalogs.CATALOGS["dr3"], rows=600))
    archives = serve(skies.synthetic(make_sky(600, seed=3)))
    session.add_criteria("deeper", i_max=21, z_max=5)
    assert session.fetch("dr3", dry_run=True)["requests"].sum() > 1
    assert archives.log == []
    counts = dict(session.fetch("dr3", no_images=True, no_gaia=True)["step", "count"].iterrows())
    deeper = db.rows("SELECT ra, dec FROM sqls.select_candidates('dr3', 'deeper')")
    assert len(deeper) > counts["candidates"] == db.funnel("dr3")["candidates"] > 0
    still = {"Plx": 0, "pmRA": 0, "pmDE": 0, "e_Plx": 0.2, "e_pmRA": 0.2, "e_pmDE": 0.2}
    archives.gaia = [
        {"Source": k, "RA_ICRS": ra, "DE_ICRS": dec} | still for k, (ra, dec) in enumerate(deeper)
    ]
    told = db.sqls("fetch", "--no-images", "--criteria", "deeper").err
    assert f"Gaia has a match for {len(deeper)} of {len(deeper)} candidates" in told
