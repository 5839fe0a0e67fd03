"""Offset stars, starlists, slits and the choice of the best targets."""

import json
import re
import warnings
from datetime import date
from pathlib import Path

import numpy as np
import pytest
import skies
import stand_in as faults
import survey_skies
from astropy import units
from astropy.coordinates import EarthLocation, SkyCoord
from astropy.time import Time
from astropy.utils import iers
from support import BLENDED, gaia, photo, quasar, write_csv
from survey_stand_in import SurveyStandIn

import sqls_db
from sqls_db.observing.night import Night
from sqls_db.observing.sites import site_named

NIGHT = ("--site", "keck", "--night", "2027-03-05")
LINE = re.compile(
    r"(?=.{15} \d)(\S+) +(\d\d \d\d \d\d\.\d+ [-+]\d\d \d\d \d\d\.\d+) 2000\.0((?: [a-z]+=\S+)*)"
)


def read_starlist(path="s.txt"):
    lines = [
        LINE.fullmatch(line)
        for line in Path(path).read_text("ascii").splitlines()
        if line[0] != "#"
    ]
    found = {
        name: (
            SkyCoord(place, unit="hourangle,deg"),
            dict(word.split("=") for word in words.split()),
        )
        for name, place, words in (line.groups() for line in lines)
    }
    assert len(found) == len(lines)
    return found


def moves(keywords):
    return [float(keywords[key]) for key in ("raoffset", "decoffset")]


def listed(db, *options):
    return json.loads(db.sqls("targets", *NIGHT, "--format", "json", *options).out)


