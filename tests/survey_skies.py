"""Synthetic skies in four surveys, each written in that survey's own columns, and an independent
selection from the true values behind them. Neither uses the product's descriptions or rules.
"""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import speclite.filters
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.table import Table
from dust_extinction.parameter_averages import CCM89

from sqls_db.spectrum import Spectrum

# A survey that sqls does not know: fluxes in nJy, text ids, a stellarity, and a band of its own.
INVENTED = """
name = "invented"
reference_band = "Y"
epoch = 2025
own_radius = 1.2

[bands]
u.filter = [3300, 3900]
g.filter = "lsst2023-g"
Y.filter = "y.dat"
J = { filter = "Euclid-J", flux = "FLUX_J_NIR", flux_error = "FLUXERR_J_NIR" }

[columns]
id = "ID"

[photometry]
flux = "{band}_psfFlux"
flux_error = "{band}_psfFluxErr"
flux_unit = "nJy"

[extinction]
magnitude = "A_{band}"

[shape]
stellarity = "CLASS_STAR"
point_above = 0.8

[criteria]
z_min = 1
mag_max = 21.5
admit_photo_z = false
separation_max = 8
extended_separation_max = 4
delta_mag_max = 2
tolerances = [0.6, 0.3, 0.2]
larger_tolerance = false
"""
Y_CURVE = [(9400, 0), (9700, 0.5), (10400, 0.4), (10900, 0)]


@dataclass(frozen=True)
class Rules:
    filters: dict  # of the bands that count
    reference: str
    radius: float = 11
    extended_radius: float = 7
    delta: float = 2.5
    tolerances: tuple = (0.27,) * 3
    larger: bool = True
    z_min: float = 0.6
    faintest: float = 99
    own_radius: float = 1.5
    resolution: float = 0.3
    rejects_stars: bool = False
    other_bands: tuple = ()


RULES = {
    "legacy": Rules({b: f"decamDR1-{b}" for b in "grz"}, "r", other_bands=("W1",)),
    "panstarrs": Rules(
        {b: f"panstarrs-{b}" for b in "griz"}, "i", resolution=0.5, other_bands=("y",)
    ),
    "gaia": Rules(
        {"G": "gaiadr3-G"},
        "G",
        radius=6,
        resolution=0.15,
        rejects_stars=True,
        other_bands=("BP", "RP"),
    ),
    "invented": Rules(
        {"u": ((3300, 1), (3900, 1)), "g": "lsst2023-g", "Y": tuple(Y_CURVE), "J": "Euclid-J"},
        "Y",
        radius=8,
        extended_radius=4,
        delta=2,
        tolerances=(0.6, 0.3, 0.2),
        larger=False,
        z_min=1,
        faintest=21.5,
        own_radius=1.2,
    ),
}


@dataclass
class Sky:
    survey: str
    quasars: Table
    truth: Table  # of the objects
    files: dict = field(default_factory=dict)
    option: str = ""  # for --survey


