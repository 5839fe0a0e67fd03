"""A stand-in on loopback for Data Lab, Gaia's archive, VizieR's quasar lists and the Legacy Surveys'
viewer, over one synthetic sky. The TAP services run the ADQL that they are sent, in SQLite.
"""

import io
import json
import math
import re
import sqlite3
from urllib.parse import parse_qsl

import numpy as np
import survey_skies
from astropy.io import fits, votable
from astropy.io.votable.tree import Info
from astropy.table import MaskedColumn, Table
from astropy.wcs import WCS
from PIL import Image
from stand_in import Reply, Services, multipart, not_found, vizier_form

TABLES = {
    "legacy": ("/datalab/tap/sync", "ls_dr10", "tractor"),
    "gaia": ("/gaia/tap/sync", "gaiadr3", "gaia_source"),
}
PIXEL, NOISE = 0.262, 0.002  # arcsec, nanomaggies
HIDDEN_IMAGE = 0.9, 0.5  # arcsec to the north, and magnitudes fainter


def hides_an_image(row):
    """Half of the extended objects are two point sources, and the others one."""
    return row["extended"] and row["id"] % 2 == 0


def tap_error(reply):
    return Reply(
        b'<VOTABLE version="1.3"><RESOURCE type="results"><INFO name="QUERY_STATUS" value="ERROR">'
        b"canceling statement due to statement timeout</INFO></RESOURCE></VOTABLE>"
    )


def keeping_rows(rows):
    """A whole table with only some of its rows, and no word of that."""

    def fault(reply):
        if reply.status != 200:
            return reply
        return _as_votable(
            votable.parse_single_table(io.BytesIO(reply.body)).to_table(use_names_over_ids=True)[
                rows
            ]
        )

    return fault


def _apart(ra, dec, other_ra, other_dec):
    """In degrees, by the haversine formula."""
    ra, dec, other_ra, other_dec = map(math.radians, (ra, dec, other_ra, other_dec))
    across = math.cos(dec) * math.cos(other_dec) * math.sin((ra - other_ra) / 2) ** 2
    return math.degrees(
        2 * math.asin(min(1, math.sqrt(math.sin((dec - other_dec) / 2) ** 2 + across)))
    )


def _contains(point, circle):
    *center, radius = json.loads(circle)
    return _apart(*json.loads(point), *center) <= radius