@pytest.mark.slow
def test_on_the_real_field_every_target_gets_an_offset_star_with_astropys_offsets(
    db, serve, shared, monkeypatch
):
    """Gaia's sources are synthetic: the field's brighter point sources, with made-up motions."""
    monkeypatch.setattr("loaders.archives.neighbors.PER_MINUTE", 10_000)
    archives, rng = serve(skies.real_field(shared)), np.random.default_rng(1)
    bright = archives._db.execute(
        "SELECT objID, ra, dec, psfMag_r FROM PhotoObjAll WHERE mode = 1 AND type = 6 AND psfMag_r < 20.7"
    )
    archives.gaia = [
        {"Source": k, "RA_ICRS": ra, "DE_ICRS": dec, "Gmag": mag, "e_pmRA": 0.3, "e_pmDE": 0.3}
        | dict(zip(("pmRA", "pmDE"), rng.normal(0, 20, 2), strict=True))
        for k, ra, dec, mag in bright
    ]
    quasars = (shared / "cases/real_field/quasars.csv").read_text().splitlines()
    Path("q.csv").write_text("\n".join([quasars[0], *quasars[1::14]]))
    db.ingest(quasars="q.csv")
    db.sqls("fetch", "--no-images", "--no-gaia")
    assert "No offset star is known for" in db.sqls("targets", *NIGHT, "--starlist", "s.txt").err

    listed(db, "--fetch", "--top", 3)
    assert (
        len(archives.asked("picture")) == 3
        and int(archives.asked("picture")[0].form["width"])
        * float(archives.asked("picture")[0].form["scale"])
        > 180
    )
    assert sum(len(asked.positions) for asked in archives.asked("gaia")) < 7
    targets = listed(db, "--fetch", "--starlist", "s.txt")
    asked, lines = len(archives.log), read_starlist()
    listed(db, "--fetch", "--top", 2, "--charts", "c.pdf")
    assert len(archives.log) == asked and b"/Subtype /Image" in Path("c.pdf").read_bytes()

    ra, dec, east, north = (
        np.array([s[k] for s in archives.gaia]) for k in ("RA_ICRS", "DE_ICRS", "pmRA", "pmDE")
    )
    moving = SkyCoord(
        ra,
        dec,
        unit="deg",
        pm_ra_cosdec=east * units.mas / units.yr,
        pm_dec=north * units.mas / units.yr,
        obstime="J2016",
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tonight = moving.apply_space_motion(Time("2027-03-06"))
    tonight, names = SkyCoord(tonight.ra, tonight.dec), [name for name in lines if "_" not in name]
    assert len(names) == len(targets) > 10
    for name, target in zip(names, targets, strict=True):
        place, keywords = lines[f"{name}_A"]
        star, goal = (
            tonight[place.separation(tonight).argmin()],
            SkyCoord(target["ra"], target["dec"], unit="deg"),
        )
        assert place.separation(star).arcsec < 0.02 > lines[name][0].separation(goal).arcsec
        assert moves(keywords) == pytest.approx(
            [a.arcsec for a in star.spherical_offsets_to(goal)], abs=0.01
        )


def test_a_starlist_near_the_pole_has_short_distinct_names_and_exact_offsets(db):
    names, dec = ["a long name # with é", "twin"], 84
    quasars = [quasar(name, 150, dec + 4 * k / 3600) for k, name in enumerate(names)]
    star = gaia(5, 150.25, dec, pmdec=100, phot_g_mean_mag=12)
    galaxy = {
        key: gaia(6, 150.05, dec)[key] for key in ("source_id", "ra", "dec", "phot_g_mean_mag")
    }
    objects = [photo(k, 150, dec, north=4 * k) for k in (0, 1)]
    db.ingest(
        quasars=write_csv("q.csv", quasars),
        objects=write_csv("o.csv", objects),
        gaia=write_csv("g.csv", [star, galaxy]),
    )
    db.sqls(
        "targets", "--site=0,60,0", "--night", "2027-03-05", "--sort", "dec", "--starlist", "s.txt"
    )
    lines = read_starlist()
    assert list(lines) == ["J1000+8400", "J1000+8400_A", "J1000+8400.2", "J1000+8400.2_A"]
    assert lines["J1000+8400"][1] == {"imag": "18.0", "rotmode": "pa", "rotdest": "0.0"}
    # 0.25 degrees at Dec 84 are 94.08 arcsec. The star has come 1.12 north, and a great circle adds 0.20.
    assert moves(lines["J1000+8400_A"][1]) == pytest.approx([-94.08, -1.12 + 0.20], abs=0.011)


def test_the_slit_can_lie_along_the_fit_or_any_companion(db):
    objects = [
        photo(0, **BLENDED),
        photo(1, north=-5),
        photo(2, 150 + 9 / 3600),
        photo(3, 151),
        photo(4, 151, north=4),
    ]
    fit = [
        {"name": "Q", "band": band, "separation": 1.2, "delta_mag": 0.5, "position_angle": 30}
        for band in "ui"
    ]
    db.ingest(
        quasars=write_csv("q.csv", [quasar(), quasar("P", 151)]),
        objects=write_csv("o.csv", objects),
        s1=write_csv("f.csv", fit),
    )

    def slit(*choices):
        options = [part for choice in choices for part in ("--slit", choice)]
        (row,) = (row for row in listed(db, *options, "--starlist", "s.txt") if row["name"] == "Q")
        assert float(read_starlist()["J1000+0000"][1]["rotdest"]) == pytest.approx(
            row["position_angle"]
        )
        return round(row["separation"], 2), round(row["position_angle"])

    assert slit() == slit("fit") == slit("companion", "Q=fit") == (1.2, 30)
    assert slit("companion") == slit("Q=2") == (5, 180)
    assert slit("Q=3") == (9, 90)
    assert (
        "1 = fit, 1.2″ at PA 30°; 2 = companion, 5.0″ at PA 180°" in db.sqls("targets", *NIGHT).err
    )
    for choice, said in (
        ("P=fit", "P has no pair 'fit'"),
        ("Q=4", "no pair '4'"),
        ("2", "such as NAME=2"),
        ("X=1", "X"),
    ):
        assert said in db.sqls("targets", *NIGHT, "--slit", choice, ok=False).err


def test_the_parallactic_angle_is_that_of_the_hour_angle():
    night = Night(site := site_named("keck"), date(2027, 3, 5), 18)
    with iers.conf.set_temp("auto_download", False), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = Time([night.time_at(hours) for hours in night.hours[::40]])
        times.delta_ut1_utc = 0
        sidereal = times.sidereal_time(
            "mean", EarthLocation(site.longitude, site.latitude).lon, "IAU2006"
        )
    for ra, dec in ((150, -20), (170, 60)):
        (track,) = night.tracks(np.array([ra]), np.array([dec]), 2)
        hour, delta, phi = sidereal.rad - np.radians(ra), np.radians(dec), np.radians(site.latitude)
        expected = np.arctan2(
            np.sin(hour), np.tan(phi) * np.cos(delta) - np.sin(delta) * np.cos(hour)
        )
        # The hour angle ignores 27 years of precession.
        assert (
            np.abs((track.parallactic_angles[::40] - np.degrees(expected) + 180) % 360 - 180).max()
            < 1.2
        )


def test_top_takes_the_best_that_are_up_or_goes_by_a_kept_column(db):
    places = {"daytime": (350, 2), "best": (170, 2.5), "middle": (130, 5), "worst": (150, 15)}
    quasars = [quasar(name, ra, mine=-ra) for name, (ra, _) in places.items()]
    objects = [
        photo(2 * k + n, ra, north=n * apart)
        for k, (ra, apart) in enumerate(places.values())
        for n in (0, 1)
    ]
    db.ingest(
        "--keep", "mine", quasars=write_csv("q.csv", quasars), objects=write_csv("o.csv", objects)
    )
    with sqls_db.connect(db.url) as api:
        for options, names in (
            ({"top": 2}, ["middle", "best"]),
            ({"sort": "rank"}, ["best", "middle", "worst"]),
            ({"sort": "mine", "top": 2}, ["best", "worst"]),
            ({"sort": "mine", "descending": True}, ["middle", "worst", "best"]),
        ):
            assert (table := api.targets(site="keck", night="2027-03-05", **options))[
                "name"
            ].tolist() == names
    assert table["mine"].tolist() == [-130, -150, -170]


def test_another_survey_points_at_the_own_object_and_outlives_a_fault_of_gaia(
    db, serve, monkeypatch
):
    monkeypatch.setattr("loaders.archives.images.LEGACY_PAUSES", (0, 0))
    sky = survey_skies.make("legacy", ".", count=30, place=(150, 10))
    archives = serve(SurveyStandIn(sky))
    archives.faults["catalog"] += [faults.server_error] * 3
    archives._quasar_list = faults.empty
    db.ingest("--survey", "legacy", **sky.files)
    done = db.sqls(
        "targets", *NIGHT, "--fetch", "--top", 2, "--charts", "c.pdf", "--format", "json"
    )
    assert "offset stars may be lacking" in done.err and len(archives.asked("picture")) == 2
    assert {row["ra"] for row in listed(db)} <= set(sky.truth["ra"])
