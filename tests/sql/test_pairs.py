import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from support import BLENDED, FIRST_ID, photo, quasar, write_csv


def load(db, quasars, objects, **more):
    db.ingest(quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects), **more)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_pairs_equal_brute_force_anywhere_on_the_sphere(each_db, seed):
    rng = np.random.default_rng(seed)
    # The poles, RA 0, and the edges and corners of Q3C's cube, then anywhere.
    special = [
        (0, 90),
        (77, -90),
        (10, 89.997),
        (0, 0),
        (359.9999, 40),
        (0.001, -70),
        (45, 0),
        (135, 35.26439),
        (315, -35.26439),
        (90, 45),
        (180, -45),
        (180, 89.99),
    ]
    anywhere = np.column_stack(
        [rng.uniform(0, 360, 90), np.degrees(np.arcsin(rng.uniform(-1, 1, 90)))]
    )
    centers = SkyCoord(*np.vstack([special, anywhere]).T, unit="deg")

    def scatter(each, reach):
        around = centers[np.repeat(np.arange(len(centers)), each)]
        angle, offset = rng.random((2, len(around)))
        return around.directional_offset_by(angle * 360 * u.deg, offset * reach * u.arcsec)

    quasars, objects = scatter(2, 3), scatter(25, 26)
    load(
        each_db,
        [
            quasar(f"Q{k}", *p)
            for k, p in enumerate(zip(quasars.ra.deg, quasars.dec.deg, strict=True))
        ],
        [photo(k, *p) for k, p in enumerate(zip(objects.ra.deg, objects.dec.deg, strict=True))],
    )
    distance = quasars[:, None].separation(objects[None]).arcsec
    own = {q: int(row.argmin()) for q, row in enumerate(distance) if row.min() <= 1}
    expected = {
        (f"Q{q}", FIRST_ID + int(o)): distance[q, o]
        for q, o in zip(*np.nonzero(distance < 20.1), strict=True)
        if own.get(q) != o
    }
    for source in (
        "companion_objid, separation FROM sqls.pairs",
        "objid, separation FROM sqls_data.neighbors",
    ):
        found = each_db.rows(f"SELECT name, {source}")
        assert len(found) == len(expected)
        assert {row[:2]: row[2] for row in found} == pytest.approx(expected, abs=1e-6)
    matched = each_db.rows("SELECT name, objid FROM sqls.quasars WHERE objid IS NOT NULL")
    assert dict(matched) == {f"Q{q}": FIRST_ID + o for q, o in own.items()}

    for center in centers[::4]:
        for degrees in (0.005, 1, 4.9, 35, 120):
            cone = "SELECT count(*) FROM sqls.objects WHERE sqls.within(%s, %s, ra, dec, %s)"
            count = each_db.value(cone, center.ra.deg, center.dec.deg, degrees * 3600)
            assert count == (center.separation(objects).deg <= degrees).sum()


@pytest.mark.slow
@pytest.mark.parametrize("center", [(0, 90), (123, -89.97), (0, 0), (359.99, 60), (180, 85)])
@pytest.mark.parametrize("in_pieces", [False, True])
def test_a_crowd_across_many_cells_equals_brute_force(db, center, in_pieces):
    rng = np.random.default_rng(1)

    def crowd(n):
        angle, offset = rng.random((2, n))
        middle = SkyCoord(*center, unit="deg")
        return middle.directional_offset_by(angle * 360 * u.deg, offset**0.5 * 4 * u.arcmin)

    quasars = crowd(300)
    # Some objects lie on quasars, and one on the last RA below 360.
    places = [(p.ra.deg, p.dec.deg) for group in (crowd(1500), quasars[::2]) for p in group]
    places.append((np.nextafter(360, 0), center[1]))
    rows = {
        "quasars": [quasar(f"Q{k}", p.ra.deg, p.dec.deg) for k, p in enumerate(quasars)],
        "objects": [photo(k, *place) for k, place in enumerate(places)],
    }
    pieces = 3 if in_pieces else 1
    for piece in range(pieces):
        for kind, table in rows.items():
            db.ingest(**{kind: write_csv(f"{kind}{piece}.csv", table[piece::pieces])})

    distance = quasars[:, None].separation(SkyCoord(places, unit="deg")[None]).arcsec
    own = {q: int(row.argmin()) for q, row in enumerate(distance) if row.min() <= 1}
    owner = {own[q]: f"Q{q}" for q in sorted(own, key=lambda q: -distance[q, own[q]])}
    expected = [
        (f"Q{q}", FIRST_ID + int(o), owner.get(o))
        for q, o in zip(*np.nonzero(distance < 20.1), strict=True)
        if own.get(q) != o
    ]
    found = db.rows("SELECT name, companion_objid, companion_name FROM sqls.pairs")
    assert sorted(found) == sorted(expected)
    assert sum(name is not None for *_, name in found) > 100


def test_a_companion_is_named_anew_when_a_later_file_changes_whose_object_it_is(db):
    def companion():
        return db.rows("SELECT companion_name FROM sqls.pairs WHERE name = 'A'")

    load(db, [quasar("A")], [photo(0), photo(1, north=20)])
    assert companion() == [(None,)]
    db.ingest(quasars=write_csv("b.csv", [quasar("B", dec=20.9 / 3600)]))
    assert companion() == [("B",)]
    db.ingest(objects=write_csv("nearer.csv", [photo(2, north=21.7)]))
    assert companion() == [(None,)]


