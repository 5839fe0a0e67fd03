import io
import re
import shutil
import subprocess
from typing import get_args
from urllib.parse import quote

import pytest
import pyvo
import requests
import skies
from astropy.coordinates import SkyCoord
from astropy.table import Table
from PIL import Image
from stand_in import StandIn
from support import Db, call, photo, quasar, read_csv, write_csv

from sqls_db.web.api import Summary

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


@pytest.mark.parametrize(
    ("release", "table", "cone"),
    [
        ("odd/edges", "quasars", (0, 0, 0.45)),
        ("odd/edges", "candidates", (360, 0, 1)),
        ("odd/edges", "quasars", (0, 90, 0.2)),
        ("odd/edges", "candidates", (123, 89.9, 0.45)),
        ("demo", "quasars", (180, 30, 10)),
    ],
)
def test_cone_search_clients_get_the_rows_of_sql(site, demo, need, release, table, cone):
    ra, dec, radius = cone
    rows = demo.rows(f"SELECT name, objid, ra, dec FROM sqls.{table} WHERE release = %s", release)
    distance = (
        SkyCoord([row[2:] for row in rows], unit="deg")
        .separation(SkyCoord(ra, dec, unit="deg"))
        .deg
    )
    expected = {
        row[0]: row[1] for row, apart in zip(rows, distance, strict=True) if apart <= radius
    }
    assert 0 < len(expected) < len(rows)
    address = f"{site}/scs/{quote(release, safe='')}/{table}?"

    found = pyvo.dal.SCSService(address).search((ra, dec), radius)
    assert (
        dict(zip((record.id for record in found), found.to_table()["objid"].tolist(), strict=True))
        == expected
    )
    assert found[0].pos.separation(SkyCoord(ra, dec, unit="deg")).deg == pytest.approx(
        distance.min()
    )
    assert found.to_table()["i_cor"].unit == "mag"

    need(shutil.which("stilts"), "STILTS")
    options = [
        f"serviceurl={address}",
        f"lon={ra}",
        f"lat={dec}",
        f"radius={radius}",
        "out=cone.csv",
    ]
    subprocess.run(["stilts", "cone", *options], check=True, capture_output=True)
    assert {
        row["name"]: int(row["objid"]) if row["objid"] else None for row in read_csv("cone.csv")
    } == expected


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("demo/quasars?RA=0&DEC=0&SR=11", "SR is '11'; it must be a number from 0 to 10"),
        ("demo/quasars?ra=nan&dec=0&sr=1", "RA is"),
        ("demo/quasars?RA=0&SR=1", "DEC is missing"),
        ("nope/quasars?RA=0&DEC=0&SR=1", "no release named"),
        ("demo/criteria?RA=0&DEC=0&SR=1", "table"),
        ("demo/quasars?RA=" + "1" * 300, "longer than the limit"),
    ],
)
def test_cone_errors_have_the_standards_form(site, query, message):
    answer = requests.get(f"{site}/scs/{query}")
    assert '<INFO ID="Error" name="Error" value="' in answer.text
    assert message in answer.text


def test_pyvo_raises_on_an_error_and_reads_the_bare_columns(site):
    service = pyvo.dal.SCSService(f"{site}/scs/demo/candidates")
    with pytest.raises(pyvo.dal.DALQueryError, match="SR is"):
        service.search((0, 0), 20)
    assert "separation" in service.search((0, 0), 0).fieldnames


def test_the_json_api(site, demo, hostile):
    def get(path):
        answer = requests.get(f"{site}/api/{path}")
        assert answer.ok, answer.text
        return answer.json()

    listed = get("releases/demo/candidates?method=color&sort=separation&size=2&page=2")
    expected = demo.rows(
        "SELECT name, objid::text FROM sqls.candidates WHERE release = 'demo' AND by_color ORDER BY separation"
    )
    assert (listed["total"], [(row["name"], row["objid"]) for row in listed["rows"]]) == (
        len(expected),
        expected[2:4],
    )
    assert (
        get(f"releases/odd%2Fedges/quasars/{quote(hostile, safe='')}")["quasar"]["name"] == hostile
    )
    assert all(get(f"releases/demo/{view}") for view in get_args(Summary))
    assert len(get("simulations/demo-doubles/completeness")) == 525
    assert [len(get("releases")), len(get("simulations")), get("criteria")[0]["z_max"]] == [
        2,
        2,
        2.2,
    ]
    assert "/scs/{release}/{table}" in requests.get(f"{site}/openapi.json").json()["paths"]
    assert requests.get(f"{site}/healthz").json() == {
        "status": "ok",
        "role": "sqls_reader",
        "statement_timeout": "30s",
    }


def test_the_table_follows_a_new_verdict_at_once(site, demo):
    address = f"{site}/api/releases/odd%2Fedges/candidates?verdict=single+quasar"
    assert requests.get(address).json()["total"] == 0
    demo.ingest(
        release="odd/edges", followup=write_csv("v.csv", [{"name": "Q2", "verdict": "single"}])
    )
    assert [row["name"] for row in requests.get(address).json()["rows"]] == ["Q2"]


