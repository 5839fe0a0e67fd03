from support import BLENDED, photo, quasar, read_csv, write_csv


def verdicts(*rows):
    return write_csv(
        "verdicts.csv",
        [dict(zip(("name", "verdict", "ra", "dec"), row, strict=False)) for row in rows],
    )


def test_the_published_dr3_candidates_all_match_source_quasars(db, shared):
    told = db.ingest(
        quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz",
        followup=shared / "data/lenses/sqls_dr3_inada2008_sled.csv",
    ).err
    counts = """SELECT count(*), count(*) FILTER (WHERE matched_by = 'name')
                FROM sqls.followup JOIN sqls.source_sample USING (name)"""
    assert db.rows(counts + " WHERE is_current") == [(220, 213)]
    assert "row 1 (SDSSJ1138+0314) is recorded, but is not in the source sample" in told
    assert db.value("SELECT verdict FROM sqls.followup WHERE name = '133534.79+011805.5'") == "lens"
    assert (
        db.value("SELECT verdict FROM sqls.followup WHERE name = '001125.75-105710.4'")
        == "single quasar"
    )


def test_the_published_non_lenses_are_not_left_undecided(db, shared):
    published = shared / "data/lenses/sqls_dr3_inada2008_sled.csv"
    db.ingest(quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz", followup=published)
    remarks = [row["info"] for row in read_csv(published)]
    # The authors could not resolve eight pairs, and one remark says that a lens was found later.
    open_questions = sorted(r for r in remarks if "; theta=" in r or "later to be confirmed" in r)
    query = "SELECT note FROM sqls.followup WHERE verdict = %s"
    assert sorted(note for (note,) in db.rows(query, "undecided")) == open_questions
    assert len(db.rows(query, "not a lens")) == 37 - len(open_questions) == 28


def test_verdicts_match_by_name_then_position_and_keep_their_history(db):
    db.ingest(quasars=write_csv("q.csv", [quasar("A"), quasar("B", 151)]))
    told = db.ingest(
        followup=verdicts(
            ("A", "QSO+Star"), ("other", "Lens", 151, 8 / 3600), ("lost", "lens", 10, 10)
        )
    ).err
    assert "row 3 (lost) matches no quasar" in told
    assert len(read_csv("r-rejects.csv")) == 1
    for verdict in ("undecided", "undecided", "quasar + star"):
        db.ingest(followup=verdicts(("A", verdict)))
    assert db.rows(
        "SELECT name, verdict, matched_by, is_current FROM sqls.followup ORDER BY entry"
    ) == [
        ("A", "quasar + star", "name", False),
        ("B", "lens", "position", True),
        ("A", "undecided", "name", False),
        ("A", "quasar + star", "name", True),
    ]
    for doubtful in ("not a lens?", "lens?", "1"):
        assert (
            f"'{doubtful}' is none of"
            in db.ingest(followup=verdicts(("A", doubtful)), ok=False).err
        )
    assert (
        "3600 arcsec from quasar A"
        in db.ingest(followup=verdicts(("A", "lens", 151, 0)), ok=False).err
    )


def test_efficiency_and_recovery(db):
    more = {"redshift": {"z": 3}, "magnitude": {"psfMag_i": 20}, "seeing": {"psfWidth_i": 2}}
    names = ["close", "s1", "unfitted", "wide", "selection", *more, "own object"]
    db.ingest(
        quasars=write_csv(
            "q.csv", [quasar(name, 150 + k, **more.get(name, {})) for k, name in enumerate(names)]
        ),
        objects=write_csv(
            "o.csv",
            [
                *(photo(k, 150 + k, **BLENDED if k < 3 else {}) for k in range(8)),
                photo(9, 153, north=9),
            ],
        ),
        s1=write_csv(
            "s1.csv",
            [
                {"name": n, "theta_u": t, "theta_i": t, "dm_u": 1, "dm_i": 1}
                for n, t in (("close", 1.5), ("s1", 0.2))
            ],
        ),
        followup=verdicts(
            ("close", "lens"), ("wide", "quasar pair"), ("unfitted", "undecided"), ("s1", "lens")
        ),
        known_lenses=write_csv(
            "known.csv",
            [
                {"name": name, "ra": 150 + k, "dec": 0.001}
                for k, name in enumerate([*names, "catalog"])
            ],
        ),
    )
    assert db.rows(
        "SELECT separation_bin, n_mor, n_mor_plus, n_col, n_cand, n_obs, n_lens, efficiency FROM sqls.efficiency"
    ) == [
        ("<2", 2, 1, 0, 1, 1, 1, 1),
        ("2-7", 0, 0, 0, 0, 0, 0, None),
        ("7-20", 0, 0, 1, 1, 1, 0, 0),
        ("unknown", 1, 1, 0, 1, 0, 0, 0),
        ("all", 3, 2, 1, 3, 2, 1, 1 / 3),
    ]
    found = db.rows("SELECT lens, recovered, lost_at FROM sqls.recovery")
    assert len(found) == 10
    for lens, *outcome in found:
        assert outcome == ([True, None] if lens in ("close", "unfitted", "wide") else [False, lens])
