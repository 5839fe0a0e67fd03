import pytest
from astropy.table import Table
from fully_vetted import OTHER, vetting_files
from support import write_csv

from sqls_db.errors import SqlsError
from sqls_db.search import Search, views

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


def test_the_declared_columns_are_those_that_criteria_change(db, hard_sky, tmp_path):
    db.ingest(**hard_sky, **vetting_files(hard_sky, tmp_path))
    db.ingest(release="bare", quasars=hard_sky["quasars"])
    db.sqls("criteria add", "other", *OTHER)
    columns = db.rows("SELECT view, array_agg(name) FROM sqls.columns GROUP BY view")

    def contents():
        found = {}
        for view, names in columns:
            cells = ", ".join(
                f'array_agg("{name}"::text ORDER BY "{name}"::text)' for name in names
            )
            (row,) = db.rows(f"SELECT {cells} FROM sqls.{view}")
            found |= {f"{view}.{name}": column for name, column in zip(names, row, strict=True)}
        return found

    before = contents()
    db.sqls("releases use", "r", "other")
    changed = {origin for origin, column in contents().items() if column != before[origin]}
    assert [
        origin for origin in changed if not views.depends(origin, views.FOLLOW_THE_RELEASE)
    ] == []
    assert {origin.partition(".")[0] for origin in changed} == set(views.FOLLOW_THE_RELEASE)
    for view, dependence in views.FOLLOW_THE_RELEASE.items():
        assert {f"{view}.{column}" for column in dependence.columns} <= changed
