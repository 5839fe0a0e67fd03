"""The thresholds of the rules, as one value. The rules that apply them are in sql/."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from sqls_db.errors import BadField, SqlsError
from sqls_db.typed_numbers import typed_number

PAPER = "oguri2006"
SDSS = "sdss"

Threshold = float | bool | str | None

_TRUE, _FALSE = ("true", "on", "yes", "1"), ("false", "off", "no", "0")
_OFF = ("", "none", "null", "off")

# The thresholds that only SDSS has, each with what takes its place in other surveys.
_SDSS_ONLY = {
    "i_min": "mag_min",
    "i_max": "mag_max",
    "delta_i_max": "delta_mag_max",
    "c2_ug_max": "c2_ebv_max",
    "s1_dm_u_max": "s1_dm_blue_max",
    "s1_dm_i_max": "s1_dm_red_max",
    **{f"tolerance_{color}": "tolerances" for color in ("ug", "gr", "ri", "iz")},
    **{f"m{k}_{bands}": "select_extended" for k in (1, 2, 3) for bands in ("u", "g", "ri")},
}
_OTHER_SURVEYS_ONLY = (
    *dict.fromkeys(_SDSS_ONLY.values()),
    *("psf_excess_min", "ruwe_min", "multi_peak_min", "excess_noise_min", "reject_stars"),
)


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """A set of thresholds, which cannot be changed once it is made.

    Any that are left out are those of Oguri et al. (2006), so `Criteria(i_max=20)` is the paper's
    search, 0.9 mag deeper. Pass it as `criteria` to any method of `Database`. To start from a stored
    set, use `Criteria(**db.criteria("deeper"))`.

    Attributes:
        name: The stored set that these thresholds start from. Results cite it with the
            differences, as in "oguri2006 with i_max=20".
        z_min, z_max: The source sample's range of redshift.
        i_min, i_max: Its range of i magnitude, corrected for extinction.
        psf_width_max: Its worst seeing, in arcsec.
        m1_u, m1_g, m1_ri: M1's largest star_L in u, in g, and in r or i.
        m2_u, m2_g, m2_ri: The same for M2.
        m3_u, m3_g, m3_ri: The same for M3.
        separation_max: The search radius for companions, in arcsec.
        extended_separation_max: The search radius for extended companions.
        delta_i_max: A companion's largest difference in i magnitude.
        tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz: The fixed tolerances of C1 and C2.
        inner_separation, inner_sigmas: Up to this separation, the tolerance is this many sigma.
        outer_separation, outer_sigmas: Below this separation, it is this many sigma.
        larger_tolerance: For close pairs, take the larger of the sigma and the fixed tolerance.
        c2_ug_max: C2's largest difference in u-g, before the tolerance is added.
        s1_theta_min: S1's least fitted separation, in arcsec.
        s1_dm_u_max, s1_dm_i_max: S1's largest fitted magnitude differences.
        s1_theta_difference_max: S1's largest difference between the separations in u and in i.
        s1_delta_chi2_min: The least drop in chi-squared from one PSF to two, or None for no limit.
        radio_flux_min: The radio cut's least peak flux in mJy, or None for no such cut.
        galaxy_mag_max: The lens-galaxy cut's faintest galaxy, or None for no such cut.
        survey: The survey that these criteria are for.
        bands: The bands that count, from blue to red, such as "g r i z".
        s1_bands: The two bands in which S1 is applied, the bluer first. "" leaves out S1.
        admit_no_redshift: Keep quasars without a redshift in the source sample.
        admit_photo_z: Use a photometric redshift. Otherwise it counts as none.
        mag_min, mag_max: Outside SDSS, the range of the reference magnitude, or None for no limit.
            The thresholds from here on are for other surveys only, and take the place of those
            that are named after an SDSS band.
        select_extended: Select quasars whose type is extended.
        psf_excess_min: Select those whose PSF magnitude is fainter than the total by more than this.
        ruwe_min, multi_peak_min, excess_noise_min: Select those above these limits on Gaia's signs
            of a blend. None leaves out a sign.
        delta_mag_max: A companion's largest difference in the reference band.
        reject_stars: A likely star by Gaia's astrometry is no companion.
        tolerances: The fixed tolerance of C1 and C2: one number, or one for each color.
        c2_ebv_max: C2's largest difference in E(B-V) between the images.
        s1_dm_blue_max, s1_dm_red_max: S1's largest fitted magnitude differences.
    """

    name: str = PAPER
    z_min: float = 0.6
    z_max: float = 2.2
    i_min: float = 15.0
    i_max: float = 19.1
    psf_width_max: float = 1.8
    m1_u: float = 0.03
    m1_g: float = 0.04
    m1_ri: float = 0.07
    m2_u: float = 0.06
    m2_g: float = 0.04
    m2_ri: float = 0.04
    m3_u: float = 0.45
    m3_g: float = 0.35
    m3_ri: float = 0.60
    separation_max: float = 20.1
    extended_separation_max: float = 7.0
    delta_i_max: float = 1.3
    tolerance_ug: float = 0.60
    tolerance_gr: float = 0.27
    tolerance_ri: float = 0.27
    tolerance_iz: float = 0.90
    inner_separation: float = 2.0
    inner_sigmas: float = 6.0
    outer_separation: float = 3.5
    outer_sigmas: float = 3.0
    larger_tolerance: bool = False
    c2_ug_max: float = 0.2
    s1_theta_min: float = 0.4
    s1_dm_u_max: float = 2.5
    s1_dm_i_max: float = 2.2
    s1_theta_difference_max: float = 1.0
    s1_delta_chi2_min: float | None = None
    survey: str = SDSS
    bands: str = "u g r i z"
    s1_bands: str = "u i"
    admit_no_redshift: bool = False
    admit_photo_z: bool = False
    mag_min: float | None = None
    mag_max: float | None = None
    select_extended: bool = False
    psf_excess_min: float | None = None
    ruwe_min: float | None = None
    multi_peak_min: float | None = None
    excess_noise_min: float | None = None
    delta_mag_max: float | None = None
    reject_stars: bool = False
    tolerances: str | None = None
    c2_ebv_max: float | None = None
    s1_dm_blue_max: float | None = None
    s1_dm_red_max: float | None = None
    radio_flux_min: float | None = None
    galaxy_mag_max: float | None = None

    def __post_init__(self) -> None:
        for key, setting in self.thresholds().items():
            object.__setattr__(self, key, _parsed(key, setting))
        for key in _OTHER_SURVEYS_ONLY if self.survey == SDSS else _SDSS_ONLY:
            if getattr(self, key) != getattr(Criteria, key):
                raise BadField(key, _not_of_this_survey(key, self.survey))

    def thresholds(self) -> dict[str, Threshold]:
        """List the thresholds.

        Returns:
            Each threshold by its name, without `name` itself.
        """
        return {key: setting for key, setting in vars(self).items() if key != "name"}

    def with_changes(self, changes: Mapping[str, Any]) -> Criteria:
        """Copy these criteria with some thresholds changed.

        Args:
            changes: The new values by name. A value may be text, such as "20" or "true".

        Returns:
            The changed copy.
        """
        for key in changes:
            if key.strip().lower() not in self.thresholds():
                known = ", ".join(in_use(self))
                raise SqlsError(f"there is no threshold '{key}'. There are: {known}")
        return replace(self, **{key.strip().lower(): new for key, new in changes.items()})


# What a user may give as criteria: a set, the name of a stored one, or None for the default.
CriteriaChoice = Criteria | str | None


def _parsed(key: str, setting: Any) -> Threshold:
    """The paper's value of a threshold tells its kind: a number, a switch, or a number or off."""
    papers, text = getattr(Criteria, key), str(setting).strip().lower()
    if key in ("bands", "s1_bands", "tolerances"):
        return _listed(key, setting)
    if key == "survey":
        return str(setting).strip()
    if isinstance(papers, bool):
        if text not in (*_TRUE, *_FALSE):
            raise BadField(key, f"'{setting}' is neither true nor false")
        return text in _TRUE
    if papers is None and text in _OFF:
        return None
    return typed_number(key, str(setting))


