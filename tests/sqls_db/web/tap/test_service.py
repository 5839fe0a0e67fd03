"""The protocol, as pyvo and taplint see it."""

import io
import re
import shutil
import subprocess
import threading
from contextlib import contextmanager
from datetime import datetime, timedelta, timezone
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import pyvo
import requests
from astropy.io import votable
from astropy.table import MaskedColumn, Table
from support import wait_until

from sqls_db.errors import SqlsError
from sqls_db.web.tap import limits
from sqls_db.web.tap.parameters import Parameters, read_query_request
from sqls_db.web.tap.result_rows import Stopper
from sqls_db.web.tap.service import TapService

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("tap")]
on_one_index = pytest.mark.parametrize("index", ["q3c"])
SLOW = "SELECT COUNT(*) FROM quasars a, quasars b, quasars c WHERE a.ra + b.ra + c.ra < 0"


def ask(tap, query, files=None, **more):
    return requests.post(
        f"{tap.baseurl}/sync", {"LANG": "ADQL", "QUERY": query} | more, files=files
    )


def refusal(reply, status=400):
    assert (reply.status_code, reply.headers["content-type"]) == (
        status,
        "application/x-votable+xml",
    )
    (info,) = votable.parse(io.BytesIO(reply.content)).resources[0].infos
    assert (info.name, info.value) == ("QUERY_STATUS", "ERROR")
    return info.content


def as_votable(table, **options):
    content, written = io.BytesIO(), votable.from_table(table)
    for field in written.get_first_table().fields:
        if field.datatype == "long":
            field.values.null = field.converter.null = -1  # Older astropy needs one for BINARY2.
    written.to_xml(content, **options)
    return content.getvalue()


