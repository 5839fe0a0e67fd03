"""From the text of a description to a checked Survey."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

from sqls_db.criteria import PAPER, SDSS, Criteria
from sqls_db.errors import BadField
from sqls_db.surveys.description import (
    MOST_BANDS,
    NAMED_BANDS,
    Archive,
    Band,
    Images,
    Names,
    Survey,
    Types,
)
from sqls_db.surveys.sections import Section

_OF_EVERY_SURVEY = (
    *("name", "title", "catalog", "reference_band", "epoch", "own_radius"),
    *("bands", "criteria", "other_criteria"),
)
_NOT_OF_PHOTOOBJ = (
    "resolution",
    "columns",
    "photometry",
    "extinction",
    "shape",
    "gaia",
    "archive",
    "images",
)

# For each section, its keys that name a column, with our name for that column.
_OF_EACH_BAND = {
    "magnitude": "mag",
    "magnitude_error": "mag_err",
    "flux": "flux",
    "flux_error": "flux_err",
    "flux_ivar": "flux_ivar",
    "flux_over_error": "flux_over_error",
}
_ASTROMETRY = [
    f"{what}{form}" for what in ("parallax", "pmra", "pmdec") for form in ("", "_error", "_ivar")
]
_COLUMN_KEYS = {
    "columns": {
        "ra": "ra",
        "dec": "dec",
        "id": "object_id",
        "reduction": "reduction",
        "primary": "is_primary",
        "seeing": "psf_width",
    },
    "extinction": {
        "magnitude": "reference_extinction",
        "transmission": "transmission",
        "ebv": "ebv",
    },
    "shape": {
        key: key
        for key in (
            "type",
            "stellarity",
            "total_magnitude",
            "total_flux",
            "ruwe",
            "multi_peak",
            "excess_noise",
        )
    },
    "gaia": {key: f"gaia_{key}" for key in ("id", "catalog", "epoch", "magnitude")}
    | {k: k for k in _ASTROMETRY},
}
_OTHER_KEYS = {
    "columns": ("id_parts",),
    "extinction": ("per_ebv",),
    "shape": ("point", "extended", "not_objects", "point_above", "extended_above"),
    "gaia": ("catalogs",),
}
_JANSKYS = {
    "nanomaggy": 3630.78e-9,
    "maggy": 3630.78,
    "Jy": 1,
    "mJy": 1e-3,
    "uJy": 1e-6,
    "nJy": 1e-9,
}
_TAP_SERVICES = ("Data Lab", "Gaia")

# The criteria of a survey other than SDSS, where its description is silent. docs/surveys.md has the reasons.
_USUAL_CRITERIA = {
    "z_max": 10,
    "psf_width_max": 99,
    "admit_no_redshift": True,
    "admit_photo_z": True,
    "separation_max": 11,
    "delta_mag_max": 2.5,
    "tolerances": 0.27,
    "larger_tolerance": True,
    "c2_ebv_max": 0.3,
    "s1_bands": "",
    "s1_dm_blue_max": Criteria.s1_dm_u_max,
    "s1_dm_red_max": Criteria.s1_dm_i_max,
}


def parse(text: str, label: str, folder: Path | None = None) -> Survey:
    top = Section.of_text(text, label)
    if top.text("catalog", "PhotoObj") != "PhotoObj":
        top.refuse("catalog", 'leave it out, unless it is "PhotoObj"')
    is_sdss = "catalog" in top
    top.allow_only(_OF_EVERY_SURVEY if is_sdss else (*_OF_EVERY_SURVEY, *_NOT_OF_PHOTOOBJ))
    top.require("name", "reference_band", "bands")
    name, bands, reference = _name(top, is_sdss), _bands(top), top.text("reference_band")
    names = [band.name for band in bands]
    if reference not in names:
        top.refuse("reference_band", f"{reference} is none of the bands: {', '.join(names)}")
    if is_sdss and (tuple(names), reference) != (NAMED_BANDS, "i"):
        top.refuse("bands", "PhotoObj has the bands u, g, r, i and z, with i for reference")

    sections = {
        key: top.section(key, (*_COLUMN_KEYS[key], *_OTHER_KEYS[key])) for key in _COLUMN_KEYS
    }
    photometry = top.section("photometry", (*_OF_EACH_BAND, "flux_unit", "zero_point", "missing"))
    columns = {} if is_sdss else _columns(top, photometry, sections, reference)
    if "ebv" in columns:
        sections["extinction"].require("per_ebv", because=", and ebv needs it")
    if "gaia_catalog" in columns:
        sections["gaia"].require("catalogs", because=", and catalog needs it")
    types, images = _types(sections["shape"]), _images(top)
    criteria = _criteria(
        top.section("criteria"), _starting_criteria(name, is_sdss, names, types), name
    )
    _check_bands(top.section("criteria"), criteria, bands, images)
    others = top.section("other_criteria")
    return Survey(
        name=name,
        title=top.text("title", name),
        is_sdss=is_sdss,
        bands=bands,
        reference_band=reference,
        epoch=_epoch(top, is_sdss),
        own_radius=top.number("own_radius", 0.1, 3) or (1.0 if is_sdss else 1.5),
        resolution=_resolution(top, is_sdss),
        columns=tuple(columns.items()),
        id_parts=_id_parts(sections["columns"]),
        flux_unit=photometry.text("flux_unit"),
        zero_point=_zero_point(
            photometry,
            has_fluxes=any(
                key.startswith(("flux", "total_flux")) and "over" not in key for key in columns
            ),
        ),
        missing=photometry.numbers("missing"),
        extinction_per_ebv=sections["extinction"].number("per_ebv", 0, 20),
        types=types,
        gaia_catalogs=sections["gaia"].texts("catalogs"),
        archive=_archive(top),
        images=images,
        criteria=criteria,
        other_criteria=tuple(
            _criteria(others.section(key), criteria, key) for key in others.entries
        ),
        text=text,
        label=label,
        folder=folder,
    )


def _name(top: Section, is_sdss: bool) -> str:
    name = top.text("name")
    if not re.fullmatch(r"\w[\w.+ -]{0,49}", name):
        top.refuse("name", "it must have 1 to 50 letters, digits, spaces or hyphens")
    if name.lower() == SDSS and not is_sdss:
        top.refuse(
            "name", f"{name} is taken. `sqls surveys show sdss` gives SDSS's own description"
        )
    return name


def _bands(top: Section) -> tuple[Band, ...]:
    listed = top.section("bands")
    bands: list[Band] = []
    for name in listed.entries:
        if not re.fullmatch("[A-Za-z][A-Za-z0-9]{0,9}", name):
            listed.refuse(
                name, "a band's name has up to 10 letters and digits, and begins with a letter"
            )
        if name.lower() in (band.name.lower() for band in bands):
            listed.refuse(name, "another band differs from it only in letter case")
        section = listed.section(name, ("filter", *_OF_EACH_BAND))
        if isinstance(section.entries.get("filter"), list):
            edges = section.numbers("filter")
            if len(edges) != 2 or not 900 < edges[0] < edges[1] < 3e5:
                section.refuse("filter", "give its two edges in Angstrom, such as [4000, 5500]")
            bands.append(Band(name, (edges[0], edges[1])))
        else:
            bands.append(Band(name, section.text("filter") or None))
    if sum(band.name not in NAMED_BANDS for band in bands) > (
        most := MOST_BANDS - len(NAMED_BANDS)
    ):
        top.refuse("bands", f"there may be at most {most} besides u, g, r, i and z")
    return tuple(bands)


def _columns(
    top: Section, photometry: Section, sections: dict[str, Section], reference: str
) -> dict[str, Names]:
    def in_band(names: Names, band: str) -> Names:
        return tuple(name.replace("{band}", band) for name in names)

    columns, bands = {}, top.section("bands")
    for key in _OF_EACH_BAND:
        if len(bands.entries) > 1 and not all("{band}" in name for name in photometry.texts(key)):
            photometry.refuse(
                key, "it needs {band} in it, or every band would be read from one column"
            )
    for band in bands.entries:
        own = bands.section(band)
        if not any(
            key in section for key in ("magnitude", "flux") for section in (own, photometry)
        ):
            photometry.refuse(
                "magnitude", f"it is missing, and so is flux. Band {band} needs one of them"
            )
        for key, ours in _OF_EACH_BAND.items():
            columns[f"{ours}_{band}"] = in_band(
                (own if key in own else photometry).texts(key), band
            )
    for title, keys in _COLUMN_KEYS.items():
        columns |= {
            ours: in_band(sections[title].texts(key), reference) for key, ours in keys.items()
        }
    return {ours: names for ours, names in columns.items() if names}


def _id_parts(columns: Section) -> tuple[tuple[str, int], ...]:
    parts = columns.section("id_parts")
    bits = tuple((name, int(parts.number(name, 1, 63) or 0)) for name in parts.entries)
    if sum(count for _, count in bits) > 63:
        columns.refuse("id_parts", "together they may have at most 63 bits")
    return bits


def _zero_point(photometry: Section, *, has_fluxes: bool) -> float | None:
    if "flux_unit" not in photometry:
        if has_fluxes:
            photometry.require(
                "zero_point", because=", and so is flux_unit. Fluxes need one of them"
            )
        return photometry.number("zero_point", -100, 100)
    if "zero_point" in photometry:
        photometry.refuse("zero_point", "give either it or flux_unit")
    if (unit := photometry.text("flux_unit")) not in _JANSKYS:
        photometry.refuse(
            "flux_unit", f"it must be one of {', '.join(_JANSKYS)}. For any other, give zero_point"
        )
    return round(8.9 - 2.5 * math.log10(_JANSKYS[unit]), 5)


def _types(shape: Section) -> Types:
    ways = {
        "type": ("point", "extended"),
        "stellarity": ("point_above",),
        "total_magnitude": ("extended_above",),
        "total_flux": ("extended_above",),
    }
    for column, needed in ways.items():
        if column in shape:
            shape.require(*needed, because=f", and {column} needs it")
    for key in {key for needed in ways.values() for key in needed} & shape.entries.keys():
        if not any(column in shape for column, needed in ways.items() if key in needed):
            shape.refuse(key, f"it goes with the key {next(c for c in ways if key in ways[c])}")
    if both := set(shape.texts("point")) & set(shape.texts("extended")):
        shape.refuse("extended", f"{min(both)} is also listed as point")
    return Types(
        point=shape.texts("point"),
        extended=shape.texts("extended"),
        not_objects=shape.texts("not_objects"),
        point_above=shape.number("point_above", -1e6, 1e6),
        extended_above=shape.number("extended_above", -10, 10),
    )


def _epoch(top: Section, is_sdss: bool) -> float | None:
    if not is_sdss:
        top.require(
            "epoch", because=". It is the year of the survey's positions, to which stars are moved"
        )
    return top.number("epoch", 1950, 2100)


def _resolution(top: Section, is_sdss: bool) -> float:
    given = top.number("resolution", 0, 3)
    return given if given is not None else 0.0 if is_sdss else 0.3


def _archive(top: Section) -> Archive | None:
    archive = top.section("archive", ("service", "table"))
    if "archive" not in top:
        return None
    archive.require("service", "table")
    if archive.text("service") not in _TAP_SERVICES:
        archive.refuse("service", f"it must be one of: {', '.join(_TAP_SERVICES)}")
    if not re.fullmatch(r"[A-Za-z]\w*\.[A-Za-z]\w*", archive.text("table"), re.ASCII):
        archive.refuse("table", "it must be of the form SCHEMA.TABLE")
    return Archive(archive.text("service"), archive.text("table"))


def _images(top: Section) -> Images | None:
    images = top.section("images", ("layer", "bands"))
    if "images" not in top:
        return None
    images.require("layer", "bands")
    if not re.fullmatch(r"\w[\w.-]*", images.text("layer"), re.ASCII):
        images.refuse("layer", "it must be a layer of the Legacy Surveys' viewer, such as ls-dr10")
    if not all(re.fullmatch("[a-z]", band) for band in images.texts("bands")):
        images.refuse("bands", 'it must be a list of single letters, such as ["g", "r", "z"]')
    return Images(images.text("layer"), images.texts("bands"))


def usual_criteria(survey: str) -> Criteria:
    return (
        Criteria()
        if survey == SDSS
        else Criteria().with_changes(_USUAL_CRITERIA | {"survey": survey})
    )


def _starting_criteria(name: str, is_sdss: bool, bands: list[str], types: Types) -> Criteria:
    if is_sdss:
        return Criteria()
    by_type = bool(types.extended) or types.point_above is not None
    of_survey = {"bands": bands, "select_extended": by_type, "psf_excess_min": types.extended_above}
    return usual_criteria(name).with_changes(of_survey)


def _criteria(section: Section, base: Criteria, name: str) -> Criteria:
    section.allow_only([key for key in base.thresholds() if key != "survey"])
    try:
        criteria = base.with_changes(section.entries)
    except BadField as error:
        section.refuse(error.field, error.cause)
    return replace(criteria, name=PAPER if criteria == Criteria() else name)


def _check_bands(
    section: Section, criteria: Criteria, bands: tuple[Band, ...], images: Images | None
) -> None:
    names, counted = [band.name for band in bands], criteria.bands.split()
    if len(set(counted) & set(names)) < len(counted):
        section.refuse("bands", f"name each once, of the survey's bands: {' '.join(names)}")
    if not set(criteria.s1_bands.split()) <= set(imaged := images.bands if images else names):
        section.refuse("s1_bands", f"the survey has images in {' '.join(imaged)} only")
    for band in bands:
        if len(counted) > 1 and band.name in counted and not band.filter:
            section.refuse(
                "bands", f"{band.name} counts, so C2 needs a filter for it in [bands.{band.name}]"
            )
