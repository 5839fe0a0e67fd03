"""A stand-in for SkyServer, the SAS and VizieR on loopback, with the faults that they are known for.

SkyServer's part runs the SQL that it is sent, in SQLite, over every column of DR12's PhotoObjAll.
"""

import csv
import hashlib
import io
import json
import re
import sqlite3
import threading
import time
from collections import defaultdict, deque
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email import message_from_bytes
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import escape

import numpy as np
from PIL import Image, ImageDraw
from scipy.spatial import cKDTree

# astroquery ships the same list as the test data, for the tests that must run without those.
COLUMN_LIST = files("astroquery") / "sdss/data/PhotoObjAll_dr12.json"
SQL_TYPES = {"bigint": "INTEGER", "int": "INTEGER", "smallint": "INTEGER", "tinyint": "INTEGER"}
FRAME = re.compile(
    r"/sas/dr17/eboss/photoObj/frames/301/(\d+)/(\d)/(frame-[ugriz]-0*\1-\2-\d{4}\.fits\.bz2)"
)
PS_FIELD = re.compile(
    r"/sas/dr17/eboss/photo/redux/301/(\d+)/objcs/(\d)/(psField-0*\1-\2-\d{4}\.fit)"
)


@dataclass
class Reply:
    body: bytes
    status: int = 200
    headers: dict = field(default_factory=dict)
    sent: int | None = None  # The connection closes after this many bytes; at once for -1.


@dataclass
class Asked:
    kind: str  # neighbors, sql, catalog, gaia, file or picture
    path: str
    time: float
    form: dict
    headers: dict
    positions: list
    is_faulty: bool = False


def error_page(reply):
    return Reply(b"<html><body><h3>Your browser sent an invalid request.</h3></body></html>")


def error_message(reply):
    return Reply(b"#Table1\nerror_message\nExecution Timeout Expired.\n")


def server_error(reply):
    return Reply(b"<html><h1>Runtime Error</h1></html>", 500)


def empty(reply):
    return Reply(b"")


def dropped(reply):
    return Reply(b"", sent=-1)


