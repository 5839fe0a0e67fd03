"""The names that files use for our columns. All known spellings are listed in column_names.csv."""

from __future__ import annotations

import csv
import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import product
from pathlib import Path

from loaders.formats.table import SourceColumn
from loaders.tables import units
from sqls_db.errors import SqlsError
from sqls_db.sdss import BANDS
from sqls_db.surveys import Survey

# Names that VizieR distinguishes only by case or punctuation, and that `simplify` would confuse
# with others: iMAG is an absolute magnitude, AI an absorption index, DE- the sign of Dec.
_EXACT = {"iMAG": "M_i", "AI": "", "DE-": "dec_sign"}
_UNIT = re.compile(
    r"\s*[\[(]\s*(deg(?:rees?)?|°|rad|h|hours?|hms|dms|mag|arcsec|J2000)\s*[\])]$", re.I
)
# A column name with a prefix or a unit attached, such as astropy's coord.ra, or sep_arcmin.
_WITH_EXTRAS = re.compile(
    r"(?:\w+\.(?=(?:ra|dec)$))?(?P<name>.+?)(?:\s*\(J2000\))?"
    r"(?:\s*[\[(](?P<enclosed>.+)[\])]"
    r"|(?:[_ /]+(?:in[_ ])?)"
    r"(?P<suffix>deg(?:rees)?|rad(?:ians?)?|hours?|hrs?|arc(?:min|sec)|asec|m?as|pix(?:els)?|px|m?mag|nm|um|[mun]?Jy))?",
    re.I,
)
# A kind of input by its name, or a survey for the objects that its description names the columns of.
TableKind = str | Survey

NO_COLUMN = "-"  # for --map: do not read ours from any column


# By the start of our name for a column. Inverse variances of astrometry are always in Gaia's units.
_UNITS_IN_SURVEYS = {
    **dict.fromkeys(("parallax_ivar", "pmra_ivar", "pmdec_ivar"), ""),
    **dict.fromkeys(("mag_", "total_magnitude", "gaia_magnitude", "reference_extinction"), "mag"),
    **dict.fromkeys(("parallax", "excess_noise"), "mas"),
    **dict.fromkeys(("pmra", "pmdec"), "mas/yr"),
    "psf_width": "arcsec",
}


@lru_cache(maxsize=20_000)
def simplify(name: str) -> str:
    """A name without its letter case, punctuation or unit."""
    name = _EXACT.get(name.strip(), name)
    return re.sub(r"[\W_]", "", _UNIT.sub("", name.strip())).lower()


def without_extras(name: str) -> tuple[str, str]:
    """Split a column name into its simplified name, without prefix or unit, and that unit."""
    parts = _WITH_EXTRAS.fullmatch(name.strip()) if len(name) < 100 else None
    if parts is None:
        return simplify(name), ""
    return simplify(parts["name"]), parts["enclosed"] or parts["suffix"] or ""


def unit_in_name(kind: TableKind, column: SourceColumn) -> str:
    """The unit written in a column's name, or "" if there is none.

    Brackets that are part of a known name, as in log(f_i), do not hold a unit.
    """
    whole, (bare, unit) = simplify(column.name), without_extras(column.name)
    is_other_name = whole != bare and whole in _owners(kind)
    # RA_deg is a known name too, but for the same column as RA, so its suffix is a unit.
    return (
        ""
        if is_other_name and _owners(kind)[whole] != _owners(kind).get(bare)
        else units.tidy(unit)
    )