@pytest.mark.parametrize("extension", ["ecsv", "vot"])
def test_downloads_carry_units(site, tmp_path, extension):
    (path := tmp_path / f"saved.{extension}").write_bytes(
        requests.get(f"{site}/candidates/download?format={extension}").content
    )
    assert Table.read(path)["separation"].unit == "arcsec"


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/candidates?size=1001", 422, "size: Input should be less than or equal to 1000"),
        ("/candidates?sort=name;DROP", 422, "sort: Input should be"),
        ("/candidates?z_min=nan", 422, "z_min"),
        ("/candidates?q=%27%20OR%201=1--", 200, "0 candidates"),
        ("/candidates?q=%00", 400, "NUL"),
        ("/api/releases/demo/candidates?q=" + "x" * 201, 400, "q is longer than the limit of 200"),
        ("/api/releases/demo/pg_authid", 422, "view"),
        ("/quasar?name=nope", 404, "no quasar named"),
        ("/find?q=400+100", 404, "A position can be given"),
        ("/verdicts?path=x&self=y&table=sort", 200, "Who said what"),
        ("/?release=nope", 404, "no release named"),
        ("/what-if?m1_u=0", 400, "star_L limits must be above 0"),
        ("/what-if?separation_max=1e9", 400, "from 1 to 120"),
        ("/selection/plot.png?simulation=demo-quads&kind=x", 400, "has no plot"),
    ],
)
def test_bad_requests_get_a_clear_refusal(site, path, status, message):
    answer = requests.get(site + path)
    assert (answer.status_code, message in answer.text) == (status, True)


def test_the_service_times_out_and_outlives_a_restart_of_its_database(serving):
    with serving("--timeout", 1) as address:
        db = Db(call("sqls_db.cli", "url").out.strip())
        with db.connect(autocommit=False) as blocker:
            blocker.execute("LOCK sqls_data.releases")
            assert "took longer" in requests.get(f"{address}/api/releases").json()["error"]
            assert requests.get(f"{address}/healthz").status_code == 503
        call("sqls_db.cli", "stop")
        assert (
            requests.get(f"{address}/healthz").status_code
            == requests.get(address).status_code
            == 503
        )
        call("sqls_db.cli", "status")
        assert requests.get(f"{address}/healthz").ok
        call("sqls_db.cli", "stop")
        call("sqls_db.cli", "status")
        assert requests.get(address).ok


def test_a_short_name_finds_its_quasar_on_the_site(site, demo):
    name = demo.value("SELECT max(name) FROM sqls.candidates WHERE release = 'demo'")
    short = f"SDSS J{name[:4]}{name[9:14]}"
    assert (
        f"{name} is a candidate"
        in requests.get(f"{site}/find", {"q": short, "release": "demo"}).text
    )
    listed = requests.get(f"{site}/api/releases/demo/candidates", {"q": short}).json()["rows"]
    assert [row["name"] for row in listed] == [name]


def test_the_site_shows_what_is_missing_and_then_what_was_fetched(db, serving, serve):
    places = {"A": 150, "B": 160, "far": 170}
    lenses = [{"name": "0 elsewhere", "ra": 10, "dec": 0}, {"name": "L", "ra": 150, "dec": 0}]
    db.ingest(
        quasars=write_csv(
            "q.csv", [quasar(n, ra, z=3 if n == "far" else 1) for n, ra in places.items()]
        ),
        known_lenses=write_csv("k.csv", lenses),
        followup=write_csv("v.csv", [{"name": name, "verdict": "lens"} for name in ("A", "far")]),
    )
    field = {"run": 3900, "camcol": 6, "field": 269}
    objects = [photo(0, **field), photo(1, north=4, **field), photo(2, 160, **field)]
    serve(StandIn(skies.columns(objects), skies.columns([field | {"psfWidth_i": 1.3}])))
    with serving("--db", db.url) as site:

        def text(path):
            return " ".join(re.sub(r"<[^>]*>", " ", requests.get(site + path).text).split())

        for path in ("/", "/candidates", "/what-if", "/quasar?name=A"):
            assert "photometry is missing" in text(path), path
            assert "sqls fetch --release r" in text(path), path
        assert "0 lens candidates" not in text("/")
        assert "0 of 2 recovered, 1 cannot be judged, 1 not in the catalog" in text("/")
        assert "L A cannot be judged 0 elsewhere catalog" in text("/")
        assert "No other primary object" not in text("/quasar?name=A")
        assert (
            requests.get(f"{site}/api/releases/r/quasars/A").json()["outcome"] == "cannot be judged"
        )

        db.sqls("fetch")
        assert "2 of 2 source quasars (100%) could be judged" in text("/")
        assert "sqls fetch" not in text("/")
        assert "1 candidates with the verdict lens → and 1 more outside the candidates" in text("/")
        assert "/picture.jpg?" in requests.get(f"{site}/quasar?name=A").text
        picture = requests.get(f"{site}/picture.jpg?release=r&name=A")
        assert Image.open(io.BytesIO(picture.content)).size == (256, 256)
        assert requests.get(f"{site}/picture.jpg?release=r&name=B").status_code == 404

        db.ingest("--replace", quasars=write_csv("p.csv", [quasar("A", 160)]))
        assert requests.get(f"{site}/picture.jpg?release=r&name=A").status_code == 404


def test_tap_is_off_by_default(site):
    for reply in (requests.get(f"{site}/tap/tables"), requests.post(f"{site}/tap/sync")):
        assert reply.status_code == 404 and "sqls serve --tap" in reply.text
