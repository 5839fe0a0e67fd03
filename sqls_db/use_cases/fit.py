"""Fitting two PSFs to the candidates of a release, from images on disk."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sqls_db.errors import counted
from sqls_db.messages import collecting_warnings, log, warn
from sqls_db.parallel import Workers
from sqls_db.search import Search, coverage, reading
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.vetting.fitting import fit_release
from sqls_db.vetting.pictures import cut_missing


@dataclass(frozen=True)
class FitResult:
    fitted: list[str]
    load: int | None  # the number by which `sqls undo` takes the fits back
    missing_images: list[str]  # their addresses
    funnel: Funnel  # its steps from the selection on, with the warnings of the fitting
    errors: list[str]  # images that could not be read; the others are fitted


def fit(
    search: Search,
    images: Path,
    workers: Workers,
    *,
    names: Sequence[str] = (),
    again: bool = False,
    missing: Path | None = None,
) -> FitResult:
    """Without `names`, it also cuts the missing pictures. `missing` is a file for the addresses of
    the images that are not in `images`."""
    with collecting_warnings() as warnings:
        done = fit_release(search, images, workers, names=names, again=again)
        if not names:
            done.errors += cut_missing(search, images, workers)
        numbered = f", as load {done.load}" if done.load else ""
        log.info(f"Fitted {len(done.fitted):,} quasars{numbered}")
        if done.downloads:
            _report_missing(done.downloads, missing, images)
        if done.without_field:
            warn(
                f"{len(done.without_field):,} quasars, such as {done.without_field[0]}, "
                "have no own object with a known field, so their images cannot be found"
            )
        if done.without_cutout:
            _report_missing_cutouts(search, done.without_cutout, images)
        with reading(search.connection, search.release, search.criteria) as now:
            steps = funnel(now).after(warnings).from_step("by_morphology")
    errors = list(dict.fromkeys(done.errors))
    return FitResult(sorted(done.fitted), done.load, done.downloads, steps, errors)


def _report_missing_cutouts(search: Search, names: list[str], images: Path) -> None:
    blue = search.criteria.s1_bands.split()[0]
    advice = f"A file is called NAME.fits, or NAME_{blue}.fits for one band"
    if search.survey.images and (command := coverage.fetch_command(search)):
        advice += f". To download them, run: {command}"
    warn(
        f"{images} lacks a cutout of {counted(len(names), 'quasar')}, such as {names[0]}. {advice}"
    )


def _report_missing(addresses: list[str], listed_in: Path | None, images: Path) -> None:
    if listed_in is None:
        warn(f"{len(addresses):,} files are missing from {images}, such as {addresses[0]}")
        return
    listed_in.write_text("".join(f"{address}\n" for address in addresses))
    wget = shlex.join(["wget", "-i", str(listed_in), "-P", str(images)])
    warn(
        f"{len(addresses):,} files are missing and listed in {listed_in}. "
        f"Fetch them, such as with `{wget}`, and run this again"
    )
