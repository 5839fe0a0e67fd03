"""ADQL gives the rows of SQL that was written by hand, and of astropy's own match."""

import io
import json

import numpy as np
import psycopg
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import Table
from astropy.wcs import WCS
from matplotlib.path import Path

from sqls_db.adql.offered import Offer
from sqls_db.adql.queries import translate
from sqls_db.errors import SqlsError
from sqls_db.web.tap import catalog
from sqls_db.web.tap.uploads import read_upload

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("tap")]

FEW = "FROM sqls.quasars WHERE release = 'few'"
# Each is valid in both languages, or is given with its SQL.
QUERIES = [
    f"SELECT STDDEV(redshift), VARIANCE(ra), STDDEV_POP(dec), CAST(MAX(ra) AS FLOAT) {FEW}",
    f"SELECT name, ra + 1 AS later {FEW} ORDER BY (later) DESC",
    (
        f"SELECT name, dec AS d {FEW} ORDER BY ABS(d), name",
        f"SELECT name, dec {FEW} ORDER BY abs(dec), name",
    ),
    (
        """SELECT "sqls.quasars".name, CAST(release AS CHAR(9)) FROM "sqls.quasars" WHERE release = 'few'""",
        f"SELECT name, release {FEW}",
    ),
    (
        "SELECT COUNT(*) FROM objects WHERE psf_err_u = 0.02 AND psf_err_g BETWEEN 0.02 AND 0.02 "
        "AND psf_err_i IN (0.02, 7) AND -psf_err_r <= -0.02 AND 7200 / 3600 > DISTANCE(0, 0, 0, 1)",
        "SELECT count(*) FROM sqls.objects",
    ),
    f"SELECT name, ra, dec, objid, in_source_sample, psf_width {FEW}",
    (
        f"select top 5 NAME, -Redshift z {FEW} order by z desc, 1 offset 2;",
        f"SELECT name, -redshift z {FEW} ORDER BY z DESC, 1 LIMIT 5 OFFSET 2",
    ),
    f"SELECT DISTINCT redshift {FEW} AND (redshift NOT BETWEEN 1 AND 2 OR NOT name LIKE 'Q_')",
    f"SELECT name {FEW} AND name NOT ILIKE 'q1%' AND objid IS NOT NULL AND name NOT IN ('Q2', 'Q3')",
    f"SELECT name || '-' || release, upper(name), 7 / 2, 2 - -3 * (1 + 1) {FEW} -- a remark",
    (
        f"SELECT objid {FEW} AND name = 'Ü <&> ''q'' \\ %s $1'",
        f"SELECT objid {FEW} AND name !~ '^Q'",
    ),
    (f"SELECT objid {FEW} AND name LIKE '%\\ %'", f"SELECT objid {FEW} AND name !~ '^Q'"),
    "SELECT release, floor(redshift) AS bin, count(*), count(DISTINCT redshift), max(ra) "
    "FROM sqls.quasars GROUP BY release, bin HAVING count(*) > 10",
    (
        f"SELECT LOG(100), LOG10(100), MOD(objid, 7), ROUND(dec, 2), TRUNCATE(-2.78, 1), PI() {FEW}",
        f"SELECT ln(100::float8), 2.0::float8, (objid % 7)::float8, round(dec::numeric, 2)::float8, "
        f"-2.7::float8, pi() {FEW}",
    ),
    "SELECT CASE WHEN redshift > 1 THEN 'far' ELSE 'near' END, CAST(redshift AS INTEGER), "
    f"COALESCE(psf_width, -1), CAST(name AS VARCHAR(1)), CASE name WHEN 'Q1' THEN 1 END {FEW}",
    (
        "SELECT name FROM candidates WHERE by_morphology = 1 AND by_color = 'false' AND release = 'few'",
        "SELECT name FROM sqls.candidates WHERE by_morphology AND NOT by_color AND release = 'few'",
    ),
    "SELECT * FROM sqls.outcomes JOIN sqls.morphology USING (name, release) WHERE release = 'few'",
    "SELECT * FROM sqls.outcomes NATURAL LEFT JOIN sqls.morphology WHERE release = 'few'",
    "SELECT * FROM sqls.morphology RIGHT JOIN sqls.outcomes USING (release, name) WHERE release = 'few'",
    f"SELECT * FROM (SELECT name, ra {FEW} AND ra < 1) a "
    f"FULL OUTER JOIN (SELECT name, dec {FEW} AND dec < 0) b USING (name)",
    "SELECT r.release, q.name, c.s1 FROM sqls.releases r, sqls.quasars q LEFT JOIN "
    "(sqls.candidates c JOIN sqls.morphology m ON c.name = m.name AND c.release = m.release) "
    "ON c.name = q.name AND c.release = 'few' WHERE q.release = 'few'",
    "SELECT q.name, c.s1, o.outcome FROM sqls.quasars q "
    "LEFT JOIN sqls.candidates c ON c.name = q.name AND c.release = q.release AND c.redshift > 1 "
    "JOIN sqls.outcomes o ON o.name = q.name AND o.release = q.release WHERE q.release = 'few'",
    "SELECT sqls.releases.release, (SELECT count(*) FROM sqls.quasars WHERE release = releases.release) "
    "FROM sqls.releases WHERE EXISTS (SELECT 1 FROM sqls.loads l WHERE l.release = releases.release)",
    f"WITH far (n) AS (SELECT name {FEW} AND redshift > 2), quasars AS (SELECT n FROM far) "
    f"SELECT name {FEW} AND name IN (SELECT * FROM quasars) AND (SELECT 1 = 1)",
    f"SELECT name {FEW} AND ra < 1 UNION ALL SELECT name {FEW} INTERSECT SELECT name {FEW} AND dec < 0",
    (
        f"SELECT TOP 1 release {FEW} UNION SELECT 'x' FROM releases EXCEPT SELECT 'y' FROM releases "
        "ORDER BY release DESC",
        "VALUES ('x'), ('few')",
    ),
    (
        'SELECT "count", position, step FROM sqls.funnel',
        "SELECT count, position, step FROM sqls.funnel",
    ),
    (
        "SELECT objid, sqls_m1(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i), "
        "sqls.position_angle(ra, dec, 0, 1) FROM sqls.objects WHERE release = 'few' "
        "AND sqls_in_magnitude_range(psf_mag_i) AND 1 = sqls_c1(0, 0, 0, 0.01)",
        "SELECT objid, sqls.m1(objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i)::int, "
        "sqls.position_angle(ra, dec, 0, 1) FROM sqls.objects WHERE release = 'few'",
    ),
]