@cache
def _entries(kind: TableKind) -> dict[str, tuple[list[str], str]]:
    if isinstance(kind, Survey):
        return _entries_of_survey(kind)
    entries = {}
    with Path(__file__).with_name("column_names.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if kind in row["kinds"].split():
                bands = BANDS if "{b}" in row["ours"] else [""]
                for band, n in product(bands, ("", "2", "3") if "{n}" in row["ours"] else [""]):
                    ours = row["ours"].format(b=band, n=n)
                    entries[ours] = [*row["theirs"].format(b=band, n=n).split(), ours], row["unit"]
    return entries


def _entries_of_survey(survey: Survey) -> dict[str, tuple[list[str], str]]:
    """A position may have any of the usual forms and names, after those of the description."""
    entries = {
        ours: entry
        for ours, entry in _entries("objects").items()
        if re.fullmatch("(ra|dec)(_.+)?|coordinates", ours)
    }
    parts = [(f"id_{name}", (name,)) for name, _ in survey.id_parts]
    flux = survey.flux_unit
    of_fluxes = {
        "flux_ivar_": flux and f"{flux}-2",
        "flux_over_": "",
        "flux_": flux,
        "total_flux": flux,
    }
    for ours, names in (*parts, *survey.columns):
        found = (
            u for start, u in (of_fluxes | _UNITS_IN_SURVEYS).items() if ours.startswith(start)
        )
        usual, unit = entries.get(ours, ([ours], next(found, "")))
        entries[ours] = list(dict.fromkeys([*names, *usual])), unit
    return entries


@cache
def vocabulary(kind: TableKind) -> dict[str, list[str]]:
    """Each of our columns for `kind`, with the names that files use for it, preferred first."""
    return {ours: names for ours, (names, _) in _entries(kind).items()}


def our_unit(kind: TableKind, ours: str) -> str:
    """The unit of one of our columns: "1" if it is dimensionless, "" for ids, flags and text."""
    return _entries(kind)[ours][1]


@cache
def _owners(kind: TableKind) -> dict[str, str]:
    """Map each simplified name to our column.

    If two columns share a name, the first listed wins.
    """
    entries = reversed(vocabulary(kind).items())
    return {simplify(name): ours for ours, names in entries for name in names}


def parse_overrides(pairs: Sequence[str], flag: str = "--map") -> dict[str, str]:
    """--map or --unit arguments as a dictionary."""
    form = (
        "OURS=THEIRS, such as redshift=z_best" if flag == "--map" else "OURS=UNIT, such as ra=hour"
    )
    overrides = {}
    for pair in (part for given in pairs for part in re.split(r",(?=[^,=]+=)", given)):
        ours, _, theirs = (side.strip() for side in pair.partition("="))
        if not ours or not theirs:
            raise SqlsError(f"{flag} {pair}: write it as {form}")
        overrides[ours] = theirs
    return overrides


def refuse_unknown(overrides: Mapping[str, str], kinds: Sequence[TableKind], flag: str) -> None:
    for ours, theirs in overrides.items():
        if not any(columns_meant(kind, ours) for kind in kinds):
            known = {re.sub(r"_[ugriz]$", "_BAND", name) for k in kinds for name in vocabulary(k)}
            raise SqlsError(
                f"{flag} {ours}={theirs}: '{ours}' is none of ours: {', '.join(sorted(known))}"
            )


def columns_meant(kind: TableKind, key: str) -> list[str]:
    """Our columns that a key of --map or --unit refers to. A key without a band means all five."""
    return list(targets(kind, {key: ""}))


def targets(kind: TableKind, overrides: Mapping[str, str]) -> dict[str, tuple[str, str]]:
    """Our column -> (the --map key, their name). `psf_mag=M` stands for M_u ... M_z."""
    owners, found = _owners(kind), {}
    for key, theirs in overrides.items():
        if simplify(key) in owners:
            found[owners[simplify(key)]] = key, theirs
        elif simplify(key) + "i" in owners:
            for band in BANDS:
                if ours := owners.get(simplify(key) + band):
                    found[ours] = key, theirs if theirs == NO_COLUMN else f"{theirs}_{band}"
    return found


def recognized(kind: TableKind, overrides: Mapping[str, str], names: list[str]) -> int:
    """Count the `names` that are known or given by --map, to tell a header from a title line."""
    mapped = {simplify(theirs) for theirs in overrides.values()}
    owners = _owners(kind)
    simple = {
        simplify(name)
        if simplify(name) in owners or simplify(name) in mapped
        else without_extras(name)[0]
        for name in names[:6000]
        if len(name) < 100
    }
    return sum(name in owners or name in mapped or name + "i" in owners for name in simple if name)
