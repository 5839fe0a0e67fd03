import os
from pathlib import Path

import pytest
import skies
import stand_in as faults
from support import photo
from vetted import load_sky

from loaders.archives import gaia
from loaders.archives.kept import keep

FIELD = {"run": 3900, "camcol": 6, "field": 269}
STARS = "SELECT release, name FROM sqls.gaia_matches WHERE likely_star"


def source(number, ra, north, parallax):
    errors = {"e_Plx": 0.2, "e_pmRA": 0.2, "e_pmDE": 0.2, "pmRA": 0, "pmDE": 0}
    return {"Source": number, "RA_ICRS": ra, "DE_ICRS": north / 3600, "Plx": parallax} | errors


@pytest.fixture
def archives(db, serve, monkeypatch):
    """Of the candidates A, B and C, B is blended with a star, and C is not in Gaia itself."""
    monkeypatch.setattr("loaders.archives.gaia.BATCH", 2)
    load_sky(db)
    served = serve(
        faults.StandIn(
            skies.columns([photo(0, 10, **FIELD)]), skies.columns([FIELD | {"psfWidth_i": 1.3}])
        )
    )
    places = [(150, 0, 0), (151, 0, 0), (151, 1, 3), (151, 29, 0), (151, 31, 0), (152, 28, 0)]
    served.gaia = [source(k, *place) for k, place in enumerate(places)]
    return served


def test_gaia_is_asked_once_around_the_candidates_and_its_folder_loads_offline(db, archives):
    assert "Gaia sources, from VizieR: 2 requests" in db.sqls("fetch", "--dry-run").err
    assert (
        "match for 2 of 3 candidates: 1 with a likely star" in db.sqls("fetch", "--no-images").err
    )
    assert db.rows("SELECT count(*), max(epoch) FROM sqls.gaia") == [(5, 2016)]
    assert db.value("SELECT DISTINCT address FROM sqls.loads WHERE kind = 'gaia'").endswith(
        "/votable"
    )
    assert "Gaia" not in db.sqls("fetch", "--no-images").err
    assert len(archives.asked("gaia")) == 2
    load_sky(db, release="offline")
    db.ingest(release="offline", gaia=Path(os.environ["SQLS_HOME"], "downloads/gaia"))
    assert sorted(db.rows(STARS)) == [("offline", "B"), ("r", "B")]


def with_remark(info):
    return lambda reply: faults.Reply(reply.body.replace(b"</RESOURCE>", info + b"</RESOURCE>"))


@pytest.mark.parametrize(
    "fault",
    [
        faults.error_page,
        faults.cut_at_a_line,
        faults.no_table,
        faults.no_rows,
        faults.not_found,
        with_remark(b'<INFO name="Error" value="No database"/>'),
        with_remark(b'<INFO name="Warning" value="truncated result (maxtup=1)"/>'),
    ],
    ids=["page", "cut", "no table", "no rows", "404", "error", "truncated"],
)
def test_a_bad_reply_is_never_kept_and_the_search_stands_without_gaia(db, archives, fault):
    archives.faults["gaia"] += [fault] * 3
    assert "Warning: Gaia's sources are missing" in db.sqls("fetch", "--no-images").err
    assert db.rows("TABLE sqls.gaia") == []
    db.sqls("fetch", "--no-images")
    assert db.rows(STARS) == [("r", "B")]


def test_a_reply_without_a_table_that_an_earlier_version_kept_is_asked_for_again(db, archives):
    folder = Path(os.environ["SQLS_HOME"], "downloads/gaia")
    folder.mkdir(parents=True)
    (folder / "new").write_bytes(faults.no_table(None).body)
    places = [[ra, 0] for ra in (150, 151, 152)]
    keep(folder / "new", folder / "gaia-1.empty", "", gaia.QUERY, radius=30, positions=places)
    db.sqls("fetch", "--no-images")
    assert db.rows(STARS) == [("r", "B")]


def test_a_batch_is_halved_at_each_timeout_until_it_is_answered(db, archives, monkeypatch):
    monkeypatch.setattr("loaders.archives.gaia.BATCH", 200)
    load_sky(db, {f"Q{k}": (150, k / 36_000) for k in range(40)}, "--replace")
    archives.most_positions = 5
    assert "missing" not in db.sqls("fetch", "--no-images").err
    assert [len(asked.positions) for asked in archives.asked("gaia")] == [40, 20, 10, *[5] * 8]