@pytest.mark.parametrize("index", ["q3c"])
def test_queries_give_the_rows_of_sql(tap, edges, rows_of):
    for query in QUERIES:
        adql, sql = query if isinstance(query, tuple) else (query, query)
        found, expected = rows_of(tap.run_sync(adql)), edges.rows(sql)
        assert expected, adql
        if "order by" not in adql.lower():
            found, expected = sorted(found, key=repr), sorted(expected, key=repr)
        assert found == expected, adql


def positions(edges, view="quasars"):
    names, ra, dec = zip(
        *edges.rows(f"SELECT name, ra, dec FROM sqls.{view} WHERE release = 'edges'"), strict=True
    )
    return names, SkyCoord(list(ra), list(dec), unit="deg")


CONES = [
    "1 = CONTAINS(POINT('ICRS', q.ra, q.dec), CIRCLE('ICRS', {ra}, {dec}, {r} / 3600.))",
    "CONTAINS(POINT({ra}, {dec}), CIRCLE(POINT('', q.ra, q.dec), {r} / 3600.)) > 0",
    "INTERSECTS(CIRCLE({ra}, {dec}, {r} / 3600.), POINT(q.ra, q.dec)) = 1",
    "DISTANCE(POINT('ICRS', q.ra, q.dec), POINT('ICRS', {ra}, {dec})) < {r} / 3600.",
    "{r} / 3600. >= DISTANCE({ra}, {dec}, q.ra, q.dec)",
    "sqls_separation({ra}, {dec}, q.ra, q.dec) BETWEEN 0 AND {r}",
    "1 = sqls_within({ra}, {dec}, q.ra, q.dec, {r})",
]


