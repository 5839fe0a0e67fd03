"""Fitting the pending candidates of a release."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqls_db.archive_addresses import archive_urls
from sqls_db.errors import SqlsError, counted, first_of
from sqls_db.files import named_query
from sqls_db.imaging.archive import Archive, Field
from sqls_db.imaging.cutout_files import CutoutFolder
from sqls_db.imaging.cutout_fits import CutoutTask, fit_cutouts
from sqls_db.imaging.field_fits import FieldOutcome, FieldTask, Target, fit_field
from sqls_db.imaging.two_psf import REACH, Fit
from sqls_db.messages import warn
from sqls_db.parallel import Workers
from sqls_db.progress import progress
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.search import Search
from sqls_db.server.connection import Row
from sqls_db.version import __version__
from sqls_db.vetting.records import writing

_SOURCE = "sqls fit"
_WIDEST = 7.0  # arcsec


@dataclass
class FitsMade:
    load: int | None = None
    fitted: set[str] = field(default_factory=set)
    downloads: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    without_field: list[str] = field(default_factory=list)
    without_cutout: list[str] = field(default_factory=list)


def fit_release(
    search: Search,
    images: Path,
    workers: Workers,
    *,
    names: Sequence[str] = (),
    again: bool = False,
) -> FitsMade:
    """The fits of each field or cutout are committed as they come, so an interrupted run resumes."""
    if not search.criteria.s1_bands:
        raise SqlsError(
            f"criteria {search.criteria.name} name no bands for S1. Set s1_bands, such as 'g r'"
        )
    summary, wanted = FitsMade(), _targets(search, names, again)
    fit_task: Callable[[None, Any], FieldOutcome] = (
        fit_field if search.survey.is_sdss else fit_cutouts
    )
    tasks = (_field_tasks if search.survey.is_sdss else _cutout_tasks)(
        search, wanted, images, summary
    )
    quasars = {row["name"]: Quasar(row["name"], row["ra"], row["dec"]) for row in wanted}
    doubts: list[str] = []
    with progress(
        f"Fitting {'fields' if search.survey.is_sdss else 'cutouts'}", len(tasks), logged=True
    ) as advance:
        for done, (_, outcome) in enumerate(workers.map(fit_task, None, tasks), 1):
            with writing(search.connection, search.release) as records, records.by_index():
                for name, band, fit in outcome.fits:
                    summary.load = summary.load or records.begin_load()
                    records.add_fit(quasars[name], band=band, load=summary.load, **_columns(fit))
            summary.fitted |= {name for name, _, _ in outcome.fits}
            summary.errors += outcome.errors
            doubts += [
                f"{name} in {band}: {fit.note}"
                for name, band, fit in outcome.fits
                if fit.is_doubtful
            ]
            advance(done)
    if doubts:
        warn(
            f"{counted(len(doubts), 'fit')} may be wrong. Look at the stamps, and see the notes in "
            f"sqls.fits. {first_of(doubts, 3, '; ')}"
        )
    return summary


def targets_by_field(search: Search, names: Sequence[str]) -> dict[Field, list[Target]]:
    """Those of `names` that are to be fitted, and whose field is known."""
    return _by_field(_targets(search, names, again=False))


def _by_field(wanted: list[Row]) -> dict[Field, list[Target]]:
    by_field: dict[Field, list[Target]] = defaultdict(list)
    for row in wanted:
        if _has_field(row) and row["bands"]:
            target = Target(row["name"], row["ra"], row["dec"], _reach(row), tuple(row["bands"]))
            by_field[Field(row["run"], row["camcol"], row["field"])].append(target)
    return by_field


def _has_field(row: Row) -> bool:
    return None not in (row["run"], row["camcol"], row["field"])


def _reach(row: Row) -> float:
    """A companion that color selected is related, so it is fitted rather than masked."""
    companion = row["companion_separation"] or 0
    return max(REACH, companion + 1) if companion <= _WIDEST else REACH


def _targets(search: Search, names: Sequence[str], again: bool) -> list[Row]:
    """Without `names`, those that wait for S1 or, with `again`, all that S1 applies to."""
    wanted = [identify.require(search.connection, search.release, name).name for name in names]
    if not wanted:
        query = (
            "SELECT name FROM {selection} s WHERE s1 = 'pending' OR (%(again)s AND by_morphology)"
        )
        wanted = [row["name"] for row in search.rows(query, again=again)]
    query = named_query("vetting/bands_to_fit")
    return search.rows(
        query,
        names=wanted,
        again=again,
        ours=f"{_SOURCE} ",
        bands=search.criteria.s1_bands.split()[::-1],
    )


def _cutout_tasks(
    search: Search, wanted: list[Row], images: Path, summary: FitsMade
) -> Sequence[object]:
    folder, tasks, red = CutoutFolder(images), [], search.criteria.s1_bands.split()[1]
    for row in wanted:
        found = [folder.files(row["name"], row["ra"], row["dec"], band) for band in row["bands"]]
        if None in found:
            summary.without_cutout.append(row["name"])
        if files := tuple(filter(None, found)):
            tasks.append(
                CutoutTask(row["name"], (row["own_ra"], row["own_dec"]), files, _reach(row), red)
            )
    return tasks


def _field_tasks(
    search: Search, wanted: list[Row], folder: Path, summary: FitsMade
) -> Sequence[object]:
    summary.without_field = [row["name"] for row in wanted if not _has_field(row)]
    by_field, red = _by_field(wanted), search.criteria.s1_bands.split()[1]
    archive, tasks, sas = Archive(folder, by_field), [], archive_urls("SAS")[0]
    for place, targets in sorted(by_field.items()):
        found = {b: archive.image(place, b) for b in sorted({b for t in targets for b in t.bands})}
        summary.downloads += [
            sas + place.image_path(band) for band, path in found.items() if not path
        ]
        if (ps_field := archive.ps_field(place)) is None:
            summary.downloads.append(sas + place.ps_field_path())
        elif images := {band: path for band, path in found.items() if path}:
            tasks.append(FieldTask(images, ps_field, targets, red))
    return tasks


def _columns(fit: Fit) -> dict[str, Any]:
    stamps = zip(("stamp_data", "stamp_model", "stamp_residual"), fit.images, strict=False)
    columns = {"source": f"{_SOURCE} {__version__}"} | fit.numbers()
    if fit.to_sky is not None:
        columns["target_is_fainter"] = fit.target_is_fainter
        columns |= {
            "stamp_to_sky": fit.to_sky.tolist(),
            "stamp_sources": list(map(list, fit.sources)),
        }
    return columns | {key: image.tolist() for key, image in stamps}