class SurveyStandIn(Services):
    def __init__(self, sky):
        super().__init__()
        self.sky, self.objects = sky, survey_skies.as_written(sky)
        self.is_imaged = lambda ra, dec: True
        self._path, schema, table = TABLES[sky.survey]
        self._db = sqlite3.connect(":memory:", check_same_thread=False)
        if sky.survey == "gaia":
            self._db.create_function(
                "POINT", 3, lambda _, *place: json.dumps(place), deterministic=True
            )
            self._db.create_function(
                "CIRCLE", 4, lambda _, *circle: json.dumps(circle), deterministic=True
            )
            self._db.create_function("CONTAINS", 2, _contains)
        else:
            self._db.create_function(
                "Q3C_RADIAL_QUERY", 5, lambda *a: "t" if _apart(*a[:4]) <= a[4] else "f"
            )
        for name in (schema, "TAP_UPLOAD"):
            self._db.execute(f"ATTACH ':memory:' AS {name}")
        self._create(f"{schema}.{table}", self.objects)

    def _create(self, name, table):
        self._db.execute(f"DROP TABLE IF EXISTS {name}")
        self._db.execute(f"CREATE TABLE {name} ({', '.join(table.colnames)})")
        marks = ", ".join("?" * len(table.colnames))
        self._db.executemany(f"INSERT INTO {name} VALUES ({marks})", table.as_array().tolist())

    def route(self, method, asked, headers, body):
        if asked.path == self._path and method == "POST":
            is_upload = "multipart" in headers["Content-Type"]
            asked.form = multipart(headers, body) if is_upload else dict(parse_qsl(body.decode()))
            return self._tap(asked)
        if asked.path == "/viz-bin/votable":
            asked.kind, asked.form = "catalog", vizier_form(body)
            return self._quasar_list(asked.form)
        if asked.path == "/viewer/cutout.jpg":
            asked.kind, size = "picture", int(asked.form["size"])
            Image.effect_noise((size, size), 10).save(jpeg := io.BytesIO(), "JPEG")
            return Reply(jpeg.getvalue())
        if kind := {"/viewer/cutout.fits": "cutout", "/viewer/coadd-psf/": "psf"}.get(asked.path):
            asked.kind, form = kind, asked.form
            ra, dec = float(form["ra"]), float(form["dec"])
            if form["layer"] != "ls-dr10" or not self.is_imaged(ra, dec):
                return (
                    Reply(b"no CCDs overlapping")
                    if kind == "psf"
                    else _as_fits([fits.PrimaryHDU()])
                )
            return self._cutout(ra, dec, form) if kind == "cutout" else _psfs(form["bands"])
        return not_found(None)

    def _tap(self, asked):
        form = asked.form
        query = re.sub(r"(?s)^SELECT TOP (\d+) (.*)", r"SELECT \2 LIMIT \1", form["QUERY"])
        asked.kind = (
            "count" if "COUNT(" in query else "neighbors" if "LIMIT" not in query else "columns"
        )
        asked.positions = re.findall(r"Q3C_RADIAL_QUERY\(ra, dec, ([^,]+), ([^,]+),", query)
        if (form["REQUEST"], form["LANG"]) != ("doQuery", "ADQL"):
            return Reply(tap_error(None).body, 400)
        if "UPLOAD" in form and self.sky.survey == "gaia":
            name, part = form["UPLOAD"].split(",param:")
            uploaded = Table.read(io.BytesIO(form[part].encode()), format="votable")
            self._create(f"TAP_UPLOAD.{name}", uploaded.filled())
            asked.positions = list(uploaded.iterrows())
        try:
            cursor = self._db.execute(query)
        except sqlite3.Error as error:
            return Reply(tap_error(None).body.replace(b"canceling", str(error).encode()), 400)
        rows, limit, found = (
            cursor.fetchall(),
            min(self.row_limit, int(form.get("MAXREC", 2000))),
            Table(),
        )
        for k, (name, *_) in enumerate(cursor.description):
            kind = self.objects[name].dtype if name in self.objects.colnames else int
            cells = [row[k] for row in rows[:limit]]
            found[name] = MaskedColumn(
                [c or 0 for c in cells], mask=[c is None for c in cells], dtype=kind
            )
        status = "OVERFLOW" if len(rows) > limit else "OK"
        return _as_votable(found, status, "binary2" if self.sky.survey == "gaia" else "tabledata")

    def _quasar_list(self, form):
        """DESI has galaxies too, and some quasars twice."""
        q = self.sky.quasars
        if form["-source"] == "VII/294/catalog":
            kinds = np.where(np.isnan(q["z"]), "qX", "QR")
            listed = Table(
                {
                    "RAJ2000": q["ra"],
                    "DEJ2000": q["dec"],
                    "Name": q["name"],
                    "Type": kinds,
                    "z": q["z"],
                }
            )
        else:
            q = q[np.isfinite(q["z"])]
            listed = Table(
                {"TargetID": [39_627_000_000_000_000 + int(name[1:]) for name in q["name"]]}
            )
            listed.update(
                {
                    "RAICRS": q["ra"],
                    "DEICRS": q["dec"],
                    "OType": np.full(len(q), "QSO", "U6"),
                    "z": q["z"],
                    "ZWARN": np.zeros(len(q), int),
                }
            )
            listed = listed[[*range(len(q)), *range(0, len(q), 5), 0]]
            listed[-1]["OType"], listed[-1]["DEICRS"], listed[-1]["TargetID"] = (
                "GALAXY",
                q["dec"][0] + 0.005,
                1,
            )
        ra, dec = (listed[name] for name in listed.colnames if name[:2] in ("RA", "DE"))
        wanted = np.full(len(listed), True)
        if "-c" in form:
            center = list(map(float, re.fullmatch(r"([\d.]+)([-+][\d.]+)", form["-c"]).groups()))
            wanted &= [
                _apart(*place, *center) <= float(form["-c.rd"])
                for place in zip(ra, dec, strict=True)
            ]
        for name in form.keys() & set(listed.colnames):
            wanted &= listed[name] == form[name]
        listed = listed[wanted][form["-out"].split(",")]
        listed = listed if form.get("-out.max") == "unlimited" else listed[:50]
        return _as_votable(listed, None)

    def _cutout(self, ra, dec, form):
        """As the viewer's subimage: for each brick and band, the image and its inverse variance. The
        first brick has only a strip at the edge."""
        size, rng, wcs = int(form["size"]), np.random.default_rng(1), WCS(naxis=2)
        wcs.wcs.ctype, wcs.wcs.crval = ["RA---TAN", "DEC--TAN"], [ra + 0.05, dec - 0.04]
        wcs.wcs.cd = np.diag([-PIXEL, PIXEL]) / 3600
        wcs.wcs.crpix -= np.round(np.ravel(wcs.all_world2pix(ra, dec, 0))) - size // 2
        light, reference = np.zeros((size, size)), survey_skies.RULES[self.sky.survey].reference
        for row in self.sky.truth[np.abs(self.sky.truth["dec"] - dec) < size * PIXEL / 3600]:
            x, y = wcs.all_world2pix(row["ra"], row["dec"], 0)
            flux = np.nan_to_num(10 ** (0.4 * (22.5 - row[reference])))
            light += flux * _star(size, x, y)
            if hides_an_image(row):
                light += (
                    flux
                    * 10 ** (-0.4 * HIDDEN_IMAGE[1])
                    * _star(size, x, y + HIDDEN_IMAGE[0] / PIXEL)
                )
        hdus = [fits.PrimaryHDU()]
        for rows in (20, size):
            for band in form["bands"]:
                planes = {"image": light + rng.normal(0, NOISE, light.shape)}
                if "subimage" in form:
                    planes["invvar"] = np.full(light.shape, NOISE**-2)
                for kind, pixels in planes.items():
                    hdus.append(fits.ImageHDU(pixels[:rows].astype("f4"), wcs.to_header()))
                    hdus[-1].header.update(BAND=band, IMAGETYP=kind)
        return _as_fits(hdus)


def _star(size, x, y):
    """A Moffat profile with beta = 3 and a FWHM of 1.2 arcsec."""
    rows, columns = np.indices((size, size))
    core = 1.2 / PIXEL / 2 / np.sqrt(2 ** (1 / 3) - 1)
    return 2 / (np.pi * core**2) * (1 + ((columns - x) ** 2 + (rows - y) ** 2) / core**2) ** -3


def _psfs(bands):
    hdus = [
        fits.ImageHDU(_star(63, 31, 31).astype("f4"), fits.Header({"BAND": band})) for band in bands
    ]
    return _as_fits([fits.PrimaryHDU(hdus[0].data, hdus[0].header), *hdus[1:]])


def _as_fits(hdus):
    fits.HDUList(hdus).writeto(file := io.BytesIO(), output_verify="silentfix")
    return Reply(file.getvalue())


def _as_votable(table, status="OK", form="tabledata"):
    document = votable.from_table(table)
    if status:
        document.resources[0].infos.append(Info(name="QUERY_STATUS", value=status))
    document.to_xml(file := io.BytesIO(), tabledata_format=form)
    return Reply(file.getvalue())
