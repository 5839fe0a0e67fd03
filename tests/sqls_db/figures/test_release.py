from pathlib import Path

import pytest
from support import quasar, write_csv

from sqls_db.figures import release as figures
from sqls_db.search import Search


def test_the_figures_count_what_sql_counts_under_any_criteria(loaded):
    with loaded.connect() as connection:
        deeper = Search.open(connection, "r", changes={"i_max": 20})
        figure = figures.draw(deeper, list(figures.FIGURES))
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
    assert figure.get_suptitle().endswith("0% of the source quasars could be judged")
    assert figure.axes[0].collections[0].get_offsets()[0].tolist() == pytest.approx(
        [-1.5708, 0.5236], abs=1e-4
    )
    assert "it has: sky, " in db.sqls("plot", "bins", "--release", "a/$b^", ok=False).err