def make(survey, folder, seed=1, count=400, place=None):
    """With `place`, all quasars are within a degree of it."""
    rules, rng = RULES[survey], np.random.default_rng(seed)
    ra, dec = rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))
    ra[:4], dec[:4] = (0.0002, 359.9999, 45, 200), (10, -10, 89.999, -89.9985)
    if place:
        grid = rng.permutation(2500)[:count]
        ra, dec = (place[0] + (grid % 50 - 25) / 36) % 360, place[1] + (grid // 50 - 25) / 36
    redshift = np.where(rng.random(count) < 0.2, np.nan, rng.uniform(0.3, 4, count).round(3))
    quasars = Table({"name": [f"Q{k}" for k in range(count)], "ra": ra, "dec": dec, "z": redshift})
    bands, vectors, rows = (
        [*rules.filters, *rules.other_bands],
        reddening(*rules.filters.values()),
        [],
    )
    for listed in SkyCoord(ra, dec, unit="deg"):
        # The list's position is off, sometimes too far.
        own = _moved(listed, rng.choice([0, 0.4, 1.1, 2.2], p=[0.4, 0.3, 0.25, 0.05]), rng)
        mags = rng.uniform(18, 22) + rng.normal(0, 0.15, len(bands))
        rows.append((own, mags, rng.random() < 0.15))
        for _ in range(rng.integers(4)):
            other = (
                mags
                + rng.uniform(-1, 1.25) * rules.delta
                + rng.normal(0, rng.choice([0.03, 0.2]), len(bands))
            )
            if len(rules.filters) > 1 and rng.random() < 0.5:
                other[: len(rules.filters)] += rng.uniform(-1.6, 1.6) * (lambda v: v - v.mean())(
                    rng.choice(vectors)
                )
            other[rng.random(len(bands)) < 0.02] = np.nan
            apart = rng.choice(
                [rules.resolution / 2, rng.uniform(0.6, 4), rng.uniform(4, 1.3 * rules.radius)],
                p=[0.06, 0.47, 0.47],
            )
            rows.append((_moved(own, apart, rng), other, rng.random() < 0.3))
    n = len(rows)
    truth = Table(
        {
            "id": np.arange(1, n + 1),
            "ra": [r[0].ra.deg for r in rows],
            "dec": [r[0].dec.deg for r in rows],
        }
    )
    for k, band in enumerate(bands):
        truth[band] = np.array([r[1][k] for r in rows]).round(4)
        truth[f"e_{band}"] = rng.choice([0.004, 0.03, 0.07, np.nan], n, p=[0.4, 0.3, 0.27, 0.03])
    truth["extended"] = [r[2] for r in rows]
    truth["extinction"] = rng.uniform(0, 0.4, n).round(3) * (survey in ("legacy", "invented"))
    truth["pm"] = rng.choice(
        [np.nan, 0.5, 5.6, 5.7, 30], n, p=[0.3, 0.4, 0.1, 0.1, 0.1]
    )  # each with an error of 0.5
    truth["parallax"] = np.where(
        np.isnan(truth["pm"]), np.nan, rng.choice([0.1, 1.7, 1.8], n, p=[0.8, 0.1, 0.1])
    )
    folder = Path(folder)
    sky = Sky(
        survey,
        quasars,
        truth,
        {"quasars": folder / f"{survey}-q.csv", "objects": folder / f"{survey}-o.fits"},
        survey,
    )
    quasars.write(sky.files["quasars"], overwrite=True)
    as_written(sky).write(sky.files["objects"], overwrite=True)
    if survey == "invented":
        (folder / "y.dat").write_text(
            "# Angstrom response\n" + "".join(f"{a} {t}\n" for a, t in Y_CURVE)
        )
        sky.option = folder / "invented.toml"
        sky.option.write_text(INVENTED)
    return sky


def _moved(place, arcsec, rng):
    return place.directional_offset_by(rng.uniform(0, 360) * units.deg, arcsec * units.arcsec)


def as_written(sky):
    t, rules = sky.truth, RULES[sky.survey]
    bands, has_gaia = [*rules.filters, *rules.other_bands], np.isfinite(t["pm"])
    if sky.survey == "legacy":
        table = Table(
            {"release": np.full(len(t), 9010), "brickid": t["id"] // 50, "objid": t["id"] % 50}
        )
        table["ra"], table["dec"], table["type"] = (
            t["ra"],
            t["dec"],
            np.where(t["extended"], "REX ", "PSF "),
        )
        for b in bands:
            flux = 10 ** (0.4 * (22.5 - t[b]))
            table[f"flux_{b.lower()}"] = np.nan_to_num(flux)
            table[f"flux_ivar_{b.lower()}"] = np.where(
                np.isnan(flux), 0, (flux * t[f"e_{b}"] / 1.0857362) ** -2
            )
        table["mw_transmission_r"], table["ref_id"] = (
            10 ** (-0.4 * t["extinction"]),
            t["id"] * has_gaia,
        )
        for name, values in (
            ("pmra", t["pm"]),
            ("pmdec", 0 * t["pm"]),
            ("parallax", t["parallax"]),
        ):
            table[name], table[f"{name}_ivar"] = np.nan_to_num(values), 4.0 * has_gaia
    elif sky.survey == "panstarrs":
        table = Table({"objID": t["id"], "raMean": t["ra"], "decMean": t["dec"]})
        for b in bands:
            table[f"{b}MeanPSFMag"] = np.nan_to_num(t[b], nan=-999)
            table[f"{b}MeanPSFMagErr"] = np.nan_to_num(t[f"e_{b}"], nan=-999)
        table["iMeanKronMag"] = np.nan_to_num(
            t["i"] - np.where(t["extended"], 0.051, 0.05), nan=-999
        )
    elif sky.survey == "gaia":
        table = Table({"source_id": t["id"], "ra": t["ra"], "dec": t["dec"]})
        for b in bands:
            table[f"phot_{b.lower()}_mean_mag"] = t[b]
            table[f"phot_{b.lower()}_mean_flux_over_error"] = 1.0857362 / t[f"e_{b}"]
        for name, values in (
            ("pmra", t["pm"]),
            ("pmdec", 0 * t["pm"]),
            ("parallax", t["parallax"]),
        ):
            table[name], table[f"{name}_error"] = values, np.where(has_gaia, 0.5, np.nan)
        table["ruwe"] = np.where(has_gaia, np.where(t["extended"], 1.41, 1.4), np.nan)
        table["ipd_frac_multi_peak"] = np.where(t["extended"] & ~has_gaia, 11, 10)
    else:
        table = Table(
            {"ID": [f"INV J{k}" for k in t["id"]], "RAJ2000": t["ra"], "DECJ2000": t["dec"]}
        )
        for b in bands:
            flux = 10 ** (0.4 * (31.4 - t[b]))
            names = (
                ("FLUX_J_NIR", "FLUXERR_J_NIR") if b == "J" else (f"{b}_psfFlux", f"{b}_psfFluxErr")
            )
            table[names[0]], table[names[1]] = flux, flux * t[f"e_{b}"] / 1.0857362
        table["A_Y"], table["CLASS_STAR"] = t["extinction"], np.where(t["extended"], 0.8, 0.81)
    return table


@cache
def reddening(*filters):
    """The magnitudes lost in each band at E(B-V) = 0.3, by speclite's own integration."""
    spectrum, observed, found = Spectrum.built_in(), np.arange(2800.0, 22_000, 2), []
    curves = []
    for each in filters:
        if isinstance(each, str):
            curves.append(speclite.filters.load_filter(each))
        else:
            wavelength, response = np.transpose(each)
            fine = np.linspace(wavelength[0], wavelength[-1], 200)
            edges = (
                np.r_[fine[0] - 1, fine, fine[-1] + 1],
                np.r_[0, np.interp(fine, wavelength, response), 0],
            )
            curves.append(
                speclite.filters.FilterResponse(*edges, {"group_name": "test", "band_name": "b"})
            )
    for z in (0.7, 1.2, 1.7, 2.2):
        flux = np.interp(observed / (1 + z), spectrum.wavelength, spectrum.flux)
        for lens in (lens for lens in (0.2, 0.4, 0.6, 0.8) if lens < z):
            dimmed = flux * CCM89(Rv=3.1).extinguish(observed / (1 + lens) * units.AA, Ebv=0.3)
            found.append(
                [
                    c.get_ab_magnitude(dimmed, observed) - c.get_ab_magnitude(flux, observed)
                    for c in curves
                ]
            )
    return np.array(found)


def select(sky, rules=None):
    """Returns the source quasars as {name: (magnitude, by_morphology)}, and their pairs as
    {(name, companion's RA): (separation, delta, selected)}. `selected` is None if it is undecided,
    and "edge" within 0.003 mag of C2's edge, where two ways of integrating may differ."""
    rules, t = rules or RULES[sky.survey], sky.truth
    places, sources, pairs = SkyCoord(t["ra"], t["dec"], unit="deg"), {}, {}
    for q in sky.quasars:
        listed = SkyCoord(q["ra"], q["dec"], unit="deg")
        nearest = np.argmin(from_list := listed.separation(places).arcsec)
        own = t[nearest] if from_list[nearest] <= rules.own_radius else None
        magnitude = own[rules.reference] - own["extinction"] if own else np.nan
        if q["z"] < rules.z_min or not (rules.faintest == 99 or magnitude <= rules.faintest):
            continue
        has_shape = own and not (sky.survey == "panstarrs" and np.isnan(own["i"]))
        sources[q["name"]] = magnitude, bool(has_shape and own["extended"])
        apart = places[nearest].separation(places).arcsec if own else from_list
        for k in np.flatnonzero(
            (apart < rules.radius) & (apart > (rules.resolution if own else 0))
        ):
            delta = t[k][rules.reference] - own[rules.reference] if own else np.nan
            pairs[q["name"], round(t[k]["ra"], 7)] = (
                apart[k],
                delta,
                _judge(own, t[k], apart[k], delta, sky.survey, rules),
            )
    return sources, pairs


def _judge(own, other, apart, delta, survey, rules):
    is_star = other["pm"] / np.hypot(0.5, 0.5) >= 8 or other["parallax"] / 0.5 >= 3.5
    has_type = not (survey == "panstarrs" and np.isnan(other["i"]))
    is_too_wide = (
        has_type and other["extended"] and survey != "gaia" and apart > rules.extended_radius
    )
    if abs(delta) >= rules.delta or is_too_wide or (rules.rejects_stars and is_star):
        return False
    if own is None:
        return None
    is_known = np.isfinite(delta)
    bands = list(rules.filters)
    if len(bands) > 1:
        d = -np.diff([own[b] - other[b] for b in bands])
        variance = np.array([own[f"e_{b}"] ** 2 + other[f"e_{b}"] ** 2 for b in bands])
        limit = fixed = np.array(rules.tolerances[: len(d)])
        if apart < 3.5:
            limit = np.sqrt(variance[1:] + variance[:-1]) * (6 if apart <= 2 else 3)
            limit = np.where(np.isnan(limit), fixed, np.fmax(limit, fixed * rules.larger))
        points = np.linspace(-1, 1, 4001)[:, None, None] * -np.diff(
            reddening(*rules.filters.values())
        )
        outside = np.nan_to_num(np.abs(d - points) - limit, nan=-1).max(axis=2).min()
        if abs(outside) < 0.003:
            return "edge"
        if outside > 0:
            return False
        is_known &= np.isfinite(d).all()
    return True if is_known else None


def assert_selected(db, sky, release="r", rules=None, criteria=None):
    """The release has the rows of the independent selection. Returns the names of its candidates."""
    sources, pairs = select(sky, rules)
    found = db.rows(
        "SELECT name, companion_ra, separation, selected FROM sqls.select_pairs(%s, %s::text)",
        release,
        criteria,
    )
    assert sorted((name, round(ra, 7)) for name, ra, *_ in found) == sorted(pairs)
    for name, ra, separation, selected in found:
        apart, _, expected = pairs[name, round(ra, 7)]
        assert abs(separation - apart) < 1e-5
        assert expected == "edge" or selected == bool(expected), (name, ra)
    on_edge = {name for (name, _), pair in pairs.items() if pair[2] == "edge"}
    by_color = {name for (name, _), pair in pairs.items() if pair[2] is True}
    undecided = {name for (name, _), pair in pairs.items() if pair[2] is None}
    expected = {
        name: (shape, name in by_color)
        for name, (_, shape) in sources.items()
        if shape or name in by_color
    }
    query = "SELECT name, by_morphology, by_color FROM sqls.select_candidates(%s, %s::text)"
    candidates = {name: tuple(flags) for name, *flags in db.rows(query, release, criteria)}
    assert {k: v for k, v in candidates.items() if k not in on_edge} == {
        k: v for k, v in expected.items() if k not in on_edge
    }
    query = "SELECT name FROM sqls.select_outcomes(%s, %s::text) WHERE outcome = 'not a candidate'"
    assert not undecided & {name for (name,) in db.rows(query, release, criteria)}
    return set(candidates)