def cut_off(reply):
    return Reply(reply.body, reply.status, reply.headers, sent=len(reply.body) * 2 // 3)


def cut_unseen(reply):
    """As by a proxy: the length fits what is sent."""
    return Reply(reply.body[: len(reply.body) * 2 // 3])


def cut_at_a_line(reply):
    return Reply(reply.body[: reply.body.rindex(b"\n", 0, len(reply.body) * 2 // 3) + 1])


def cut_in_the_last_value(reply):
    return Reply(reply.body.rstrip()[:-1])


def header_only(reply):
    return Reply(b"".join(reply.body.splitlines(keepends=True)[:2]))


def not_found(reply):
    return Reply(b"<html><h1>404 Not Found</h1></html>", 404)


def no_table(reply):
    return Reply(b'<VOTABLE version="1.4"><RESOURCE/></VOTABLE>\n')


def no_rows(reply):
    return Reply(re.sub(rb"<TR>.*\n", b"", reply.body))


def gateway_timeout(reply):
    return Reply(b"<html><h1>Bad luck</h1></html>", 504)


def with_cell(column, value):
    """The first row of SkyServer's reply has this value."""

    def fault(reply):
        lines = [line.split(b",") for line in reply.body.split(b"\n")]
        if column.encode() in lines[1] and len(lines[2]) > 1:
            lines[2][lines[1].index(column.encode())] = value.encode()
        return Reply(b"\n".join(map(b",".join, lines)))

    return fault


def too_many_requests(retry_after):
    return lambda reply: Reply(
        b"Maximum 60 queries allowed per minute", 429, {"Retry-After": retry_after}
    )


def unit_vectors(ra, dec):
    ra, dec = np.radians(np.asarray(ra, float)), np.radians(np.asarray(dec, float))
    return np.column_stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)])


class Services:
    """What all stand-ins share: the server, a log, and the faults. `route` gives the healthy reply."""

    def __init__(self):
        self.faults = defaultdict(deque)  # by kind, for the next requests; None lets one pass
        self.row_limit = 500_000
        self.most_positions = 1000  # With more, a request times out.
        self.log = []
        self.on_request = lambda asked: None
        self._turn = threading.Lock()

    def asked(self, kind):
        return [asked for asked in self.log if asked.kind == kind]

    def answer(self, method, target, headers, body):
        address = urlsplit(target)
        form = dict(parse_qsl(address.query, keep_blank_values=True))
        asked = Asked("file", address.path, time.monotonic(), form, dict(headers), [])
        with self._turn:
            self.log.append(asked)
            reply = self.route(method, asked, headers, body)
            if len(asked.positions) > self.most_positions:
                reply = gateway_timeout(reply)
            if self.faults[asked.kind] and (fault := self.faults[asked.kind].popleft()):
                asked.is_faulty, reply = True, fault(reply)
        self.on_request(asked)
        return reply

    @contextmanager
    def serving(self, tls=None):
        """Yields the base address."""
        server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        server.stand_in = self
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
            server.server_close()


class StandIn(Services):
    """`objects` and `fields` are columns by SkyServer's names."""

    def __init__(self, objects, fields, column_list=COLUMN_LIST):
        super().__init__()
        self.catalogs = {}  # VizieR's name: columns
        self.files = {}  # a frame's or psField's name, or a path on the SAS: the file
        self._described = json.loads(column_list.read_text())
        self._db = sqlite3.connect(":memory:", check_same_thread=False)
        self._db.create_function("fPhotoTypeN", 1, {3: "GALAXY", 6: "STAR"}.get)
        typed = (
            f'"{c["name"]}" {SQL_TYPES.get(c["type"], "REAL")}' for c in self._described[0]["Rows"]
        )
        self._db.executescript(f"""
            CREATE TABLE PhotoObjAll ({", ".join(typed)}, PRIMARY KEY (objID));
            CREATE TABLE Field (fieldID INTEGER PRIMARY KEY, run INT, camcol INT, field INT, psfWidth_i REAL);
            CREATE TABLE upload (up_id INTEGER PRIMARY KEY, up_name TEXT, up_ra REAL, up_dec REAL);
            CREATE TABLE x (up_id INTEGER, objID INTEGER);
        """)
        self._insert("PhotoObjAll", objects)
        self._insert("Field", fields)
        self._objects = self._db.execute(
            "SELECT objID, ra, dec, mode, psfMag_i FROM PhotoObjAll"
        ).fetchall()
        self.first = []
        self.gaia = [  # Synthetic: a source for each primary object.
            {"Source": objid, "RA_ICRS": ra, "DE_ICRS": dec}
            for objid, ra, dec, mode, _ in self._objects
            if mode == 1
        ]
        self._tree = cKDTree(
            unit_vectors([o[1] for o in self._objects], [o[2] for o in self._objects])
        )

    def _insert(self, table, columns):
        run, camcol, number = (np.asarray(columns[k], np.int64) for k in ("run", "camcol", "field"))
        columns = dict(columns) | {
            "fieldID": 2 << 59 | 301 << 48 | run << 32 | camcol << 29 | number << 16
        }
        # A real is sent with its own digits, not those of the double that it equals.
        cells = ([_number(str(cell)) for cell in column] for column in columns.values())
        self._db.executemany(
            f"INSERT OR IGNORE INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})",
            zip(*cells, strict=True),
        )

    def route(self, method, asked, headers, body):
        path, form = asked.path, asked.form
        if path == "/dr17/en/tools/search/X_Results.aspx" and method == "POST":
            asked.kind, asked.form = "neighbors", multipart(headers, body)
            return self._cross_id(asked)
        if path == "/dr17/en/tools/search/x_results.aspx" and form.get("searchtool") == "SQL":
            asked.kind = "sql"
            return self._sql(form["cmd"], form["format"])
        if path == "/dr17/SkyServerWS/ImgCutout/getjpeg":
            asked.kind = "picture"
            return self._picture(**{k: float(v) for k, v in form.items()})
        if path == "/viz-bin/votable" and b"-source=I/355/gaiadr3\n" in body:
            asked.kind = "gaia"
            return self._around(body.decode(), asked, self.gaia, "RA_ICRS", "DE_ICRS")
        if path == "/viz-bin/votable" and b"-source=VIII/92/first14\n" in body:
            asked.kind = "radio"
            return self._around(body.decode(), asked, self.first, "RAJ2000", "DEJ2000")
        if path == "/viz-bin/votable" and method == "POST":
            asked.kind, asked.form = "catalog", vizier_form(body)
            return self._vizier(asked.form)
        return self._file(path, headers)

    def _within(self, ra, dec, arcsec):
        return self._tree.query_ball_point(
            unit_vectors([ra], [dec])[0], 2 * np.sin(np.radians(arcsec / 7200))
        )

    def _cross_id(self, asked):
        form = asked.form
        fixed = {
            "searchtool": "CrossID",
            "searchType": "photo",
            "photoUpType": "ra-dec",
            "format": "csv",
        }
        if fixed.items() - form.items() or not 0 < float(form["radius"]) <= 3:
            return error_page(None)
        if len(form["upload"]) > 80_000:
            return error_page(None)
        self._db.executescript("DELETE FROM upload; DELETE FROM x")
        for up_id, line in enumerate(form["upload"].strip().splitlines()[1:], 1):
            cells = line.split()
            ra, dec = map(float, cells[int(form["firstcol"]) :])
            asked.positions.append((ra, dec))
            near = [self._objects[k] for k in self._within(ra, dec, 60 * float(form["radius"]))]
            if form["photoScope"] != "allObj":
                near = [o for o in near if o[3] == 1]
            if form["photoScope"] == "nearPrim":
                here = unit_vectors([ra], [dec])
                near = sorted(
                    near, key=lambda o: np.linalg.norm(unit_vectors([o[1]], [o[2]]) - here)
                )[:1]
            self._db.execute("INSERT INTO upload VALUES (?, ?, ?, ?)", [up_id, cells[0], ra, dec])
            self._db.executemany("INSERT INTO x VALUES (?, ?)", [(up_id, o[0]) for o in near])
        return self._sql(form["uquery"], "csv")

    def _sql(self, query, form):
        if "fDocColumns" in query and form == "json":
            described = self._described if "PhotoObjAll" in query else [{"Rows": [{"name": "z"}]}]
            return Reply(json.dumps(described).encode())
        try:
            cursor = self._db.execute(re.sub(r"#(?=upload|x)|dbo\.", "", query))
        except sqlite3.Error as error:
            return Reply(f"#Table1\nerror_message\n{error}\n".encode())
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([["#Table1"], [column[0] for column in cursor.description]])
        writer.writerows(
            ["null" if c is None else c for c in row] for row in cursor.fetchmany(self.row_limit)
        )
        return Reply(text.getvalue().encode())

    def _picture(self, ra, dec, scale, width, height):
        """Synthetic: a dot for each object."""
        image = Image.new("RGB", (int(width), int(height)), "#0a0a14")
        for _, o_ra, o_dec, mode, mag in (
            self._objects[k] for k in self._within(ra, dec, scale * width)
        ):
            x = width / 2 - (o_ra - ra) * np.cos(np.radians(dec)) * 3600 / scale
            y, r = height / 2 - (o_dec - dec) * 3600 / scale, np.clip(23 - (mag or 23), 1, 8)
            if mode == 1:
                ImageDraw.Draw(image).ellipse([x - r, y - r, x + r, y + r], "#cfe0ff")
        image.save(jpeg := io.BytesIO(), "JPEG")
        return Reply(jpeg.getvalue())

    def _vizier(self, form):
        """By default 50 rows, and not all columns."""
        columns = self.catalogs[form["-source"]]
        names = list(columns) if "-out.all" in form else list(columns)[:4]
        limit = form.get("-out.max", "50")
        rows = list(zip(*(columns[name] for name in names), strict=True))
        return _votable(
            form["-source"], names, rows if limit == "unlimited" else rows[: int(limit)]
        )

    def _around(self, script, asked, sources, *position):
        """A source is listed for each circle that holds it. Without any there is no table."""
        options, listed = script.split("-c=<<====AstroqueryList\n")
        asked.form = dict(line.partition("=")[::2] for line in options.splitlines())
        centers = re.findall(r"(?m)^([\d.]+)([-+][\d.]+)$", listed)
        asked.positions = [(float(ra), float(dec)) for ra, dec in centers]
        names, rows = asked.form["-out"].split(","), []
        places = unit_vectors(*([row[k] for row in sources] for k in position))
        for ra, dec in centers:
            apart = np.degrees(np.linalg.norm(places - unit_vectors([ra], [dec]), axis=1)) * 3600
            inside = np.flatnonzero(apart <= float(asked.form["-c.rs"]))
            rows += [[sources[k].get(name, "") for name in names] for k in inside]
        if not rows:
            return no_table(None)
        return _votable(asked.form["-source"], names, rows)

    def _file(self, path, headers):
        image = FRAME.fullmatch(path) or PS_FIELD.fullmatch(path)
        if not (file := self.files.get(image[3] if image else path)):
            return not_found(None)
        body = file.read_bytes()
        version = {"ETag": f'"{hashlib.sha256(body).hexdigest()[:16]}"'}
        if headers.get("Range") and headers.get("If-Range") == version["ETag"]:
            start = int(re.fullmatch(r"bytes=(\d+)-", headers["Range"])[1])
            if start >= len(body):
                return Reply(b"", 416)
            span = {"Content-Range": f"bytes {start}-{len(body) - 1}/{len(body)}"}
            return Reply(body[start:], 206, version | span)
        return Reply(body, 200, version)


def _votable(source, names, rows):
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<VOTABLE version="1.4" xmlns="http://www.ivoa.net/xml/VOTable/v1.3">',
        f'<RESOURCE name="{source}"><TABLE name="{source}/catalog">',
    ]
    kinds = {"SDSS": 'char" arraysize="18', "Name": 'char" arraysize="*', "Source": "long"}
    kinds |= dict.fromkeys(("RAJ2000", "DEJ2000", "RA_ICRS", "DE_ICRS"), "double")
    for name in names:
        about = "<DESCRIPTION>ICRS at Ep=2016.0</DESCRIPTION>" if "ICRS" in name else ""
        lines.append(f'<FIELD name="{name}" datatype="{kinds.get(name, "float")}">{about}</FIELD>')
    lines.append("<DATA><TABLEDATA>")
    lines += [f"<TR><TD>{'</TD><TD>'.join(escape(str(c)) for c in row)}</TD></TR>" for row in rows]
    return Reply("\n".join([*lines, "</TABLEDATA></DATA></TABLE></RESOURCE></VOTABLE>\n"]).encode())


def variables(base):
    return {
        **dict.fromkeys(("SQLS_SKYSERVER_URL", "SQLS_VIZIER_URL", "SQLS_LEGACY_URL"), base),
        "SQLS_SAS_URL": f"{base}/sas",
        "SQLS_DATALAB_URL": f"{base}/datalab/tap",
        "SQLS_GAIA_URL": f"{base}/gaia/tap",
    }


def _number(text):
    return None if text in ("", "null") else int(text) if text.isdigit() else float(text)


def vizier_form(body):
    return dict(line.partition("=")[::2] for line in body.decode().split("\n"))


def multipart(headers, body):
    message = message_from_bytes(f"Content-Type: {headers['Content-Type']}\r\n\r\n".encode() + body)
    return {
        part.get_param("name", header="Content-Disposition"): part.get_payload(decode=True).decode()
        for part in message.get_payload()
    }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        length = int(self.headers.get("Content-Length", 0))
        with suppress(ConnectionError):  # The client may have been killed.
            if len(body := self.rfile.read(length)) < length:
                return
            reply = self.server.stand_in.answer(self.command, self.path, self.headers, body)
            if reply.sent != -1:
                self.send_response(reply.status)
                for name, text in (reply.headers | {"Content-Length": len(reply.body)}).items():
                    self.send_header(name, text)
                self.end_headers()
                self.wfile.write(reply.body[: reply.sent])

    do_POST = do_GET

    def log_message(self, *arguments):
        pass