@pytest.mark.parametrize(
    ("ra", "dec"), [(0, 0), (359.999, 0.001), (10, 90), (200, -89.99), (45, 0)]
)
def test_every_form_of_cone_agrees_with_astropy(tap, edges, ra, dec):
    names, sky = positions(edges)
    arcsec = sky.separation(SkyCoord(ra, dec, unit="deg")).arcsec
    inside = {name for name, apart in zip(names, arcsec, strict=True) if apart < 70}
    assert 5 < len(inside) < 60
    query = "SELECT name FROM quasars q WHERE release = 'edges' AND "
    for form in CONES:
        assert set(tap.run_sync(query + form.format(ra=ra, dec=dec, r=70))["name"]) == inside, form
    cone = CONES[0].format(ra=ra, dec=dec, r=70)
    for outside in (f"NOT {cone}", cone.replace("1 =", "0 ="), cone.replace("1 =", "1 >")):
        assert set(tap.run_sync(query + outside)["name"]) == set(names) - inside, outside
    other = CONES[3].format(ra=10, dec=5, r=1)
    assert set(tap.run_sync(f"{query}({cone} OR {other})")["name"]) == inside | {"Q240"}
    assert set(tap.run_sync(f"{query}({cone} OR name = 'Q241')")["name"]) == inside | {"Q241"}


def on_the_tangent_plane(sky, ra, dec):
    """Degrees east and north in a projection that makes great circles straight. NaN on the far side."""
    projection = WCS(
        {
            "CTYPE1": "RA---TAN",
            "CTYPE2": "DEC--TAN",
            "CRVAL1": ra,
            "CRVAL2": dec,
            "LONPOLE": 180,
            "CRPIX1": 1,
            "CRPIX2": 1,
        }
    )
    return projection, np.column_stack(projection.world_to_pixel(sky))


@pytest.mark.parametrize(
    ("ra", "dec", "size"),
    [
        (0, 0, 0.02),
        (359.99, 0.005, 0.03),
        (10, 89.99, 0.03),
        (200, -90, 0.02),
        (45, 0, 0.02),
        (100, 30, 25),
    ],
)
def test_boxes_and_polygons_agree_with_a_plane_projection(tap, edges, ra, dec, size):
    names, sky = positions(edges)
    projection, points = on_the_tangent_plane(sky, ra, dec)
    half = np.degrees(np.tan(np.radians([size, size / 2])))
    concave = size * np.array([[-1, -1], [1, -0.9], [0.1, 0], [0.8, 1], [-1, 0.7]])
    corners = projection.pixel_to_world(*concave.T)
    listed = [f"{c.ra.deg!s}, {c.dec.deg!s}" for c in corners]
    in_polygon = Path(concave).contains_points(points)
    shapes = {
        f"BOX('ICRS', {ra}, {dec}, {2.0 * size}, {size})": (np.abs(points) <= half).all(axis=1),
        f"POLYGON('ICRS', {', '.join(listed)})": in_polygon,
        f"POLYGON({', '.join(f'POINT({c})' for c in reversed(listed))})": in_polygon,
    }
    for shape, is_inside in shapes.items():
        inside = {name for name, found in zip(names, is_inside, strict=True) if found}
        assert 3 < len(inside) < len(names) / 2
        query = f"SELECT name FROM quasars WHERE release = 'edges' AND CONTAINS(POINT(ra, dec), {shape}) = "
        assert set(tap.run_sync(query + "1")["name"]) == inside, shape
        assert set(tap.run_sync(query + "0")["name"]) == set(names) - inside, shape


@pytest.mark.parametrize("index", ["q3c"])
def test_a_seed_repeats_the_random_numbers(tap):
    def drawn(seed):
        return list(tap.run_sync(f"SELECT RAND({seed}) AS r {FEW}")["r"])

    assert drawn(7) == drawn(7) != drawn(-8.5)
    assert len({*drawn(7), *drawn(""), *drawn(7), *drawn("")}) == 3 * 40


