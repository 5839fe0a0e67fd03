from pathlib import Path

import numpy as np
import pytest
from support import photo, quasar, write_csv

import sqls_db
from sqls_db.figures import release as figures
from sqls_db.search import Search


def test_the_figures_count_what_sql_counts_under_any_criteria(loaded):
    with loaded.connect() as connection:
        deeper = Search.open(connection, "r", changes={"i_max": 20})
        figure = figures.draw(deeper, figures.available(deeper), figures.Options(with_title=True))
    count, by_color, with_separation = loaded.rows(
        """SELECT count(*), count(*) FILTER (WHERE by_color), count(separation) FROM sqls.select_candidates(
             'r', jsonb_populate_record(sqls.paper_criteria(), '{"i_max": 20}'))"""
    )[0]
    sky, _, _, separations = (
        [text.get_text() for text in panel.legends[0].texts] for panel in figure.subfigs
    )
    assert sky == ["quasars (2,000)", f"candidates ({count})"]
    assert separations[::2] == [f"candidates ({with_separation})", f"by color ({by_color})"]
    assert figure.axes[-1].texts[0].get_text().startswith(f"Not shown: {count - with_separation} ")
    assert figure.get_suptitle().startswith("Release r, criteria oguri2006 with i_max=20")


def test_a_release_without_objects_is_drawn_with_east_left_and_says_what_it_lacks(db):
    db.ingest(release="a/$b^", quasars=write_csv("q.csv", [quasar(ra=270, dec=30)]))
    done = db.sqls("plot", "--release", "a/$b^", "-o", "out", "--format", "pdf")
    assert "photometry is missing" in done.err
    assert [Path(path).read_bytes()[:4] for path in done.out.splitlines()] == [b"%PDF"] * 4
    with db.connect() as connection:
        figure = figures.draw(Search.open(connection, "a/$b^"), ["sky"])
    assert not figure.get_suptitle()
    assert [text.get_text() for text in figure.texts] == [
        "0% of the source quasars could be judged"
    ]
    assert figure.axes[0].collections[0].get_offsets()[0].tolist() == pytest.approx(
        [-1.5708, 0.5236], abs=1e-4
    )
    assert "it has: sky, " in db.sqls("plot", "bins", "--release", "a/$b^", ok=False).err


def test_known_lenses_are_drawn_without_photometry_in_logarithmic_bins_with_poisson_errors(db):
    lenses = [
        {"name": k, "ra": 150 + k, "dec": 0, "separation": theta}
        for k, theta in enumerate((1.1, 1.2, 14.6, 2))
    ]
    db.ingest(
        quasars=write_csv("q.csv", [quasar(k, 150 + k) for k in range(3)]),
        known_lenses=write_csv("k.csv", lenses),
    )
    with sqls_db.connect(db.url) as api, pytest.warns(sqls_db.IncompleteSearchWarning):
        figure = api.plot()
    for panel in (*figure.subfigs[:2], figure.subfigs[3]):
        assert "known lenses (3)" in [text.get_text() for text in panel.legends[0].texts]
    ax = figure.axes[-1]
    bars = [line.get_xydata() for line in ax.lines[1:]]
    assert ax.get_xscale() == "log"
    assert np.array(bars) == pytest.approx(
        np.array([[[1.122, 0.708], [1.122, 4.638]], [[14.13, 0.173], [14.13, 3.3]]]), rel=0.02
    )


def test_recovery_counts_the_known_lenses_in_each_order(db):
    """The closer the pair, the better its rank and the fainter its quasar."""
    quasars = [quasar(k, 150 + k, psfMag_i=18.3 - k / 10) for k in range(4)]
    objects = [photo(2 * k + n, 150 + k, north=n * (2 + 4 * k)) for k in range(4) for n in (0, 1)]
    lenses = [
        {"name": name, "ra": ra, "dec": 0}
        for name, ra in (("a", 150), ("again", 150.0001), ("b", 152))
    ]
    db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects))
    assert "needs a known lens" in db.sqls("plot", "recovery", ok=False).err
    db.ingest(known_lenses=write_csv("k.csv", lenses))
    with sqls_db.connect(db.url) as api:
        figure = api.plot("recovery")
    assert not figure.texts
    found = {
        line.get_label(): line.get_xdata()[1:-1:2].tolist() for line in figure.axes[0].lines[1:]
    }
    assert found == {"by rank": [1, 3], "by separation": [1, 3], "by brightness": [2, 4]}


@pytest.mark.slow
def test_the_mosaic_has_the_best_or_those_of_a_verdict_with_east_left(db):
    db.sqls("demo", "--survey", "legacy", "--quasars", 600)
    db.rows(
        "DELETE FROM sqls_data.pictures "
        "WHERE name IN (SELECT name FROM sqls.scores WHERE rank = 1 OR scored_pair = 'fit')"
    )
    ranked = db.rows(
        "SELECT name, verdict, s1 FROM sqls.scores JOIN sqls.candidates USING (release, name) ORDER BY rank"
    )
    with sqls_db.connect(db.url) as api:
        for options, expected in (
            ({}, ranked[:24]),
            ({"verdict": "not a lens"}, [row for row in ranked if row[1] == "not a lens"]),
        ):
            figure = api.plot("mosaic", **options)
            for ax, (name, _, s1) in zip(figure.axes, expected, strict=True):
                labels = [text.get_text() for text in ax.texts]
                assert name in labels and ("no image" in labels) == (
                    name == ranked[0][0] and not s1
                )
                assert "no image" in labels or ax.get_xlim()[0] > 0
            assert [text.get_text() for text in figure.texts] == ["Synthetic data"]
    assert "0 are chosen" in db.sqls("plot", "mosaic", "--verdict", "lense", ok=False).err