def test_pairs_lists_a_neighbor_of_any_brightness_for_source_quasars_only(db):
    load(
        db,
        [quasar("source"), quasar("distant", 151, z=3)],
        [photo(0), photo(1, north=5, psfMag_i=23), photo(2, 151), photo(3, 151, north=5)],
    )
    assert db.rows("SELECT name, delta_i, selected FROM sqls.pairs") == [("source", 5, False)]


def test_the_cones_give_the_nearest_primary_object_and_all_objects_in_order(each_db):
    objects = [
        photo(0, 0, north=1, mode=2),
        photo(1, 360 - 3 / 3600),
        photo(2, 0, north=2),
        photo(3, 0, north=6),
    ]
    load(each_db, [quasar(ra=0)], objects)
    each_db.ingest(release="other", objects=write_csv("other.csv", [photo(9, 0)]))
    assert each_db.rows("SELECT * FROM sqls.nearest_object('r', 0, 0, 5)") == [
        (FIRST_ID + 2, pytest.approx(2))
    ]
    assert each_db.rows("SELECT * FROM sqls.nearest_object('r', 0, 0, 1.5)") == []
    cone = "SELECT objid - %s, is_primary FROM sqls.objects_near('r', 360, 0, 5)"
    assert each_db.rows(cone, FIRST_ID) == [(0, False), (2, True), (1, True)]
    assert each_db.rows("SELECT * FROM sqls.objects_near('r', NULL, NULL, 5)") == []


def test_the_own_object_is_the_nearest_primary_within_one_arcsecond(db):
    load(
        db,
        [quasar("near"), quasar("edge", ra=151), quasar("far", ra=152)],
        [
            photo(0, mode=3),
            photo(1, north=0.5),
            photo(2, north=-0.9),
            photo(3, 151, north=1.0),
            photo(4, 152, north=1.001),
        ],
    )
    assert dict(db.rows("SELECT name, objid - %s FROM sqls.quasars", FIRST_ID)) == {
        "near": 1,
        "edge": 3,
        "far": None,
    }
    assert dict(db.rows("SELECT name, companion_objid - %s FROM sqls.pairs", FIRST_ID)) == {
        "near": 2,
        "far": 4,
    }
    assert db.rows("SELECT m1, m2, m3, selected FROM sqls.morphology WHERE name = 'far'") == [
        (None, None, None, False)
    ]
    assert db.funnel()["no_own_object"] == 1


def test_colors_come_from_the_own_object_and_from_the_catalog_only_without_one(db):
    catalog = {f"psfMag_{band}": 18.0 for band in "griz"} | {"psfMag_u": 19.0}
    load(
        db,
        [quasar("own", **catalog), quasar("none", 151, **catalog), quasar("gap", 152, **catalog)],
        [
            photo(0, psfMag_u=18.25),
            photo(1, north=5),
            photo(2, 151, north=5),
            photo(3, 152, psfMag_u=-9999),
            photo(4, 152, north=5),
        ],
    )
    assert dict(db.rows("SELECT name, d_ug FROM sqls.pairs")) == {
        "own": 0.25,
        "none": 1,
        "gap": None,
    }
    assert db.rows("SELECT name, separation FROM sqls.candidates") == [("own", pytest.approx(5))]
    assert db.funnel()["color_undecided"] == 1


def test_limits_hold_for_values_typed_exactly_on_them(db):
    neighbors = {
        "radius": {"north": 20.1},
        "faint": {"north": 5, "psfMag_i": 19.3},
        "color": {"north": 5, "psfMag_z": 18.9},
        "galaxy": {"north": 7, "type": 3},
    }
    load(
        db,
        [quasar(name, 150 + k) for k, name in enumerate(neighbors)],
        [
            row
            for k, more in enumerate(neighbors.values())
            for row in (photo(2 * k, 150 + k), photo(2 * k + 1, 150 + k, **more))
        ],
    )
    assert sorted(db.rows("SELECT name, is_companion, c1 FROM sqls.pairs")) == [
        ("color", True, False),
        ("faint", False, False),
        ("galaxy", True, True),
    ]


def test_two_quasars_that_select_each_other_are_both_listed_and_name_each_other(db):
    load(
        db,
        [quasar("A"), quasar("B", dec=5 / 3600)],
        [photo(0, **BLENDED), photo(1, north=5), photo(2, north=-4)],
    )
    db.sqls("criteria add", "deeper", "i_max=20")
    db.sqls("criteria add", "wider", "separation_max=30")
    for source in ("candidates", *(f"select_candidates('r', '{c}')" for c in ("deeper", "wider"))):
        found = db.rows(f"SELECT name, paired_quasar, s1 FROM sqls.{source}")
        assert sorted(found) == [("A", "B", "pending"), ("B", "A", None)]


def test_seeing_comes_from_the_field_then_the_object_then_the_catalog(db):
    fields = write_csv("f.csv", [{"run": 3900, "camcol": 6, "field": 269, "psfWidth_i": 1.9}])
    load(
        db,
        [
            quasar(name, 150 + k, psfWidth_i=1.1)
            for k, name in enumerate(["field", "object", "catalog"])
        ],
        [photo(0, psfWidth_i=1.2), photo(65536, 151, psfWidth_i=1.2)],
        fields=fields,
    )
    assert dict(db.rows("SELECT name, psf_width FROM sqls.quasars")) == {
        "field": 1.9,
        "object": 1.2,
        "catalog": 1.1,
    }
    assert db.funnel()["source_sample"] == 2