@pytest.mark.parametrize("index", ["q3c"])
def test_single_precision_on_a_limit_is_on_it(tap):
    uploads = {"m": Table({"imag": np.array([19.1, 19.2], "f4"), "exact": [19.1, 19.1]})}
    for condition in (
        "imag <= 19.1",
        "19.1 = imag",
        "imag = exact",
        "imag IN (SELECT exact FROM TAP_UPLOAD.m)",
    ):
        found = tap.run_sync(f"SELECT imag FROM TAP_UPLOAD.m WHERE {condition}", uploads=uploads)
        assert (len(found), found.getdesc("imag").datatype) == (1, "float")


NEAR = CONES[0].format(ra="m.ra", dec="m.dec", r=12)
OF_EDGES = "(SELECT * FROM sqls.quasars WHERE release = 'edges')"
PAIR = "SELECT m.id, q.name FROM"
# With the rows that have no match and are kept: those of the upload, or the quasars.
JOINS = [
    *(
        (f"{PAIR} quasars q JOIN TAP_UPLOAD.mine m ON {near} WHERE release = 'edges'", "")
        for near in (form.format(ra="m.ra", dec="m.dec", r=12) for form in CONES)
    ),
    (f"{PAIR} TAP_UPLOAD.mine m, quasars q WHERE ({NEAR} AND release = 'edges')", ""),
    (f"{PAIR} {OF_EDGES} q CROSS JOIN TAP_UPLOAD.mine m WHERE {NEAR}", ""),
    (f"WITH q AS {OF_EDGES} {PAIR} q JOIN TAP_UPLOAD.mine m ON {NEAR}", ""),
    (f"{PAIR} TAP_UPLOAD.mine m LEFT JOIN quasars q ON {NEAR} AND release = 'edges'", "mine"),
    (f"{PAIR} quasars q RIGHT JOIN TAP_UPLOAD.mine m ON {NEAR} AND release = 'edges'", "mine"),
    (f"{PAIR} TAP_UPLOAD.mine m LEFT JOIN quasars q ON {NEAR} WHERE release = 'edges'", ""),
    (f"{PAIR} quasars q LEFT JOIN TAP_UPLOAD.mine m ON {NEAR} WHERE release = 'edges'", "quasars"),
]


@pytest.fixture
def pairs(edges, mine):
    names, sky = positions(edges)
    listed = SkyCoord(mine["RA"][:-1], mine["Dec"][:-1])
    of_sky, of_mine, *_ = listed.search_around_sky(sky, 12 * u.arcsec)
    return names, [(int(m), names[q]) for m, q in zip(of_mine, of_sky, strict=True)]


def test_every_form_of_join_by_position_agrees_with_astropy(tap, mine, pairs, rows_of):
    names, matched = pairs
    ids, found_names = {m for m, _ in matched}, {name for _, name in matched}
    assert len(ids) < len(matched) and 40 < len(ids) < 150
    unmatched = {
        "": [],
        "mine": [(m, None) for m in range(len(mine)) if m not in ids],
        "quasars": [(None, name) for name in names if name not in found_names],
    }
    for query, kept in JOINS:
        found = rows_of(tap.run_sync(query, uploads={"mine": mine}))
        assert sorted(found, key=repr) == sorted(matched + unmatched[kept], key=repr), query
    for query, expected in [
        (
            "SELECT id FROM TAP_UPLOAD.mine m WHERE NOT EXISTS "
            f"(SELECT 1 FROM quasars q WHERE {NEAR} AND release = 'edges')",
            [m for m, _ in unmatched["mine"]],
        ),
        (
            "SELECT name FROM quasars q WHERE release = 'edges' AND EXISTS "
            f"(SELECT 1 FROM TAP_UPLOAD.mine m WHERE {NEAR})",
            found_names,
        ),
    ]:
        found = rows_of(tap.run_sync(query, uploads={"mine": mine}))
        assert sorted(cell for (cell,) in found) == sorted(expected), query


