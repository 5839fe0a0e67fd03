import pytest
from astropy.table import Table
from support import write_csv

from sqls_db.errors import SqlsError
from sqls_db.results import criteria, summaries

VIEWS = ("funnel", "efficiency", "separation_histogram", "data_quality", "recovery")


def test_other_criteria_give_what_the_views_give_for_a_catalog_that_is_cut_alike(db, sky):
    """With every magnitude 0.5 brighter, the paper's limits are 0.5 deeper."""
    quasars = Table.read(sky["quasars"])
    lenses = write_csv("lenses.csv", [{"name": name} for name in quasars["name"][:150]])
    db.ingest(**sky, known_lenses=lenses)
    quasars["extinction_i"] += 0.5
    quasars.write("brighter.fits")
    db.ingest(release="brighter", **sky | {"quasars": "brighter.fits"}, known_lenses=lenses)

    def plain(table, keys=None):
        return sorted(repr([row[k] for k in keys or row if k != "release"]) for row in table)

    with db.connect() as connection:
        paper = criteria.get(connection, criteria.PAPER)
        deeper = criteria.choose(connection, criteria.PAPER, {"i_min": 15.5, "i_max": 19.6})
        for view in VIEWS:
            found = plain(summaries.of_view(connection, view, "r", deeper))
            assert found == plain(summaries.of_view(connection, view, "brighter", paper)), view
            assert found != plain(summaries.of_view(connection, view, "r", paper)), view
        keys = ("name", "companion_objid", "d_ug", "selected")
        assert plain(summaries.companions(connection, "r", deeper), keys) == plain(
            summaries.companions(connection, "brighter", paper), keys
        )
        with pytest.raises(SqlsError, match="oguri2006 only"):
            summaries.of_view(connection, "sky_density", "r", deeper)
