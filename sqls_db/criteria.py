"""The thresholds of the rules, as one value. The rules that apply them are in sql/."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqls_db.errors import BadField, SqlsError
from sqls_db.typed_numbers import typed_number

PAPER = "oguri2006"

Threshold = float | bool | None

_TRUE, _FALSE = ("true", "on", "yes", "1"), ("false", "off", "no", "0")
_OFF = ("", "none", "null", "off")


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

    def __post_init__(self) -> None:
        for key, setting in self.thresholds().items():
            object.__setattr__(self, key, _parsed(key, setting))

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
        known = self.thresholds()
        for key in changes:
            if key.strip().lower() not in known:
                raise SqlsError(f"there is no threshold '{key}'. There are: {', '.join(known)}")
        return replace(self, **{key.strip().lower(): new for key, new in changes.items()})


# What a user may give as criteria: a set, the name of a stored one, or None for the default.
CriteriaChoice = Criteria | str | None


def _parsed(key: str, setting: Any) -> Threshold:
    """The paper's value of a threshold tells its kind: a number, a switch, or a number or off."""
    papers, text = getattr(Criteria, key), str(setting).strip().lower()
    if isinstance(papers, bool):
        if text not in (*_TRUE, *_FALSE):
            raise BadField(key, f"'{setting}' is neither true nor false")
        return text in _TRUE
    if papers is None and text in _OFF:
        return None
    return typed_number(key, str(setting))


def is_the_papers(criteria: Criteria) -> bool:
    return criteria == _PAPERS


_PAPERS = Criteria()
