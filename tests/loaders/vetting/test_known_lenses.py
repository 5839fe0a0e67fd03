import pytest
from vetted import load_sky, table

HEADER = "name,ra,dec,separation,reference"


@pytest.fixture
def db(db):
    load_sky(db)
    db.ingest(known_lenses=table("k.csv", HEADER, "J1000+0000,150.01,0,1.5,2003", "two,151,0,,"))
    return db


def listed(db):
    query = "SELECT lens, ra, separation, reference, recovered FROM sqls.recovery"
    return {lens: rest for lens, *rest in db.rows(query)}


def test_a_corrected_lens_is_updated_and_the_old_list_does_not_revert_it(db):
    told = db.ingest(known_lenses=table("fix.csv", HEADER, "SDSS J1000+0000,150,0,,")).err
    assert "corrects its position" in told
    db.ingest(known_lenses=table("more.csv", "name,separation", "J1000+0000,2.5"))
    db.ingest(known_lenses=table("k.csv", HEADER, "J1000+0000,150.01,0,1.5,2003", "three,152,0,,"))
    assert listed(db)["J1000+0000"] == [150, 2.5, "2003", True]
    assert len(listed(db)) == 3


def test_undo_takes_back_a_correction_and_a_replaced_list(db):
    before = listed(db)
    db.ingest(known_lenses=table("fix.csv", HEADER, "two,151,0,3,"))
    assert listed(db)["two"][1] == 3
    told = db.ingest("--replace", known_lenses=table("other.csv", "name,reference", "C,x")).err
    assert "removed 2 of the 2 known lenses" in told
    assert listed(db) == {"C": [152, None, "x", True]}
    db.sqls("undo")
    db.sqls("undo")
    assert listed(db) == before
    assert db.rows("SELECT state FROM sqls.known_lenses ORDER BY entry") == [
        *[("current",)] * 2,
        *[("undone",)] * 2,
    ]
    assert db.value("SELECT count(*) FROM sqls.loads WHERE replaced") == 0


def test_one_lens_at_two_positions_is_refused_and_two_names_for_one_are_reported(db):
    twice = table("x.csv", HEADER, "L,10,0,,", "L,20,0,,")
    assert "lens L is repeated with conflicting" in db.ingest(known_lenses=twice, ok=False).err
    told = db.ingest(known_lenses=table("y.csv", HEADER, "alias,151.0001,0,,")).err
    assert "two names: alias and two" in told


def test_running_numbers_are_told_apart_by_position_in_one_file_or_two(db):
    db.ingest("--replace", known_lenses=table("a.csv", HEADER, "7,33,4,,", "-,40,4,,", "-,50,4,,"))
    db.ingest(known_lenses=table("b.csv", HEADER, "7,210,44,,", "7,33,4,2,"))
    db.ingest(known_lenses=table("c.csv", HEADER, "7,210,44,3,"))
    assert {name: rest[:2] for name, rest in listed(db).items()} == {
        "7": [33, 2],
        "7 (140000.00+440000.0)": [210, 3],
        "024000.00+040000.0": [40, None],
        "032000.00+040000.0": [50, None],
    }


def test_a_list_of_aliases_is_a_name(db):
    aliases = "; ".join(f"Survey{k} 12345" for k in range(17))
    db.ingest(
        known_lenses=table("a.csv", HEADER, f"{aliases},33,4,,", f"first; {aliases * 3},34,4,,")
    )
    assert len(aliases) > 250
    assert {aliases, "first"} <= listed(db).keys()
