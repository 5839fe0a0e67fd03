from itertools import permutations
from pathlib import Path

import pytest
from support import call, quasar, text_file, write_csv
from vetted import load_sky

pytestmark = pytest.mark.slow

COUNTS = (
    "SELECT sum(rows_read), sum(rows_kept), sum(rows_merged), sum(rows_rejected) FROM sqls.loads"
)
M_I = -26.783  # For z = 1.5 and i = 18, A_i is 0.091 to within 0.0005.


def files(rows):
    return [write_csv(f"{k}.csv", [row]) for k, row in enumerate(rows)]


def test_the_most_precise_value_and_the_catalogs_extinction_stay_however_the_rows_come(db):
    rows = [
        quasar(psfMag_i=18.0012, M_i=M_I, z=1.50124, psfMag_g=18.123),
        quasar(psfMag_i=18.001, extinction_i=0.091, z=1.5012, psfMag_g=18.12345),
        quasar(ra=150.000004, psfMag_i=18.00123, extinction_u=0.2244),
    ]
    query = "SELECT ra, redshift, i_cor, psf_mag_g, extinction_source FROM sqls.quasars WHERE release = %s"
    expected = [(150.000004, 1.50124, 17.91023, 18.12345, "catalog")]
    db.ingest(quasars=write_csv("all.csv", rows))
    assert (db.rows(query, "r"), db.rows(COUNTS)) == (expected, [(3, 1, 2, 0)])
    for number, order in enumerate(list(permutations(files(rows)))[::2]):
        for path in order:
            db.ingest(release=f"split {number}", quasars=path)
        assert db.rows(query, f"split {number}") == expected
    assert db.rows(COUNTS) == [(12, 4, 8, 0)]


@pytest.mark.parametrize("magnitudes", [(18.12, 18.13), (18.1, 18.14), (18.12, 18.121, 18.124)])
def test_values_that_no_one_number_rounds_to_conflict(db, magnitudes):
    path = write_csv("q.csv", [quasar(psfMag_i=mag) for mag in magnitudes])
    assert "conflicting" in db.ingest(quasars=path, ok=False).err


def test_the_outcome_of_a_skipped_conflict_is_named(db):
    first, second = files([quasar(z=1), quasar(z=2)])
    told = db.ingest("--skip-bad-rows", release="one", quasars=[first, second]).err
    assert "none of them is loaded: Q" in told
    db.ingest("--skip-bad-rows", quasars=first)
    told = db.ingest("--skip-bad-rows", quasars=second).err
    assert "The loaded values stay" in told
    assert "use --update: Q" in told
    assert db.rows("SELECT release, redshift FROM sqls.quasars") == [("r", 1)]
    assert db.rows(COUNTS) == [(4, 1, 0, 3)]


def test_repeats_among_lenses_and_verdicts_are_merged_and_counted(db):
    load_sky(db)
    lenses = text_file("name,ra,dec,sep\nL,151.12346,1,1.12\nL,151.123456,1,1.1234", "k.csv")
    verdicts = text_file("name,verdict\nA,lens\nA,lens\nB,", "v.csv")
    told = db.ingest(known_lenses=lenses, followup=verdicts).err
    assert db.rows("SELECT ra, separation FROM sqls.recovery") == [(151.123456, 1.1234)]
    assert "kept 1 of 2 rows from k.csv; 1 merged" in told
    assert "kept 1 of 3 rows from v.csv; 1 merged with another row, 1 passed over" in told


def dry_run(*arguments, ok=True):
    return call("loaders.ingest", "--dry-run", *arguments, ok=ok)


def test_a_dry_run_says_what_the_load_would_do_and_changes_nothing(db):
    db.ingest(quasars=write_csv("first.csv", [quasar("A"), quasar("B", 151)]))
    before = db.contents(views=("quasars", "loads"))
    path = write_csv("next.csv", [quasar("A", z=2), quasar("B", 151), quasar("C", 152)])
    refused = db.ingest("--dry-run", quasars=path, ok=False).err
    assert refused == db.ingest(quasars=path, ok=False).err
    assert "would keep 3 of 3 rows" in db.ingest("--dry-run", "--replace", quasars=path).out
    told = db.ingest("--dry-run", "--skip-bad-rows", quasars=path).out
    assert "would keep 1 of 3 rows; 1 merged with another row, 1 rejected" in told
    assert db.contents(views=("quasars", "loads")) == before
    assert not list(Path().glob("*rejects*"))
    told = db.ingest("--skip-bad-rows", quasars=path).err
    assert "kept 1 of 3 rows from next.csv; 1 merged with another row, 1 rejected" in told

    verdicts = text_file("name,verdict\nA,lens\nZ,lens")
    assert "would keep 1 of 2 rows; 1 rejected" in db.ingest("--dry-run", followup=verdicts).out
    assert "would keep" not in dry_run("--followup", verdicts).out
    assert db.rows("TABLE sqls.followup") == []
    grid = text_file("sep,f,total\n1,1,0.5\n1,1,0.6")
    told = call("loaders.simulation", "--dry-run", "--db", db.url, grid, ok=False).err
    assert "more than once" in told


def test_a_dry_run_finds_conflicts_without_any_database_and_leaves_none():
    path = write_csv("q.csv", [quasar(z=1), quasar(z=2)])
    assert "conflicting values" in dry_run("--quasars", path, ok=False).err
    assert not Path("home").exists()