@pytest.fixture
def offer(edges, mine):
    content = io.BytesIO()
    mine.write(content, format="votable")
    with edges.connect() as connection:
        ours = catalog.read_offer(connection)
    return Offer([*ours.tables, read_upload("mine", content.getvalue())], ours.functions)


def test_cones_and_joins_use_the_sky_index_of_the_larger_table(edges, index, offer):
    """The filters make the planner expect one quasar, which it would compare with every position."""
    tempting = "AND q.redshift + 0 = 1.5 AND q.i_cor + 0 = 18"
    on_objects = CONES[0].format(ra="o.ra", dec="o.dec", r=12)
    by_release = "o.release = q.release AND q.release = 'edges'"
    cases = [
        *((f"{query} {tempting}", "matches") for query, _ in JOINS),
        *(
            (f"SELECT name FROM {view} q WHERE {form.format(ra=0, dec=0, r=9)}", "matches")
            for view in ("quasars", "source_sample")
            for form in CONES
        ),
        *(
            (
                f"{PAIR} TAP_UPLOAD.mine m JOIN quasars q ON 1 = CONTAINS(POINT(q.ra, q.dec), {shape})",
                "matches",
            )
            for shape in (
                "BOX(m.ra, m.dec, 0.1, 0.1)",
                "POLYGON(m.ra, 0, m.ra + 0.1, 0, m.ra, 0.1)",
            )
        ),
        (f"{PAIR} candidates q JOIN TAP_UPLOAD.mine m ON {NEAR} {tempting}", "selected"),
        (
            f"SELECT 1 FROM objects o JOIN candidates q ON {on_objects} WHERE {by_release}",
            "objects",
        ),
        (
            f"SELECT 1 FROM objects o JOIN quasars q ON {on_objects} WHERE {by_release} AND o.objid = 5",
            "matches",
        ),
    ]
    with edges.connect() as connection:
        for query, table in cases:
            translation = translate(query, offer)
            cursor = psycopg.RawCursor(connection)
            cursor.execute(f"EXPLAIN (FORMAT JSON) {translation.sql}", translation.parameters)
            used = _index_names(cursor.fetchone()[0])
            parents = connection.execute(
                "SELECT coalesce(pg_partition_root(oid), oid)::regclass::text FROM pg_class "
                "WHERE relname = ANY (%s)",
                [used],
            )
            assert (f"sqls_data.{table}_{index}",) in parents.fetchall(), query


def _index_names(plan):
    names = []
    json.loads(json.dumps(plan), object_hook=lambda node: names.append(node.get("Index Name")))
    return [name for name in names if name]


