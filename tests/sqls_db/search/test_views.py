import pytest
from astropy.table import Table
from support import write_csv

from sqls_db.errors import SqlsError
from sqls_db.search import Search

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
        paper, brighter = Search.open(connection, "r"), Search.open(connection, "brighter")
        deeper = Search.open(connection, "r", changes={"i_min": 15.5, "i_max": 19.6})
        for view in VIEWS:
            found = plain(deeper.view(view))
            assert found == plain(brighter.view(view)), view
            assert found != plain(paper.view(view)), view
        keys = ("name", "companion_objid", "d_ug", "selected")
        assert plain(deeper.view("color_differences"), keys) == plain(
            brighter.view("color_differences"), keys
        )
        with pytest.raises(SqlsError, match="oguri2006 only"):
            deeper.view("sky_density")
