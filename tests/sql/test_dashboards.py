import numpy as np
import pytest
from astropy.table import Table
from support import BLENDED, photo, quasar, write_csv


def test_histograms_equal_numpy_and_add_up_to_the_funnel(loaded, sky):
    funnel = loaded.funnel()
    for view in ("sky_density", "redshift_magnitude"):
        assert loaded.rows(
            f"SELECT sum(n_quasars), sum(n_source), sum(n_candidates) FROM sqls.{view}"
        ) == [(2000, funnel["source_sample"], funnel["candidates"])]
    quasars = Table.read(sky["quasars"])
    counts = np.histogram2d(
        quasars["ra"], quasars["dec"], [np.arange(0, 361, 3), np.arange(-90, 91, 3)]
    )[0]
    for ra, dec, count, area in loaded.rows(
        "SELECT ra, dec, n_quasars, area FROM sqls.sky_density"
    ):
        assert count == counts[int(ra // 3), int((dec + 90) // 3)]
        assert area == pytest.approx(9 * np.cos(np.radians(dec)), rel=1e-3)
    assert loaded.value("SELECT sum(n_col) FROM sqls.separation_histogram") == funnel["by_color"]


def test_the_stored_pairs_equal_those_matched_through_the_index(loaded):
    for view, kept in (("pairs", "true"), ("color_differences", "is_companion")):
        named = "SELECT string_agg(name, ', ') FROM sqls.columns WHERE view = %s AND position > 1"
        columns = loaded.value(named, view)
        live = loaded.rows(
            f"SELECT {columns} FROM (SELECT p.* FROM sqls.source_sample q, "
            f"sqls_data.pairs_of_quasar('r', q.name, sqls.paper_criteria()) p) every WHERE {kept}"
        )
        assert set(loaded.rows(f"SELECT {columns} FROM sqls.{view}")) == set(live) != set()


def test_changes_are_matched_by_position_and_say_why(db):
    def release(name, quasars, blended):
        objects = [photo(k, 150 + k, **BLENDED if k in blended else {}) for k in range(4)]
        db.ingest(
            release=name, quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects)
        )

    release("old", [quasar("kept"), quasar("faded", 151), quasar("sharp", 152)], {0, 1})
    release(
        "new",
        [
            quasar("renamed", dec=0.0001),
            quasar("faded", 151, psfMag_i=20),
            quasar("sharp", 152),
            quasar("added", 153),
        ],
        {0, 1, 2, 3},
    )
    assert db.rows("""SELECT change, old_name, new_name, reason FROM sqls.changes
                      WHERE old_release = 'old' AND new_release = 'new' ORDER BY ra""") == [
        ("lost", "faded", "faded", "magnitude"),
        ("new", "sharp", "sharp", "selection"),
        ("new", None, "added", "catalog"),
    ]
    quality = db.rows(
        "SELECT problem, count, out_of FROM sqls.data_quality WHERE release = 'old' AND count > 0"
    )
    assert quality == [("unknown_seeing", 3, 3), ("fits_pending", 2, 2)]


def test_chart_views_have_every_bin_and_add_up_to_the_funnel(loaded, sky):
    funnel, quasars = loaded.funnel(), Table.read(sky["quasars"])
    totals = [(2000, funnel["source_sample"], funnel["candidates"])]
    for view, axes in {
        "sky": {"ra": 3, "dec": 3},
        "redshift": {"redshift": 0.1},
        "magnitude": {"i_cor": 0.1},
        "redshift_magnitude": {"redshift": 0.1, "i_cor": 0.1},
    }.items():
        sums = f"SELECT sum(n_quasars), sum(n_source), sum(n_candidates) FROM sqls.chart_{view}"
        assert loaded.rows(sums) == totals
        bins = np.array(loaded.rows(f"SELECT {', '.join(axes)} FROM sqls.chart_{view}"))
        edges = [np.unique(axis) for axis in bins.T]
        assert len(bins) == np.prod([len(axis) for axis in edges])
        for axis, width in zip(edges, axes.values(), strict=True):
            assert np.diff(axis) == pytest.approx(width)
    cells = np.histogram2d(quasars["ra"], quasars["dec"], [120, 60], [(0, 360), (-90, 90)])[0]
    listed = loaded.rows("SELECT n_quasars FROM sqls.chart_sky ORDER BY ra, dec")
    assert np.array_equal(np.reshape(listed, (120, 60)), cells)
    assert loaded.value("SELECT sum(area) FROM sqls.chart_sky") == pytest.approx(41252.96)
    assert loaded.value("SELECT sum(n_cand) FROM sqls.chart_efficiency") == funnel["candidates"]
    assert loaded.rows("SELECT count(*), sum(n_col) FROM sqls.chart_separation") == [
        (41, funnel["by_color"])
    ]
    stages = ("quasars", "redshift_range", "magnitude_range", "source_sample", "candidates")
    assert loaded.rows("SELECT step, count FROM sqls.chart_funnel ORDER BY label") == [
        (step, funnel[step]) for step in stages
    ]


def test_each_release_has_its_own_bins_and_a_wild_value_makes_only_one(db):
    for release, listed in {
        "a": [(0.7, 18, 0), (1.09, 18.2, 0), ("", 18, 90)],
        "b": [(3, 17, 0)],
    }.items():
        quasars = [
            quasar(f"Q{k}", 150 + k, z=z, psfMag_i=i, extinction_i=dust)
            for k, (z, i, dust) in enumerate(listed)
        ]
        db.ingest(release=release, quasars=write_csv("q.csv", quasars))
    assert db.rows(
        "SELECT release, redshift, n_quasars FROM sqls.chart_redshift ORDER BY 1, 2"
    ) == [
        *(("a", 0.7, 1), ("a", 0.8, 0), ("a", 0.9, 0), ("a", 1.0, 1)),
        ("b", 3.0, 1),
    ]
    assert db.rows("SELECT release, i_cor, n_quasars FROM sqls.chart_magnitude ORDER BY 1, 2") == [
        *(("a", -72, 1), ("a", 18, 1), ("a", 18.1, 0), ("a", 18.2, 1)),
        ("b", 17, 1),
    ]
