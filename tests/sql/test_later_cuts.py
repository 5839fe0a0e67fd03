"""A cut after the selection is added in one function, as docs/development.md says."""

from support import ROOT, photo, quasar, write_csv

S1 = "THEN 's1' END"
STEP = "  (15, 'candidates',"


def test_explain_recovery_changes_and_the_funnel_name_the_cut_that_rejected_a_quasar(db):
    quasars = write_csv("q.csv", [quasar("far", z=2), quasar("near", 151, z=1)])
    pairs = [photo(2 * k + n, ra, north=5 * n) for k, ra in enumerate((150, 151)) for n in (0, 1)]
    known = write_csv("k.csv", [{"name": "L", "ra": 150, "dec": 0}])
    db.ingest(quasars=quasars, objects=write_csv("o.csv", pairs), known_lenses=known)
    db.ingest(release="old", quasars=write_csv("p.csv", [quasar("far", z=1)]), objects="o.csv")
    db.sqls("criteria add", "deeper", "i_max=20")
    for file, before, after in (
        ("33_candidates", S1, "THEN 's1' WHEN s.redshift > 1.8 THEN 'radio' END"),
        ("34_funnel", STEP, f"  (14, 'radio_fail', 'made up', 'Made up'),\n{STEP}"),
    ):
        text = (ROOT / f"sql/{file}.sql").read_text()
        assert text.count(before) == 1
        db.rows(text.replace(before, after))

    assert db.rows("SELECT name FROM sqls.candidates WHERE release = 'r'") == [("near",)]
    assert (
        db.value("SELECT reason FROM sqls.changes WHERE change = 'lost' AND new_release = 'r'")
        == "radio"
    )
    deeper = "sqls_data.criteria_named('deeper')"
    for recovery in ("sqls.recovery", f"sqls_data.select_recovery('r', {deeper})"):
        assert db.rows(f"SELECT recovered, lost_at FROM {recovery}") == [(False, "radio")]
    for criteria in ("oguri2006", "deeper"):
        counts = dict(db.rows("SELECT step, count FROM sqls.select_funnel('r', %s)", criteria))
        assert [counts[k] for k in ("by_color", "s1_fail", "radio_fail", "candidates")] == [
            2,
            0,
            1,
            1,
        ]
        told = db.sqls("explain", "far", "--release", "r", "--criteria", criteria).out
        assert "its color selected it but it failed the radio cut." in told
    assert db.funnel()["radio_fail"] == 1
