"""sqls fetch on a synthetic sky: what it asks, what it keeps, and what the release then knows."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skies
import stand_in as faults
from astropy.table import Table
from support import FIRST_ID, finish, photo, quasar, spawn, write_csv

from loaders.archives import catalogs
from sqls_db.synthetic.sky import make_sky

pytestmark = pytest.mark.slow

SKY = make_sky(2000, seed=7)  # that of the fixtures sky and loaded
RESULTS = ("selection", "pairs", "morphology", "funnel")


@pytest.fixture
def archives(serve, monkeypatch):
    """The catalogs are as small as this sky."""
    for name in ("dr3", "dr16"):
        monkeypatch.setitem(catalogs.CATALOGS, name, replace(catalogs.CATALOGS[name], rows=2000))
    return serve(skies.synthetic(SKY))


def fetch(db, *options, ok=True):
    return db.sqls("fetch", "--no-images", "--no-gaia", *options, ok=ok)


def downloads(pattern="*"):
    return sorted(
        p for p in Path(os.environ["SQLS_HOME"], "downloads").rglob(pattern) if p.is_file()
    )


def positions(archives):
    return [position for asked in archives.log for position in asked.positions]


def test_a_catalog_gives_what_its_files_give_and_is_recorded(db, archives, loaded):
    done = fetch(db, "dr3")
    assert db.contents("dr3", RESULTS) == loaded.contents("r", RESULTS)
    assert done.err.startswith("Expecting about 3 requests and 43 MB")
    assert len(archives.log) == 3
    recorded = db.rows(
        "SELECT kind, address, query, now() - downloaded_at < '10 min' FROM sqls.loads ORDER BY load"
    )
    (_, vizier, form, is_recent), (_, skyserver, query, _), _ = recorded
    assert (vizier, is_recent) == (f"{archives.base}/viz-bin/votable", True)
    assert "-source=VII/243" in form
    assert skyserver == f"{archives.base}/dr17/en/tools/search/X_Results.aspx"
    assert query == archives.log[-1].form["uquery"]


def test_a_catalog_on_the_sas_and_its_extinction_are_handled_alike(db, archives):
    table = Table(SKY.quasars)
    table.remove_column("extinction_i")
    table["EXTINCTION"] = np.outer(np.full(2000, 0.1), [4.239, 3.303, 2.285, 1.698, 1.263])
    table.write("DR16Q_v4.fits")
    archives.files["/sas/dr16/eboss/qso/DR16Q/DR16Q_v4.fits"] = Path("DR16Q_v4.fits").absolute()
    archives.faults["file"] += [faults.error_page, faults.cut_unseen, faults.cut_off]
    assert "converted from Schlafly-Finkbeiner" in fetch(db, "DR16Q").err
    assert db.value("SELECT DISTINCT extinction_i FROM sqls.quasars") == pytest.approx(0.2086)


def test_nothing_is_asked_twice_by_any_release_and_the_folder_loads_offline(
    db, archives, nowhere, monkeypatch
):
    fetch(db, "dr3", "--region", 180, 30, 20)
    fetch(db, "dr3")
    assert len(positions(archives)) == len(set(positions(archives))) == 2000
    for name, address in faults.variables(nowhere).items():
        monkeypatch.setenv(name, address)
    fetch(db, "dr3")
    fetch(db, "dr3", "--release", "again")
    moved = Path(shutil.move(downloads("README.txt")[0].parent, "moved"))
    db.ingest(release="offline", quasars=moved / "catalogs", objects=f"{moved}/neighbors/*")
    assert "Nothing changed" in db.ingest(release="offline", objects=moved / "neighbors").err
    views = (*RESULTS, "outcomes")
    assert db.contents("offline", views) == db.contents("again", views) == db.contents("dr3", views)
    assert db.value("SELECT count(*) FROM sqls.loads WHERE address IS NULL") == 0
    db.sqls("releases rename", "offline", "renamed")
    assert "Nothing needs to be downloaded" in fetch(db, "--release", "renamed").err


def test_a_region_judges_its_own_quasars_and_no_others(db, archives, loaded):
    done = fetch(db, "dr3", "--region", 0, -1, 15)
    inside = "sqls.within(0, -1, ra, dec, 15 * 3600)"
    expected = loaded.rows(f"SELECT ra, dec FROM sqls.quasars WHERE {inside} ORDER BY 1")
    assert positions(archives) == expected
    assert min(expected)[0] < 15 and max(expected)[0] > 345
    assert db.rows(
        f"""SELECT DISTINCT {inside}, can_be_fetched FROM sqls.outcomes
            JOIN sqls.source_sample USING (release, name) ORDER BY 1"""
    ) == [(False, True), (True, False)]
    assert "To get the missing photometry, run: sqls fetch --release dr3\n" in done.err
    assert "no quasar within 1 degrees" in fetch(db, "--region", 0, -80, 1, ok=False).err


def small(serve, objects):
    rows = [{"run": 3900, "camcol": 6, "field": 269} | row for row in objects]
    fields = {"run": [3900], "camcol": [6], "field": [269], "psfWidth_i": [1.3]}
    return serve(faults.StandIn(skies.columns(rows), fields))


def outcomes(db):
    return dict(db.rows("SELECT name, coalesce(reason, outcome) FROM sqls.outcomes"))


def test_an_own_object_that_came_with_a_neighbor_does_not_mean_that_it_was_searched(db, serve):
    small(serve, [photo(0), photo(1, north=25), photo(2, north=40)])
    db.ingest(
        quasars=write_csv("q.csv", [quasar("A"), quasar("B", dec=25 / 3600), quasar("C", 10)])
    )
    fetch(db, "--region", 150, 0, 0.001)
    assert db.value("SELECT objid FROM sqls.quasars WHERE name = 'B'") == FIRST_ID + 1
    assert outcomes(db) == {
        "A": "not a candidate",
        "B": "no photometry loaded",
        "C": "no photometry loaded",
    }
    assert "not loaded" in db.sqls("explain", "B").out
    assert "sqls fetch" not in fetch(db).err
    assert outcomes(db) == {"A": "not a candidate", "B": "candidate", "C": "no own object"}


@pytest.mark.parametrize(
    ("arcsec", "outcome"), [(9.8, "not a candidate"), (10, "no photometry loaded")]
)
def test_a_search_covers_another_quasar_only_with_its_whole_circle(db, serve, arcsec, outcome):
    small(serve, [photo(0, psfMag_i=22), photo(1, north=arcsec)])
    db.ingest(quasars=write_csv("q.csv", [quasar("A"), quasar("B", dec=arcsec / 3600)]))
    fetch(db, "--region", 150, 0, 0.001)
    assert outcomes(db)["B"] == outcome  # 30 - 20.1 = 9.9


def test_an_object_whose_field_is_not_listed_comes_with_unknown_seeing(db, serve):
    small(serve, [photo(0, field=270)])
    db.ingest(quasars=write_csv("q.csv", [quasar()]))
    fetch(db)
    assert db.rows("SELECT objid, psf_width FROM sqls.quasars") == [(FIRST_ID, None)]


def test_empty_replies_count_once_they_are_confirmed_although_they_are_alike(db, serve):
    archives = small(serve, [photo(0)])
    db.ingest(quasars=write_csv("q.csv", [quasar("A", 10), quasar("B", 20)]))
    fetch(db, "--region", 10, 0, 1)
    for _ in range(2):
        fetch(db)
    assert outcomes(db) == dict.fromkeys("AB", "no own object")
    assert len(archives.log) == 4


def test_what_was_searched_stays_with_the_place_and_goes_with_the_objects(db, serve):
    small(serve, [photo(0), photo(1, 160)])
    db.ingest(quasars=write_csv("q.csv", [quasar("A"), quasar("B", 160)]))
    fetch(db)
    db.ingest(
        "--replace", quasars=write_csv("p.csv", [quasar("a", dec=-0.5 / 3600), quasar("B", 170)])
    )
    assert outcomes(db) == {"a": "not a candidate", "B": "no photometry loaded"}
    db.ingest("--replace", objects=write_csv("o.csv", [photo(5, 170)]))
    assert outcomes(db) == {"a": "no photometry loaded", "B": "not a candidate"}


def test_wider_criteria_cannot_be_judged_until_the_command_they_print_has_run(db, serve):
    small(serve, [photo(0), photo(1, north=45)])
    db.ingest(quasars=write_csv("q.csv", [quasar("A")]))
    fetch(db)
    db.sqls("criteria add", "wide", "separation_max=50.304")
    said, _, rules = db.sqls("explain", "A", "--criteria", "wide").out.partition("\n")
    assert 'loaded out to 30" only' in rules
    assert said.startswith("A cannot be judged") and said.endswith(
        "sqls fetch --release r --radius 50.304"
    )
    fetch(db, *said.partition("sqls fetch")[2].split())
    assert "A is a candidate" in db.sqls("explain", "A", "--criteria", "wide").out


def test_objects_of_another_reduction_are_completed_and_never_become_companions(db, serve):
    dr7 = FIRST_ID - (1 << 59) - (261 << 48)  # sky version 1, rerun 40
    archives = small(
        serve,
        [photo(0, north=0.1), photo(1, 160), photo(2, 160, north=5), photo(3, 170), photo(4, 180)],
    )
    mine = [
        photo(0, objID=dr7, psfMag_u=18.01),  # The same image, without its seeing.
        photo(1, 160, objID=dr7 + (1 << 32)),  # another run
        photo(3, 170, psfMag_u=18.02),  # the same id
        photo(4, 180, psfWidth_i=1.5),  # complete
    ]
    quasars = [quasar(name, 150 + 10 * k) for k, name in enumerate("ABCD")]
    db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", mine))
    assert "For 2 objects that the release had from another reduction" in fetch(db).err
    assert [ra for ra, _ in positions(archives)] == [150, 160, 170]
    assert db.rows("SELECT name, companion_objid FROM sqls.pairs") == [("B", FIRST_ID + 2)]
    assert db.rows("SELECT objid, psf_mag_u, psf_width FROM sqls.quasars ORDER BY name") == [
        (dr7, 18.01, 1.3),
        (dr7 + (1 << 32), 18, None),
        (FIRST_ID + 3, 18.02, 1.3),
        (FIRST_ID + 4, 18, 1.5),
    ]
    fetch(db, "--everywhere")
    assert archives.log[-1].positions == [(180, 0)]


def short(reply):
    head, _, rows = reply.body.partition(b"<TR>")
    return faults.Reply(head + rows.partition(b"\n")[2])


def database_down(reply):
    return faults.Reply(
        b'<VOTABLE><INFO name="Error" value="The database is not reachable."/></VOTABLE>'
    )


@pytest.mark.parametrize(
    ("kind", "fault", "cause"),
    [
        ("catalog", short, "it has 1,999 rows, but dr3 has 2,000"),
        ("catalog", faults.cut_at_a_line, "truncated"),
        ("catalog", database_down, "The database is not reachable"),
        ("catalog", faults.error_page, "web page"),
        ("catalog", faults.error_message, "Execution Timeout"),
        ("neighbors", faults.error_page, "invalid request"),
        ("neighbors", faults.error_message, "Execution Timeout"),
        ("neighbors", faults.cut_off, "the reply was cut"),
    ],
)
def test_a_lasting_fault_stops_with_its_cause_and_is_not_kept(
    db, archives, loaded, kind, fault, cause
):
    archives.faults[kind] += [fault] * 8
    assert cause in fetch(db, "dr3", ok=False).err.partition("error: ")[2]
    kept = {path.name.partition(".")[0] for path in downloads()}
    assert kept == {"", "README"} | ({"DR3Q"} if kind == "neighbors" else set())
    assert db.value("SELECT count(*) FROM sqls.objects") == 0
    fetch(db, "dr3")
    assert db.contents("dr3", RESULTS) == loaded.contents("r", RESULTS)


def test_a_download_that_was_changed_is_neither_loaded_nor_used_again(db, archives, loaded):
    fetch(db, "dr3")
    reply = downloads("neighbors-*.csv")[0]
    reply.write_text("".join(reply.read_text().splitlines(keepends=True)[:100]))
    assert (
        "cut or changed after its download" in db.ingest(release="x", objects=reply, ok=False).err
    )
    assert "and not used" in fetch(db, "dr3", "--release", "again").err
    assert db.contents("again", RESULTS) == loaded.contents("r", RESULTS)
    receipt = Path(f"{reply}.receipt.json")
    receipt.write_text(json.dumps(json.loads(receipt.read_text()) | {"positions": [[400, 0]]}))
    assert (
        f"{receipt}: the receipt is damaged" in db.ingest(release="x", objects=reply, ok=False).err
    )


def test_without_a_network_it_says_so_at_once_and_leaves_no_release(db, sky):
    for options in (["dr3"], ["dr12"]):
        said = fetch(db, *options, ok=False).err
        assert "cannot reach" in said and "Connection refused" in said and "sqls casjobs" in said
        assert "Trying again" not in said
    assert db.rows("TABLE sqls.releases") == []
    db.ingest(quasars=sky["quasars"])
    assert "cannot reach SkyServer" in fetch(db, ok=False).err


def test_pictures_that_fail_leave_the_candidates_and_a_failing_status(db, archives, loaded):
    archives.faults["picture"] += [None] * 3 + [faults.error_page] * 100
    done = db.sqls("fetch", "dr3", ok=False)
    assert "lens candidates" in done.out and "the reply is no picture" in done.err
    assert db.value("SELECT count(*) FROM sqls.pictures") == 3
    assert len(archives.asked("picture")) < 20
    archives.faults.clear()
    db.sqls("fetch")
    assert db.value("SELECT count(*) FROM sqls.pictures") == loaded.funnel()["candidates"]


def test_a_dry_run_asks_and_stores_nothing(db, archives):
    assert "Quasar catalog dr7, from VizieR: 1 request" in db.sqls("fetch", "dr7", "--dry-run").err
    assert (archives.log, downloads(), db.rows("TABLE sqls.releases")) == ([], [], [])


def test_mistakes_are_named_before_anything_is_asked(db, archives, monkeypatch):
    assert "no release is loaded" in fetch(db, ok=False).err
    assert "there are: dr3, dr5, dr7" in fetch(db, "dr4", ok=False).err
    assert "--region takes" in fetch(db, "dr3", "--region", 10, 95, 1, ok=False).err
    db.ingest(release="dr3", quasars=write_csv("q.csv", [quasar()]))
    assert "holds 1 quasar of another catalog" in fetch(db, "dr3", ok=False).err
    Path("synthetic-sky").mkdir()
    told = db.ingest(release="demo", quasars=write_csv("synthetic-sky/q.csv", [quasar()])).err
    assert "sqls fetch" not in told
    assert "synthetic sky, which no archive has" in fetch(db, "--release", "demo", ok=False).err
    monkeypatch.setenv("SQLS_SKYSERVER_URL", "skyserver.example")
    assert "SQLS_SKYSERVER_URL is not of the form" in fetch(db, "--release", "dr3", ok=False).err
    assert archives.log == []


def test_a_loader_login_may_fetch(db, archives):
    db.login("IN ROLE sqls_loader").sqls("fetch", "dr3")
    assert db.login("IN ROLE sqls_reader").value("SELECT count(*) FROM sqls.pictures") > 0
    db.sqls("releases drop", "dr3", "--yes")
    for table in ("pictures", "searches", "gaps"):
        assert db.rows(f"TABLE sqls_data.{table}") == []


@pytest.mark.parametrize("outage", [faults.not_found, faults.no_table, faults.gateway_timeout])
def test_vizier_is_asked_at_each_listed_mirror_and_the_one_that_answers_is_named(
    db, archives, serve, nowhere, monkeypatch, outage
):
    down = serve(skies.synthetic(SKY))
    down.faults["catalog"] += [outage] * 100
    monkeypatch.setenv("SQLS_VIZIER_URL", f"{down.base}, {nowhere} {archives.base}/")
    assert f"VizieR answered at {archives.base}" in fetch(db, "dr3").err
    assert len(down.asked("catalog")) == len(archives.asked("catalog")) == 1
    address = db.value("SELECT address FROM sqls.loads WHERE kind = 'quasars'")
    assert address == f"{archives.base}/viz-bin/votable"


def test_a_404_from_vizier_is_waited_out_and_never_called_a_missing_file(db, archives):
    archives.faults["catalog"] += [faults.not_found] * 9
    said = fetch(db, "dr3", ok=False).err
    assert "VizieR keeps failing: status 404" in said and "does not have" not in said
    fetch(db, "dr3")


@pytest.mark.parametrize("timeout", [faults.gateway_timeout, faults.error_message])
def test_a_batch_is_halved_at_its_first_timeout_and_asks_for_primaries(db, archives, timeout):
    archives.faults["neighbors"].append(timeout)
    fetch(db, "dr3")
    asked = archives.asked("neighbors")
    assert [len(request.positions) for request in asked] == [1000, 500, 500, 500, 500]
    assert {request.form["photoScope"] for request in asked} == {"allPrim"}
    assert "p.objID," in asked[0].form["uquery"]  # Otherwise SkyServer adds a column.


def test_a_column_of_earlier_names_does_not_replace_the_sdss_name(db, archives):
    catalog = archives.catalogs["VII/243"]
    catalog["Name"] = [f"PG {k}" if k % 3 else "" for k in range(2000)]
    catalog["zsp"] = np.zeros(2000)
    catalog["gmag"] = [-55, *catalog["gmag"][1:]]
    assert "gmag is impossible in 1 row" in fetch(db, "dr3").err
    expected = dict(zip(catalog["SDSS"], catalog["z"], strict=True))
    assert dict(db.rows("SELECT name, redshift FROM sqls.quasars")) == pytest.approx(expected)


def test_the_time_is_said_before_anything_is_asked(db):
    said = fetch(db, "dr3", "--dry-run").err  # 46,420 quasars at 0.1 s each
    assert "which may take 1.3 hours" in said


def grey_at_the_end(jpeg):
    return jpeg[: len(jpeg) * 2 // 3] + b"\xff\xd9"


@pytest.mark.parametrize("damage", [grey_at_the_end, lambda jpeg: jpeg[:2] + bytes(99) + jpeg[-2:]])
def test_a_damaged_picture_is_replaced_in_a_reply_in_the_folder_and_in_the_release(
    db, serve, damage
):
    archives = small(serve, [photo(0), photo(1, north=5)])
    db.ingest(quasars=write_csv("q.csv", [quasar()]))
    archives.faults["picture"].append(lambda reply: faults.Reply(damage(reply.body)))
    assert "cut or damaged" in db.sqls("fetch", "--no-gaia").err
    (kept,) = downloads("*.jpg")
    whole = kept.read_bytes()
    kept.write_bytes(damage(whole))
    db.rows("UPDATE sqls_data.pictures SET jpeg = %s", damage(whole))
    db.sqls("fetch", "--no-gaia")
    assert db.value("SELECT jpeg FROM sqls.pictures") == kept.read_bytes() == whole
    assert len(archives.asked("picture")) == 3


@pytest.mark.parametrize("during", ["neighbors", "picture", "gaia"])
def test_a_fetch_follows_its_release_through_a_rename_and_stops_if_it_is_dropped(db, serve, during):
    archives = small(serve, [photo(0), photo(1, north=5)])
    db.ingest(quasars=write_csv("q.csv", [quasar()]))

    def meanwhile(*command):
        def run(asked):
            if asked.kind == during:
                finish(spawn("sqls_db", "releases", *command, "--db", db.url))

        return run

    archives.on_request = meanwhile("rename", "r", "new")
    assert "sqls candidates --release new" in db.sqls("fetch").err
    assert db.rows("SELECT release, n_candidates FROM sqls.releases") == [("new", 1)]
    assert db.rows("SELECT release FROM sqls.pictures UNION SELECT release FROM sqls.gaia") == [
        ("new",)
    ]
    db.ingest(quasars="q.csv")
    archives.on_request = meanwhile("drop", "r", "--yes")
    assert "dropped meanwhile" in db.sqls("fetch", "--release", "r", "--folder", "f", ok=False).err
    assert db.rows("SELECT release FROM sqls.releases") == [("new",)]