@on_one_index
def test_taplint_finds_no_error(tap, need):
    need(shutil.which("stilts"), "STILTS")
    command = ["stilts", "taplint", f"tapurl={tap.baseurl}", "report=EWS"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    # A taplint from before ADQL 2.1 does not know the feature that declares COALESCE.
    warnings = len(re.findall("W-CAP-CULF.*adql-conditional", report))
    assert f"Totals: Errors: 0; Warnings: {warnings};" in report, report
    assert "Symbol validity success/attempt: 5/5, Execution success/attempt: 5/5" in report


@pytest.mark.parametrize("mode", ["run_sync", "run_async"])
def test_pyvo_gets_the_rows_of_sql(tap, edges, mine, rows_of, mode):
    run = getattr(tap, mode)
    for ra, dec in ((0, 0), (0, 90), (180, -90)):
        found = run(
            "SELECT name, objid, ra, by_color, verdict FROM sqls.candidates WHERE release = 'edges' AND "
            f"1 = CONTAINS(POINT('ICRS', ra, dec), CIRCLE('ICRS', {ra}, {dec}, 0.025)) ORDER BY name"
        )
        expected = edges.rows(
            "SELECT name, objid, ra, by_color, verdict FROM sqls.candidates WHERE release = 'edges' "
            f"AND sqls.within({ra}, {dec}, ra, dec, 90) ORDER BY name"
        )
        assert expected and rows_of(found) == expected
    found = run(
        "SELECT id, objid FROM sqls.objects o JOIN TAP_UPLOAD.mine m ON "
        "DISTANCE(o.ra, o.dec, m.ra, m.dec) <= 0.005 WHERE release = 'edges' ORDER BY 1, 2",
        uploads={"mine": mine},
    )
    expected = edges.rows(
        "SELECT id - 1, objid FROM unnest(%s::float8[], %s::float8[]) WITH ORDINALITY m (ra, dec, id), "
        "sqls.objects_near('edges', m.ra, m.dec, 18) ORDER BY 1, 2",
        *(mine[name][:-1].tolist() for name in ("RA", "Dec")),
    )
    assert len(expected) > 200 and rows_of(found) == expected


@on_one_index
def test_tables_and_results_are_described_as_in_sqls_columns(tap, edges, rows_of):
    edges.rows("CREATE TABLE IF NOT EXISTS sqls.analysts_own (secret text)")
    edges.rows("GRANT SELECT ON sqls.analysts_own TO sqls_reader")
    assert "not offered" in refusal(ask(tap, "SELECT * FROM sqls.analysts_own"))
    described = tap.run_sync(
        "SELECT table_name, column_name, ucd, description FROM tap_schema.columns WHERE std = 0"
    )
    assert {(t, c.strip('"'), *rest) for t, c, *rest in rows_of(described)} == set(
        edges.rows(
            "SELECT 'sqls.' || view, name, ucd, description FROM sqls.columns WHERE view <> 'analysts_own'"
        )
    )
    assert [c.name for c in tap.tables["sqls.quasars"].columns if "indexed" in c.flags] == [
        "ra",
        "dec",
    ]
    found = tap.run_sync(
        "SELECT TOP 1 x.ra AS Alpha, ra, ra, ra + 1, loaded_at FROM (SELECT * FROM quasars) x "
        "JOIN releases USING (release) WHERE release = 'few'"
    )
    assert found.fieldnames == ("Alpha", "ra", "ra_2", "expr", "loaded_at")
    assert [str(field.unit) for field in found.fielddescs[:4]] == ["deg", "deg", "deg", "None"]
    loaded_at = edges.value(
        "SELECT loaded_at AT TIME ZONE 'UTC' FROM sqls.releases WHERE release = 'few'"
    )
    assert (found["loaded_at"][0], found.getdesc("loaded_at").xtype) == (
        loaded_at.isoformat(),
        "timestamp",
    )


@on_one_index
@pytest.mark.filterwarnings("ignore::pyvo.dal.DALOverflowWarning")
def test_overflow_is_flagged_exactly_where_rows_are_cut(tap):
    query = "SELECT name FROM quasars WHERE release = 'few'"
    for maxrec, rows, status in ((39, 39, "OVERFLOW"), (40, 40, "OK"), ("0", 0, "OVERFLOW")):
        for run in (tap.run_sync, tap.run_async):
            found = run(query, maxrec=maxrec)
            assert (len(found), found.query_status) == (rows, status)
    cut = tap.submit_job(query, maxrec=39).run().wait()
    assert "was cut" in refusal(
        ask(tap, "SELECT * FROM TAP_UPLOAD.t", UPLOAD=f"t,{cut.result_uri}")
    )
    many = "SELECT 1 FROM quasars a, quasars b WHERE b.release = 'few'"
    reply = ask(tap, many)
    assert reply.text.count("<TR>") == tap.maxrec == 100_000
    assert re.search(r'</TABLE>\s*<INFO name="QUERY_STATUS" value="OVERFLOW"/>', reply.text)
    assert "CSV cannot say that it was cut" in refusal(ask(tap, many, FORMAT="csv"))
    reply = ask(tap, "SELECT '=1+1' AS a FROM quasars", responseformat="text/csv", maxrec=2)
    assert (reply.text, reply.headers["x-query-status"]) == ("a\n'=1+1\n'=1+1\n", "OVERFLOW")


@on_one_index
def test_refusals_are_in_the_standards_form(tap):
    for query, reason in {
        "SELECT * FROM pg_roles": "pg_roles is not offered",
        "SELECT * FROM sqls_data.releases": "sqls_data.releases is not offered",
        "SELECT pg_sleep(60) FROM releases": "pg_sleep is not offered",
        "SELECT 1 FROM releases; SELECT 2 FROM releases": "one statement",
    }.items():
        assert reason in refusal(ask(tap, query))
        with pytest.raises(pyvo.dal.DALQueryError, match=reason):
            tap.run_async(query)
    doubling = "SELECT name a FROM quasars"
    for _ in range(15):
        doubling = f"SELECT a || a AS a FROM ({doubling} OFFSET 0) x"
    for query, reason in {
        "SELECT 1 / 0 FROM releases": "division by zero",
        "SELECT name, COUNT(*) FROM quasars": 'column "name" must appear in the GROUP BY',
        "SELECT 1 FROM quasars WHERE DISTANCE(ra, dec, 10, 200) < 1": "swapped",
        "SELECT 1 FROM quasars WHERE DISTANCE(ra, dec, 'NaN', 0) < 1": "finite",
        doubling: "longer than the limit of 10000",
        "SELECT '\x01<' FROM \x02": "",
        "SELECT 1" + " " * 20_000: "limit of 20,000 characters",
    }.items():
        assert reason in refusal(ask(tap, query))
    for more in ({"LANG": "SQL"}, {"MAXREC": "-1"}, {"FORMAT": "fits"}, {"UPLOAD": "a b,param:c"}):
        assert re.search(f"(?i){next(iter(more))}", refusal(ask(tap, "SELECT 1", **more)))
    assert "no such job" in refusal(requests.get(f"{tap.baseurl}/async/1"), 404)
    # TAP opens no way to write.
    site = tap.baseurl.removesuffix("/tap")
    assert requests.post(f"{site}/api/verdicts", json={}).status_code == 403


@on_one_index
@pytest.mark.filterwarnings("ignore::astropy.io.votable.exceptions.W03")  # on the odd name
@pytest.mark.parametrize("serialization", ["tabledata", "binary2"])
def test_an_upload_comes_back_whole(tap, rows_of, serialization):
    table = Table(
        {
            "B": MaskedColumn([2**63 - 1, 0], mask=[False, True]),
            "b": np.array([0.1, np.nan], "f4"),
            'x"; --': ["Ü'\\{", ""],
            "flag": [True, False],
            "mags": [[1.5, 2.0], [3.0, 4.0]],
        }
    )
    files = {"t": ("t.vot", as_votable(table, tabledata_format=serialization))}

    def run(query):
        reply = ask(tap, query, files, UPLOAD="Mine,param:t")
        return pyvo.dal.TAPResults(votable.parse(io.BytesIO(reply.content)))

    assert rows_of(run("SELECT * FROM TAP_UPLOAD.mine")) == [
        (2**63 - 1, 0.1, "Ü'\\{", True, "1.5 2.0"),
        (None, None, None, False, "3.0 4.0"),
    ]
    assert rows_of(run('SELECT "B" FROM TAP_UPLOAD.mine WHERE "x""; --" > \'\'')) == [(2**63 - 1,)]
    with pytest.raises(pyvo.dal.DALQueryError, match="ambiguous"):
        run("SELECT b FROM TAP_UPLOAD.mine")


def document(fields, data, table="", before=""):
    return f"{before}<VOTABLE><RESOURCE><TABLE {table}>{fields}<DATA>{data}</DATA></TABLE></RESOURCE></VOTABLE>"


@on_one_index
def test_bad_uploads_are_refused_and_nothing_they_name_is_opened(tap, tmp_path, nowhere):
    (secret := tmp_path / "secret").write_text("12345678")
    number = '<FIELD name="a" datatype="long"/>'
    cell = "<TABLEDATA><TR><TD>{}</TD></TR></TABLEDATA>".format
    for content, reason in {
        "ra,dec\n1,2": "not XML",
        document(number, cell(1))[:-30]: "not XML",
        "<VOTABLE/>": "one table",
        document(number, f'<BINARY><STREAM href="{secret.as_uri()}"/></BINARY>'): "in the file",
        document(number, cell("&e;"), before='<!DOCTYPE VOTABLE [<!ENTITY e "1">]>'): "entities",
        document(number, cell(1), 'nrows="9000000000"'): "2,000,000 cells",
        document(number, cell(1), 'nrows="3"'): "says 3",
        document(number * 2, cell(1)): "row 1 has 1 cells",
        document(number, cell("one")): "upload t: .*one",
        document('<FIELD name="a" datatype="double"/>', cell("12:30:00")): "12:30:00",
        document('<FIELD name="a" datatype="short"/>', cell("70000")): "70000",
        document('<FIELD name="a" datatype="char" arraysize="2"/>', cell("abc")): "longer",
        document('<FIELD name="a" datatype="char" arraysize="9999999999"/>', cell(1)): "arraysize",
    }.items():
        reply = ask(tap, "SELECT * FROM TAP_UPLOAD.t", {"p": ("p", content)}, UPLOAD="t,param:p")
        assert re.search(reason, refusal(reply)), content
    old = document(number, cell("")).replace("<VOTABLE>", '<VOTABLE version="1.2">')
    reply = ask(tap, "SELECT COUNT(a) FROM TAP_UPLOAD.t", {"p": ("p", old)}, UPLOAD="t,param:p")
    assert "<TD>0</TD>" in reply.text  # An empty cell is no number.
    for place in (secret.as_uri(), f"{nowhere}/t.vot"):
        assert "opens only" in refusal(ask(tap, "SELECT 1", UPLOAD=f"t,{place}"))
    assert "no file called p" in refusal(ask(tap, "SELECT 1", UPLOAD="t,param:p"))
    assert "20 MB" in refusal(ask(tap, "SELECT 1", {"p": ("p", b" " * 20_000_001)}), 413)
    unstated = requests.post(f"{tap.baseurl}/sync", (b" " * 10**6 for _ in range(21)))
    assert "20 MB" in refusal(unstated, 413)


@on_one_index
def test_uploaded_times_become_utc_or_are_refused(tap):
    def run(text):
        field = '<FIELD name="a" datatype="char" arraysize="*" xtype="timestamp"/>'
        content = document(field, f"<TABLEDATA><TR><TD>{text}</TD></TR></TABLEDATA>")
        return ask(tap, "SELECT * FROM TAP_UPLOAD.t", {"p": ("p", content)}, UPLOAD="t,param:p")

    for text in ("2030-01-31T07:00:00", "2030-01-31T12:00:00+05:00"):
        assert "<TD>2030-01-31T07:00:00</TD>" in run(text).text
    for text in ("noon", "0001-01-01T00:00:00+05:00"):
        assert "not a timestamp" in refusal(run(text))


@on_one_index
def test_a_job_can_be_changed_reused_aborted_and_deleted(tap, edges):
    job = tap.submit_job("SELECT 1 FROM releases")
    job.query, job.execution_duration = "SELECT release FROM releases", 10**6
    assert (job.phase, job.execution_duration.sec) == ("PENDING", pytest.approx(30))
    job.run().wait()
    assert job.job_id in [listed.jobid for listed in tap.get_job_list(phases=["COMPLETED"])]
    again = tap.run_sync("SELECT * FROM TAP_UPLOAD.t ORDER BY 1", uploads={"t": job.result_uri})
    assert list(again["release"]) == ["edges", "few"]
    address = job.url
    job.delete()
    assert requests.get(address).status_code == 404

    running = (
        "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query LIKE 'FETCH%%'"
    )
    job = tap.submit_job(SLOW).run()
    wait_until(lambda: edges.value(running))
    assert job.abort().phase == "ABORTED"
    wait_until(lambda: not edges.value(running), seconds=10)


@contextmanager
def files_on_loopback(folder):
    (folder / "moved").mkdir()  # It is answered with a redirect.
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


@on_one_index
def test_the_timeout_and_the_named_upload_hosts_hold(edges, serving, mine, tmp_path):
    (tmp_path / "mine.vot").write_bytes(as_votable(mine))
    with (
        files_on_loopback(tmp_path) as host,
        serving("--db", edges.url, "--tap", "--timeout", 1, "--upload-host", host) as site,
    ):
        tap = pyvo.dal.TAPService(f"{site}/tap")
        job = tap.submit_job(SLOW).run()
        assert "longer than the limit of 1 s" in refusal(ask(tap, SLOW))
        with pytest.raises(pyvo.dal.DALQueryError, match="limit of 1 s"):
            job.wait().raise_if_error()
        query = "SELECT * FROM TAP_UPLOAD.t"
        assert len(tap.run_sync(query, uploads={"t": f"http://{host}/mine.vot"})) == len(mine)
        assert "status 301" in refusal(ask(tap, query, UPLOAD=f"t,http://{host}/moved"))


def test_queries_run_as_the_reader_and_stored_jobs_are_limited(new_db, monkeypatch):
    db = new_db()
    db.rows("REVOKE SELECT ON sqls.loads FROM sqls_reader")
    service = TapService(db.url, 30)
    order = read_query_request({"LANG": "ADQL", "QUERY": "SELECT * FROM loads"})
    with pytest.raises(SqlsError, match="permission denied"):
        service.engine.answer(order, {}, 30, Stopper())

    jobs, texts = service.jobs, {"LANG": "ADQL", "QUERY": "SELECT * FROM sqls.columns"}
    first, second, third, *_ = [jobs.create(Parameters(texts)) for _ in range(100)]
    with pytest.raises(SqlsError, match="limit of 100 stored jobs"):
        jobs.create(Parameters(texts))
    jobs.set_destruction(first, datetime.now(timezone.utc) - timedelta(seconds=1))
    jobs.create(Parameters(texts))
    for job, limit in ((second, "MAX_STORED_BYTES"), (third, "MAX_RESULT_BYTES")):
        monkeypatch.setattr(limits, limit, 10_000)
        jobs.start(job)
        wait_until(lambda job=job: job.ended)
        assert job.answer is None and "the limit of" in job.error
    jobs.close()


@on_one_index
def test_csv_has_times_in_dalis_form_and_coalesce_is_declared(tap, shared):
    reply = ask(tap, "SELECT TOP 1 loaded_at FROM releases", FORMAT="csv")
    assert re.fullmatch(r"loaded_at\n\d{4}-\d\d-\d\dT[\d:.]+\n", reply.text)
    assert "<form>COALESCE</form>" in requests.get(f"{tap.baseurl}/capabilities").text
    files = {"p": (shared / "cases/tables/upload_float.vot").read_bytes()}
    reply = ask(tap, "SELECT * FROM TAP_UPLOAD.t WHERE imag <= 19.1", files, UPLOAD="t,param:p")
    assert reply.text.count("<TR>") == 1