def _listed(key: str, setting: Any) -> str | None:
    """Bands or numbers, as text with single spaces. "ugriz" stands for those five bands."""
    text = " ".join(map(str, setting)) if isinstance(setting, list | tuple) else str(setting)
    if text.strip().lower() in _OFF:
        return None if key == "tolerances" else ""
    if key == "tolerances":
        return " ".join(
            f"{typed_number(key, word):.6f}".rstrip("0").rstrip(".") for word in text.split()
        )
    return " ".join(text if re.fullmatch("[ugrizy]+", text) else text.replace(",", " ").split())


def _not_of_this_survey(key: str, survey: str) -> str:
    if survey != SDSS:
        return f"it is for SDSS only. Criteria for {survey} have {_SDSS_ONLY[key]}"
    in_sdss = [name for name, other in _SDSS_ONLY.items() if other == key]
    advice = f"SDSS has {in_sdss[0]}. " if len(in_sdss) == 1 else ""
    return f"it is for other surveys than SDSS. {advice}To start from their criteria, give --base"


def in_use(criteria: Criteria) -> dict[str, Threshold]:
    """The thresholds that apply in the survey of these criteria."""
    others = _OTHER_SURVEYS_ONLY if criteria.survey == SDSS else _SDSS_ONLY
    return {key: setting for key, setting in criteria.thresholds().items() if key not in others}


def colors(criteria: Criteria) -> list[tuple[str, str]]:
    """The colors that count, each as its two bands."""
    return list(pairwise(criteria.bands.split()))


def is_the_papers(criteria: Criteria) -> bool:
    return criteria == _PAPERS


_PAPERS = Criteria()
