"""Fitting the pending candidates of a release."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqls_db.errors import counted, first_of
from sqls_db.files import named_query
from sqls_db.imaging.archive import Archive, Field
from sqls_db.imaging.field_fits import FieldTask, Target, fit_field
from sqls_db.imaging.two_psf import REACH, Fit
from sqls_db.messages import warn
from sqls_db.parallel import Workers
from sqls_db.progress import progress
from sqls_db.results import identify
from sqls_db.results.identify import Quasar
from sqls_db.sdss import archive_urls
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


def fit_release(
    search: Search,
    images: Path,
    workers: Workers,
    *,
    names: Sequence[str] = (),
    again: bool = False,
) -> FitsMade:
    """Each field's fits are committed as they come, so an interrupted run resumes."""
    by_field, without_field = targets_by_field(search, names, again)
    summary = FitsMade(without_field=without_field)
    tasks = _tasks(Archive(images, by_field), by_field, summary)
    quasars = {t.name: Quasar(t.name, t.ra, t.dec) for task in tasks for t in task.targets}
    doubts: list[str] = []
    with progress("Fitting fields", len(tasks), logged=True) as advance:
        for done, (_, outcome) in enumerate(workers.map(fit_field, None, tasks), 1):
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


def targets_by_field(
    search: Search, names: Sequence[str], again: bool = False
) -> tuple[dict[Field, list[Target]], list[str]]:
    """What is to be fitted, and the names of those whose field is not known."""
    by_field: dict[Field, list[Target]] = defaultdict(list)
    without_field = []
    for row in _targets(search, names, again):
        if None in (row["run"], row["camcol"], row["field"]):
            without_field.append(row["name"])
        elif row["bands"]:
            # A companion that color selected is related, so it is fitted rather than masked.
            companion = row["companion_separation"] or 0
            reach = max(REACH, companion + 1) if companion <= _WIDEST else REACH
            target = Target(row["name"], row["ra"], row["dec"], reach, tuple(row["bands"]))
            by_field[Field(row["run"], row["camcol"], row["field"])].append(target)
    return by_field, without_field


def _targets(search: Search, names: Sequence[str], again: bool) -> list[Row]:
    """Without `names`, those that wait for S1 or, with `again`, all that S1 applies to."""
    wanted = [identify.require(search.connection, search.release, name).name for name in names]
    if not wanted:
        query = (
            "SELECT name FROM {selection} s WHERE s1 = 'pending' OR (%(again)s AND by_morphology)"
        )
        wanted = [row["name"] for row in search.rows(query, again=again)]
    query = named_query("vetting/bands_to_fit")
    return search.rows(query, names=wanted, again=again, ours=f"{_SOURCE} ")


def _tasks(
    archive: Archive, by_field: Mapping[Field, list[Target]], summary: FitsMade
) -> list[FieldTask]:
    tasks, sas = [], archive_urls("SAS")[0]
    for place, targets in sorted(by_field.items()):
        found = {b: archive.image(place, b) for b in sorted({b for t in targets for b in t.bands})}
        summary.downloads += [
            sas + place.image_path(band) for band, path in found.items() if not path
        ]
        if (ps_field := archive.ps_field(place)) is None:
            summary.downloads.append(sas + place.ps_field_path())
        elif images := {band: path for band, path in found.items() if path}:
            tasks.append(FieldTask(images, ps_field, targets))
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
