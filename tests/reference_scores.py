"""The scores in plain numpy and scipy, from the manual's description and the rows of the public views.

Only the tables of the lens model are taken from the product. tests/sql/test_scores.py checks those apart.
"""

import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from scipy import stats
from scipy.interpolate import RegularGridInterpolator

PARTS = ("lensing", "separation", "flux_ratio", "density", "color", "fit", "motion", "wise")
SLOPES = {False: 0.13, True: 0.4}


class Release:
    """`bands` are those of the two bluest colors, and `vector` the reddening in those for E(B-V) = 1."""

    def __init__(self, db, reference, bands, vector, radius, delta, listed_w1=None):
        def frame(query):
            with db.connect() as connection:
                cursor = connection.execute(query)
                return pd.DataFrame(cursor.fetchall(), columns=[c.name for c in cursor.description])

        def model(name):
            return np.array(db.value(f"SELECT sqls_data.{name}()"))

        self.reference, self.bands, self.vector, self.listed_w1 = (
            reference,
            bands,
            np.array(vector),
            listed_w1 or {},
        )
        self.model = {
            k: model(f"log_{k}")
            for k in (
                "lensing_probabilities",
                "mean_lensing_probabilities",
                "lens_separations",
                "lens_delta_mags",
            )
        }
        self.quasars = frame(
            "SELECT * FROM sqls.quasars WHERE in_source_sample AND objid IS NOT NULL"
        ).set_index("name")
        photometry = frame("SELECT * FROM sqls.photometry")
        self.mag, self.err = (
            {(o, b): v for o, b, v in photometry[["objid", "band", k]].itertuples(False)}
            for k in ("mag", "mag_err")
        )
        self.fits = {
            row.name: row
            for row in frame(
                "SELECT * FROM sqls.fits WHERE is_current AND band IN ('i', 'r')"
            ).itertuples()
        }
        self.candidates = frame(
            "SELECT *, coalesce(companion_objid, 0) AS other FROM sqls.selection WHERE is_candidate"
        )
        self.sources = frame(
            "SELECT name, objid, g.* FROM sqls.gaia_matches JOIN sqls.gaia g USING (release, source_id)"
        )
        self.is_carried = reference != "i"  # Outside SDSS, each object has its own source.
        if self.is_carried:
            self.sources = frame("SELECT objid, ra, dec FROM sqls.objects").merge(
                frame("TABLE sqls.gaia")
            )
        self.pairs = frame(
            "SELECT name, companion_objid AS objid, separation, companion_type = 3 AS extended FROM sqls.pairs"
        )
        self._count_neighbors(radius, delta)

    def _mags(self, objid, bands):
        return np.array([self.mag.get((objid, band), np.nan) for band in bands])

    def _count_neighbors(self, radius, delta):
        q, p = self.quasars, self.pairs
        q["cell"] = list(zip(q.ra // 5, q.dec // 5, strict=True))
        p = p[p.name.isin(q.index)].copy()
        p["delta"] = [
            (self._mags(o, [self.reference]) - self._mags(q.objid[n], [self.reference]))[0]
            for n, o in zip(p.name, p.objid, strict=True)
        ]
        p["square"] = [
            tuple(np.floor((5e-5 - np.diff(self._mags(o, self.bands))) / 0.2)) for o in p.objid
        ]
        self.pairs = p.set_index(["name", "objid"])
        chance = p[(p.separation > radius / 2) & (p.delta.abs().round(5) < delta)]
        bright = chance[q.mag_cor[chance.name].to_numpy() + chance.delta <= 20.5]
        self.counted = bright.groupby([q.cell[bright.name].to_numpy(), bright.extended]).size()
        area, self.expected = np.pi * (radius**2 - (radius / 2) ** 2) / 3600**2, {}
        for extended, slope in SLOPES.items():
            ends = (q.mag_cor - delta, np.minimum(q.mag_cor + delta, 20.5))
            low, high = (10 ** (slope * (end - 20)) / (slope * np.log(10)) for end in ends)
            self.expected[extended] = (area * (high - low).clip(0)).groupby(q.cell).sum()
        self.is_built_in = (~bright.extended.astype(bool)).sum() < max(
            100, 100 * self.expected[False].sum()
        )
        self.colored = chance[[np.isfinite(square[:1]).any() for square in chance.square]][
            : 0 if self.is_built_in else None
        ]

    def density(self, q, mag, extended):
        place = SkyCoord(q.ra, q.dec, unit="deg").galactic
        inward = np.cos(place.l.rad) * np.cos(place.b.rad)
        usual = (
            1500
            if extended
            else 800 * max(abs(np.sin(place.b.rad)), 0.1) ** -1.6 * np.exp(0.9 * inward)
        )
        if not self.is_built_in:
            usual = (self.counted.get((q.cell, extended), 0) + 20) / (
                self.expected[extended][q.cell] + 20 / usual
            )
        return usual * 10 ** (SLOPES[extended] * (mag - 20))

    def lensing(self, q):
        mags = np.arange(15, 24)
        if pd.isna(q.redshift):
            return np.interp(q.mag_cor, mags, self.model["mean_lensing_probabilities"])
        table = RegularGridInterpolator(
            (np.arange(1, 21) / 4, mags), self.model["lensing_probabilities"]
        )
        return table([np.clip(q.redshift, 0.25, 5), np.clip(q.mag_cor, 15, 23)])[0]

    def pair(self, theta, delta, density, is_fitted):
        lenses = 10 ** np.interp(
            np.log10(theta), np.linspace(-1, 2.1, 32), self.model["lens_separations"]
        )
        in_delta = 10 ** np.interp(abs(delta), np.arange(13) / 2, self.model["lens_delta_mags"])
        singles, ring = (
            is_fitted * 0.029 * stats.expon.pdf(theta, scale=0.21),
            2 * np.pi * theta / 3600**2,
        )
        parts = {
            "separation": np.log10(lenses / (5 * ring * 1000 + singles)),
            "flux_ratio": np.log10(5 * in_delta),
        }
        odds = lenses * in_delta / (ring * density + singles / 5)
        return parts | {"density": np.log10(odds) - sum(parts.values())}

    def color(self, own, other, pair):
        d = np.diff(self._mags(other, self.bands) - self._mags(own, self.bands))
        if not len(d):
            return None
        errors = (
            np.array([[self.err[o, band] for band in self.bands] for o in (own, other)], float) ** 2
        )
        variance = np.nan_to_num(errors[:, 1:].sum(axis=0) + errors[:, :-1].sum(axis=0)) + 0.1**2
        images = stats.multivariate_normal.pdf(
            d, cov=np.diag(variance) + 0.1**2 * np.outer(self.vector, self.vector)
        )
        broad = stats.norm.pdf(d, scale=0.6).prod()
        alike = self.colored[self.colored.extended == pair.extended]
        by_chance = (
            sum(square == pair.square for square in alike.square) / 0.2 ** len(d) + 100 * broad
        ) / (len(alike) + 100)
        return np.log10((0.9 * images + 0.1 * broad) / by_chance)

    def star_odds(self, name, objid):
        odds = []
        for g in (
            self.sources[
                (self.is_carried or self.sources.name == name) & (self.sources.objid == objid)
            ]
            .dropna(subset="pmra")
            .itertuples()
        ):
            error2 = 4 * np.mean([g.pmra_error**2, g.pmdec_error**2])
            star, image = (
                stats.multivariate_t.pdf([g.pmra, g.pmdec], shape=np.eye(2) * v, df=3)
                for v in (error2 + 3.5**2, error2)
            )
            odds.append(max(star / image, 100 * (g.likely_star is True)))
        return max(odds, default=None)

    def wise(self, name, own, other, theta):
        (m1, w1), (m2, w2) = (self._mags(objid, [self.reference, "W1"]) for objid in (own, other))
        quasar, star = stats.t(3, 1, 0.6).pdf, stats.t(3, -1, 0.7).pdf
        if theta > 3 and np.isfinite(w1 + w2):
            return no_star(*(star(color) / quasar(color) for color in (m1 - w1, m2 - w2)))
        both = summed(w1, w2) if np.isfinite(w1 + w2) else self.listed_w1.get(name, np.nan) + 2.699
        if theta > 6 or np.isnan(both):
            return None
        return np.log10(quasar(summed(m1, m2) - both) / np.mean(quasar([m1 - both, m2 - both])))

    def scores(self):
        """The parts of each candidate's score, by its name."""
        return {
            c.name: self._parts(c)
            for c in self.candidates.itertuples()
            if c.name in self.quasars.index
        }

    def _parts(self, c):
        q, choices = self.quasars.loc[c.name], []
        base, own_odds = {"lensing": self.lensing(q)}, self.star_odds(c.name, q.objid)
        if c.by_color:
            pair = self.pairs.loc[c.name, c.other]
            density = self.density(q, q.mag_cor + pair.delta, pair.extended) / (
                0.2 if pair.extended else 0.8
            )
            more = {
                "color": self.color(q.objid, c.other, pair),
                "wise": self.wise(c.name, q.objid, c.other, pair.separation),
            }
            more["motion"] = no_star(own_odds, self.star_odds(c.name, c.other))
            choices.append(base | self.pair(pair.separation, pair.delta, density, False) | more)
        if c.by_morphology and c.s1 != "fail":
            parts = {
                "fit": np.log10(0.5 / 0.029),
                "motion": own_odds and min(0, no_star(own_odds, None)),
            }
            if c.s1 == "pass":
                f, parts["fit"] = self.fits[c.name], None
                if not pd.isna(f.chi2_double):
                    dof, most = (f.chi2_double, 1) if pd.isna(f.dof) else (f.dof, 10)
                    left = np.sqrt(2 * dof) + max(f.chi2_double - dof, 0)
                    parts["fit"] = np.log10(
                        np.clip((f.chi2_single - f.chi2_double) / left, 0.1, most)
                    )
                if c.by_color and abs(f.separation - pair.separation) <= 0.5:
                    return choices[0] | {"fit": parts["fit"]}
                parts |= self.pair(
                    f.separation,
                    f.delta_mag,
                    self.density(q, q.mag_cor + abs(f.delta_mag), False) / 0.8,
                    True,
                )
            choices.append(base | parts)
        return max(choices, key=total)


def total(parts):
    return sum(filter(None, parts.values()))


def summed(*magnitudes):
    return -2.5 * np.log10(np.sum(10 ** (-0.4 * np.array(magnitudes))))


def no_star(*odds):
    return (
        None
        if odds == (None, None)
        else -np.log10(0.1 + 0.9 * np.mean([1 if o is None else o for o in odds]))
    )
