"""The list of a night's targets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from astropy.coordinates import Angle

from sqls_db.errors import SqlsError, SqlsWarning, check_range, counted, first_of
from sqls_db.files import named_query
from sqls_db.messages import Warnings
from sqls_db.observing.night import Night, Track
from sqls_db.observing.slits import describe, with_slits
from sqls_db.results import Column, Result, provenance
from sqls_db.search import Search, coverage, kept
from sqls_db.search.coverage import Coverage
from sqls_db.search.listing import BY_SCORE, Listing, ordered_names
from sqls_db.server import glossary
from sqls_db.server.connection import Row
from sqls_db.surveys import Survey

_OWN_COLUMNS = {
    "ra_hms": (None, "pos.eq.ra", "Right ascension (J2000) in hours, minutes and seconds"),
    "dec_dms": (None, "pos.eq.dec", "Declination (J2000) in degrees, minutes and seconds"),
    "min_airmass": (None, "obs.airMass;stat.min", "Lowest airmass (sec z) in the dark hours"),
    "best_time": (None, "time.epoch", "When the airmass is lowest (UT)"),
    "hours": ("h", "time.duration", "Dark time within the limit on the airmass"),
    "moon_distance": ("deg", "pos.angDistance", "Distance from the Moon at best_time"),
    "parallactic_angle": (
        "deg",
        "pos.posAng",
        "Direction of the zenith at best_time, east of north",
    ),
}
_COLUMNS = {
    "name": "text",
    **dict.fromkeys(("ra", "dec"), "float8"),
    **dict.fromkeys(("ra_hms", "dec_dms"), "text"),
    **dict.fromkeys(("redshift", "i_cor"), "float8"),
    "magnitudes": "float4",  # one column for each of shown_bands
    **dict.fromkeys(("separation", "delta_m", "position_angle", "min_airmass", "hours"), "float8"),
    "best_time": "text",
    "moon_distance": "float8",
    "gaia": "text",
    **dict.fromkeys(("by_morphology", "by_color"), "bool"),
    **dict.fromkeys(("s1", "verdict"), "text"),
    "grade": "int2",
    **dict.fromkeys(("note", "paired_quasar"), "text"),
    **dict.fromkeys(("companion_ra", "companion_dec", "mean_grade"), "float8"),
    "n_graders": "int4",
    "is_disputed": "bool",
    "known_lens": "text",
    "rank": "int8",
    **dict.fromkeys(("score", "parallactic_angle"), "float8"),
}
_PRINTED = (
    *("name", "ra_hms", "dec_dms", "separation", "delta_m", "position_angle"),
    *("min_airmass", "hours", "best_time", "moon_distance", "gaia"),
)
_REASONS = ("too low", "likely stars", "without that grade", "known lenses", "beyond --top")


@dataclass(frozen=True)
class ObservingLimits:
    max_airmass: float = 2
    min_hours: float = 0
    min_grade: int | None = None
    no_stars: bool = False
    min_mean_grade: float | None = None
    include_known: bool = False
    # The order, in place of that of the best times. `top` takes the first by it, or else the best by rank.
    sort: str | None = None
    descending: bool = False
    top: int | None = None

    def __post_init__(self) -> None:
        if not 1 < self.max_airmass <= 10:
            raise SqlsError("the limit on the airmass is above 1, and at most 10")
        check_range("--min-hours", self.min_hours, 0, math.inf)
        check_range("--top", self.top, 1, math.inf)
        check_range("--min-grade", self.min_grade, 0, 3)
        check_range("--min-mean-grade", self.min_mean_grade, 0, 3)


@dataclass(frozen=True)
class TargetList:
    search: Search
    night: Night
    limits: ObservingLimits
    targets: list[tuple[Row, Track]]  # by default in the order of their best times
    coverage: Coverage
    remarks: list[str]  # the night's dark hours, and what was left out and why
    warnings: Warnings

    def to_result(self) -> Result:
        survey, night = self.search.survey, self.night
        columns = [column for name in _COLUMNS for column in _columns_for(name, survey)]
        meta = provenance(
            self.search.criteria,
            release=self.search.release,
            site=str(night.site),
            night=str(night.evening),
            twilight=night.twilight,
            limits=vars(self.limits),
        )
        listed = [tuple(target[c.name] for c in columns) for target, _ in self.targets]
        title = f"Targets for the night of {night.evening}"
        has_known = any(target["known_lens"] for target, _ in self.targets)
        printed = [
            *_PRINTED,
            magnitude_column(survey.reference_band, survey),
            *(["known_lens"] if has_known else []),
            *(["rank"] if self.limits.top or self.limits.sort in BY_SCORE else []),
        ]
        result = Result(columns, listed, meta, title, printed, self.warnings)
        of_rows = [target for target, _ in self.targets]
        return self.coverage.attached_to(kept.attached_to(self.search, result, of_rows))


def shown_bands(survey: Survey) -> list[str]:
    """Three bands, up to the reference band if there are enough. Those that the survey counts come first."""
    counted = survey.criteria.bands.split()
    bands = counted if len(counted) > 2 and survey.reference_band in counted else survey.band_names
    last = max(bands.index(survey.reference_band), 2)
    return bands[last - 2 : last + 1]


def magnitude_column(band: str, survey: Survey) -> str:
    return f"psf_mag_{band}" if survey.is_sdss else f"mag_{band}"


def _columns_for(name: str, survey: Survey) -> list[Column]:
    if name == "magnitudes" and not survey.is_sdss:
        text = "Magnitude in {}, not corrected for extinction"
        return [
            Column(f"mag_{band}", "float4", "mag", "phot.mag", text.format(band))
            for band in shown_bands(survey)
        ]
    if name == "i_cor" and survey.reference_band != "i":
        return [Column(survey.magnitude_name, "float8", *glossary.column_note("vetted", "mag_cor"))]
    columns = []
    for each in (
        [f"psf_mag_{band}" for band in shown_bands(survey)] if name == "magnitudes" else [name]
    ):
        unit, ucd, description = _OWN_COLUMNS.get(each) or glossary.column_note("vetted", each)
        columns.append(Column(each, _COLUMNS[name], unit or None, ucd, description))
    return columns


def _with_magnitudes(candidate: Row, survey: Survey) -> Row:
    by_band = zip(survey.stored_bands, candidate["magnitudes"], strict=False)
    named = {magnitude_column(band, survey): magnitude for band, magnitude in by_band if band}
    reference = named[magnitude_column(survey.reference_band, survey)]
    own = {"ra": candidate["own_ra"], "dec": candidate["own_dec"], "mag": reference}
    return candidate | named | own | {survey.magnitude_name: candidate["mag_cor"]}


def sexagesimal(ra: float, dec: float, digits: int = 1) -> tuple[str, str]:
    """With so many decimals of an arcsecond."""
    hours = Angle(ra, "deg").to_string("hourangle", sep=":", precision=digits + 1, pad=True)
    degrees = Angle(dec, "deg").to_string(sep=":", precision=digits, pad=True, alwayssign=True)
    return str(hours).replace("24:00:00", "00:00:00"), str(degrees)


def list_targets(
    search: Search, night: Night, limits: ObservingLimits, slits: Sequence[str] = ()
) -> TargetList:
    ranks = {row["name"]: row for row in search.rows("SELECT name, rank, score FROM {scores} s")}
    waiting = [
        _with_magnitudes(c, search.survey) | ranks[c["name"]]
        for c in search.rows(named_query("observing/targets"))
    ]
    ra, dec = (np.array([candidate[key] for candidate in waiting], float) for key in ("ra", "dec"))
    targets = []
    left_out: dict[str, list[Row]] = {reason: [] for reason in _REASONS}
    for candidate, track in zip(waiting, night.tracks(ra, dec, limits.max_airmass), strict=True):
        if reason := _why_not(candidate, track, limits):
            left_out[reason].append(candidate)
        else:
            targets.append((candidate | _from_track(candidate, track), track))
    targets, left_out["beyond --top"] = _in_order(search, night, targets, limits)
    with_pairs = with_slits(search, [target for target, _ in targets], slits)
    targets = [(target, track) for target, (_, track) in zip(with_pairs, targets, strict=True)]

    reasons = "".join(f"; {len(its):,} {reason}" for reason, its in left_out.items() if its)
    remarks = [
        str(night),
        f"{len(targets):,} of {counted(len(waiting), 'candidate')} without a decisive verdict "
        f"can be observed at airmass {limits.max_airmass:g} or less{reasons}",
    ]
    if unknown := sum(target["position_angle"] is None for target, _ in targets):
        remarks.append(
            f"{unknown:,} of them have no slit angle, for want of a two-PSF fit that gives one"
        )
    if several := [
        f"{t['name']} ({describe(t['pairs'])})" for t, _ in targets if len(t["pairs"]) > 1
    ]:
        remarks.append(
            f"{len(several):,} of them have several pairs, and --slit NAME=2 chooses the second: {first_of(several, 3)}"
        )
    warnings = _warnings(left_out, limits)
    return TargetList(search, night, limits, targets, coverage.of(search), remarks, warnings)


def _in_order(
    search: Search, night: Night, targets: list[tuple[Row, Track]], limits: ObservingLimits
) -> tuple[list[tuple[Row, Track]], list[Row]]:
    """Returns the targets to list, and those beyond `top`."""
    order = {target["name"]: target["rank"] for target, _ in targets}
    if limits.sort:
        listed = ordered_names(search, Listing({}, limits.sort, limits.descending))
        order = {name: place for place, name in enumerate(listed)}
    targets = sorted(targets, key=lambda pair: order[pair[0]["name"]])
    chosen = targets[: limits.top]
    if not limits.sort:
        chosen.sort(
            key=lambda pair: (
                pair[1].best_time,
                _order_at_one_time(night, pair[1]),
                pair[0]["name"],
            )
        )
    return chosen, [target for target, _ in targets[len(chosen) :]]


def _warnings(left_out: dict[str, list[Row]], limits: ObservingLimits) -> Warnings:
    lines = []
    if known := [f"{c['name']} ({c['known_lens']})" for c in left_out["known lenses"]]:
        lines.append(
            f"Left out as known lenses: {first_of(known, 20)}. To list them, use --include-known"
        )
    if limits.min_grade is not None:
        graded = [c for c in left_out["without that grade"] if c["grade"] is not None]
        if liked := [c["name"] for c in graded if c["grade"] < limits.min_grade <= c["mean_grade"]]:
            lines.append(
                f"Left out for their last grade, though their mean grade is {limits.min_grade} or "
                f"more: {first_of(liked, 20)}. To go by the mean, use --min-mean-grade"
            )
    return tuple(map(SqlsWarning, lines))


def _why_not(candidate: Row, track: Track, limits: ObservingLimits) -> str | None:
    if track.hours <= 0 or track.hours < limits.min_hours:
        return "too low"
    if limits.no_stars and "likely star" in (candidate["gaia"] or ""):
        return "likely stars"
    for least, grade in (
        (limits.min_grade, candidate["grade"]),
        (limits.min_mean_grade, candidate["mean_grade"]),
    ):
        if least is not None and (grade is None or grade < least):
            return "without that grade"
    if candidate["known_lens"] and not limits.include_known:
        return "known lenses"
    return None


def _order_at_one_time(night: Night, track: Track) -> float:
    """At dusk, what sets first comes first. At dawn, what rises last comes last."""
    return track.hours if track.best_time == night.time_at(night.hours[0]) else -track.hours


def _from_track(candidate: Row, track: Track) -> Row:
    ra_hms, dec_dms = sexagesimal(candidate["ra"], candidate["dec"])
    return {
        "ra_hms": ra_hms,
        "dec_dms": dec_dms,
        "min_airmass": track.min_airmass,
        "hours": track.hours,
        "best_time": f"{track.best_time:%Y-%m-%dT%H:%M}",
        "moon_distance": track.moon_distance,
        "parallactic_angle": float(track.parallactic_angles[track.altitudes.argmax()]),
    }