WITH_RADII = "(SELECT id, id / 3600 AS r FROM TAP_UPLOAD.mine)"
REFUSED = {
    "SELECT * FROM pg_roles": "table pg_roles is not offered",
    'SELECT * FROM "pg_catalog"."pg_roles"': "not offered",
    "SELECT * FROM sqls_data.releases": "table sqls_data.releases is not offered",
    "SELECT name FROM quasars WHERE name IN (SELECT rolname FROM pg_roles)": "not offered",
    "SELECT name FROM quasars UNION SELECT table_name FROM information_schema.tables": "not offered",
    "WITH pg_roles AS (SELECT * FROM pg_roles) SELECT * FROM pg_roles": "not offered",
    "SELECT * FROM (WITH pg_roles AS (SELECT 1 a) SELECT * FROM pg_roles) x, pg_roles": "not offered",
    "SELECT pg_sleep(5) FROM releases": "function pg_sleep is not offered",
    'SELECT 1 FROM releases ORDER BY pg_catalog."pg_sleep"(5)': "pg_sleep is not offered",
    "SELECT sqls_data.refresh(1) FROM releases": "not offered",
    "SELECT sqls.select_candidates('few') FROM releases": "not offered",
    "SELECT * FROM pg_sleep(5)": "no functions",
    "SELECT r.row_to_json FROM releases r": "no column r.row_to_json",
    "SELECT current_user FROM releases": "no column current_user",
    "SELECT CAST('pg_roles' AS regclass) FROM releases": "does not have",
    "SELECT 1 FROM releases; SELECT 2 FROM releases": "one statement",
    "SELECT 1 FROM releases /* */; DROP TABLE sqls.criteria": "one statement",
    "DELETE FROM sqls.criteria": "only a SELECT",
    "SELECT * INTO copy FROM releases": "not valid ADQL near 'copy'|not valid",
    "SELECT * FROM releases FOR UPDATE": "not valid ADQL",
    "SELECT count(*) OVER () FROM releases": "not valid|does not have",
    "SELECT 'open FROM releases": "not closed",
    "SELECT 0x1F FROM releases": "near 'x1F'",
    "SELECT ra,, dec FROM quasars": "line 1",
    "SELECT 1 FROM quasars JOIN objects": "lacks its ON",
    "SELECT ra FROM quasars, objects": "ambiguous",
    "SELECT redshfit FROM quasars": "Did you mean redshift",
    "SELECT m1(1, 1, 1, 1, 1) FROM quasars": "Did you mean sqls_m1",
    "SELECT sqls_c1(1) FROM quasars": r"takes \(d_ug, d_gr, d_ri, d_iz, \[tolerance_ug\]",
    "SELECT 1 FROM quasars WHERE DISTANCE(ra, dec, 0, 0) < 2/3600": "Write 2.0/3600",
    "SELECT DISTANCE(POINT('GALACTIC', 0, 0), POINT('', ra, dec)) FROM quasars": "not converted",
    "SELECT 1 FROM quasars WHERE 1 = CONTAINS(POINT(ra, dec), POLYGON(0, 0, 1, 1))": "three or more",
    "SELECT 1 FROM quasars WHERE 1 = CONTAINS(BOX(0, 0, 1, 1), POINT(ra, dec))": "takes a POINT",
    "SELECT RAND(ra) FROM quasars": "must be a number",
    **{
        f"SELECT 1 FROM quasars q, {WITH_RADII} m WHERE {cone}": "Write 2.0/3600"
        for radius in (
            "m.id/3600",
            "2/(60*60)",
            "1.0 * (m.id/3600)",
            "m.r",
            "ABS(-m.id)/3600",
            "(SELECT COUNT(*)/3600 FROM releases)",
            "COALESCE(m.id, 2)/3600",
        )
        for cone in (
            f"1 = CONTAINS(POINT(ra, dec), CIRCLE(0, 0, {radius}))",
            f"1 = CONTAINS(POINT(ra, dec), BOX(0, 0, 1, {radius}))",
            f"DISTANCE(ra, dec, 0, 0) > {radius}",
        )
    },
    f"SELECT {'(' * 21}1{')' * 21} FROM releases": "limit of 20 parentheses",
    f"SELECT 1{' + 1' * 2000} FROM releases": "nested too deeply",
    f"SELECT 1 FROM releases WHERE {'NOT ' * 3000} 1 = 1": "nested too deeply|near 'NOT'",
    f"SELECT 1 FROM releases{' JOIN releases' * 28}": "not valid|lacks its ON",
    f"SELECT 1 FROM releases{', releases' * 30}": "limit of 30 tables",
    f"SELECT 1 FROM releases{' ' * 20_000}": "limit of 20,000 characters",
}


@pytest.mark.parametrize("index", ["q3c"])
def test_what_is_not_offered_or_too_large_is_refused_before_any_sql(offer):
    for query, reason in REFUSED.items():
        with pytest.raises(SqlsError, match=reason):
            translate(query, offer)
            pytest.fail(query[:200])
    at_the_limits = (
        f"{'SELECT * FROM (' * 20}SELECT 1 a{') x' * 20} WHERE {' OR '.join(['a = 1'] * 1500)}"
    )
    assert translate(at_the_limits, offer).columns[0].name == "a"
    assert sorted(function.name for function in offer.functions) == sorted(catalog.FUNCTIONS)
