"""The demo: a synthetic sky through the real loader, fitter and simulator."""

from __future__ import annotations

import shutil
from pathlib import Path

import numpy as np

from loaders.commands.release import LoadRequest, load
from sqls_db.errors import SqlsError, check_range, counted, require_extra
from sqls_db.files import DEMO, DEMO_FOLDER, home, named_query
from sqls_db.messages import collecting_warnings, log
from sqls_db.parallel import Workers
from sqls_db.search import Search, reading
from sqls_db.search.funnel import Funnel, funnel
from sqls_db.selection_function import storage
from sqls_db.server.connection import Connection, rows, value
from sqls_db.server.dropping import Confirm
from sqls_db.spectrum import Spectrum
from sqls_db.surveys import Survey
from sqls_db.synthetic import survey_sky, survey_vetting
from sqls_db.synthetic.sky import make_sky
from sqls_db.synthetic.vetting import write_vetting
from sqls_db.vetting.fitting import fit_release
from sqls_db.vetting.pictures import cut_missing

_MOST_RUNS = 20
_SIMULATIONS = {"demo-doubles": "double", "demo-quads": "quad"}


def release_for(survey: Survey) -> str:
    return DEMO if survey.is_sdss else f"{DEMO}-{survey.name}"


def make_demo(
    connection: Connection, survey: Survey, quasars: int, seed: int, confirm: Confirm
) -> Funnel:
    """`confirm` is told if the release has been vetted since it was made, and may raise."""
    check_range("--quasars", quasars, 100, 500_000)
    check_range("--seed", seed, 0, float("inf"))
    release, folder = release_for(survey), home() / DEMO_FOLDER
    _check_release(connection, release, confirm)
    with collecting_warnings() as warnings:
        if survey.is_sdss:
            _load_sky(connection, folder, quasars, seed)
            _vet(connection, folder, seed)
            _simulate(connection, min(quasars // 250 + 1, _MOST_RUNS), seed)
        else:
            _make_in_survey(connection, survey, folder / survey.name, quasars, seed)
        with reading(connection, release) as search:
            steps = funnel(search)
    return steps.after(warnings)


def _check_release(connection: Connection, release: str, confirm: Confirm) -> None:
    params = {"release": release, "folder": f"/{DEMO_FOLDER}/"}
    if path := value(connection, named_query("vetting/demo_foreign_files"), params):
        raise SqlsError(f"release {release} holds your own data ({path}); leaving it alone")
    if vetted := value(connection, named_query("vetting/demo_vetted"), params):
        confirm(
            f"Release {release} has been vetted since it was made: "
            f"{counted(vetted, 'fit or verdict', 'fits or verdicts')}. A new sky may leave them "
            f"without a quasar; to keep it as it is, use: sqls releases rename {release} NAME"
        )


def _replace(connection: Connection, files: dict[str, Path], survey: Survey | None = None) -> None:
    paths = {kind: [str(path)] for kind, path in files.items()}
    load(
        connection,
        LoadRequest(release_for(survey) if survey else DEMO, paths, mode="replace", survey=survey),
    )


def _make_in_survey(
    connection: Connection, survey: Survey, folder: Path, quasars: int, seed: int
) -> None:
    log.info(f"Making a synthetic sky of {quasars:,} quasars in {folder}")
    systems, images = survey_sky.make_systems(quasars, seed), folder / "images"
    shutil.rmtree(images, ignore_errors=True)
    _replace(connection, survey_sky.write_catalogs(systems, survey, folder, seed), survey)
    search, rng = Search.open(connection, release_for(survey)), np.random.default_rng(seed)
    log.info(
        "Drawing synthetic images of the candidates, and fitting two PSFs to the morphological ones"
    )
    names = {row["name"] for row in search.view("selection")}
    selected = [system for system in systems if system.name in names]
    for system in selected:
        survey_vetting.write_cutouts(system, survey, images, rng)
    if selected and search.criteria.s1_bands:
        fit_release(search, images, Workers())
    cut_missing(search, images, Workers())
    names = {row["name"] for row in search.view("candidates")}
    _replace(
        connection,
        survey_vetting.write_vetting([s for s in selected if s.name in names], folder, rng),
        survey,
    )


def _load_sky(connection: Connection, folder: Path, quasars: int, seed: int) -> None:
    log.info(f"Making a synthetic sky of {quasars:,} quasars in {folder}")
    shutil.rmtree(folder / "images", ignore_errors=True)
    _replace(connection, make_sky(quasars, seed).write(folder))


def _vet(connection: Connection, folder: Path, seed: int) -> None:
    log.info(
        "Drawing synthetic images of the candidates, and fitting two PSFs to the morphological ones"
    )
    selected = rows(connection, named_query("vetting/demo_selected"), [DEMO])
    files = write_vetting(folder, selected, seed)
    search = Search.open(connection, DEMO)
    fit_release(search, folder / "images", Workers())
    cut_missing(search, folder / "images", Workers())
    _replace(connection, files)


def _simulate(connection: Connection, runs: int, seed: int) -> None:
    try:
        require_extra("imaging", "speclite", "dust_extinction")
    except SqlsError as missing:
        log.warning(f"No simulation: {missing}")
        return
    for name, lens in _SIMULATIONS.items():
        log.info(f"Simulating {runs} runs of {lens}s as {name}")
        settings = storage.Settings(lens, seed, Spectrum.built_in(), release=DEMO)
        storage.simulate(connection, name, settings, runs, Workers(), replace=True)
