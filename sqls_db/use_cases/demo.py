"""The demo: a synthetic sky through the real loader, fitter and simulator."""

from __future__ import annotations

import shutil
from pathlib import Path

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
from sqls_db.synthetic.sky import make_sky
from sqls_db.synthetic.vetting import write_vetting
from sqls_db.vetting.fitting import fit_release
from sqls_db.vetting.pictures import cut_from_frames

_MOST_RUNS = 20
_SIMULATIONS = {"demo-doubles": "double", "demo-quads": "quad"}


def make_demo(connection: Connection, quasars: int, seed: int, confirm: Confirm) -> Funnel:
    """`confirm` is told if the release has been vetted since it was made, and may raise."""
    check_range("--quasars", quasars, 100, 500_000)
    check_range("--seed", seed, 0, float("inf"))
    _check_release(connection, confirm)
    with collecting_warnings() as warnings:
        _load_sky(connection, home() / DEMO_FOLDER, quasars, seed)
        _vet(connection, home() / DEMO_FOLDER, seed)
        _simulate(connection, min(quasars // 250 + 1, _MOST_RUNS), seed)
        with reading(connection, DEMO) as search:
            steps = funnel(search)
    return steps.after(warnings)


def _check_release(connection: Connection, confirm: Confirm) -> None:
    params = {"release": DEMO, "folder": f"/{DEMO_FOLDER}/"}
    if path := value(connection, named_query("vetting/demo_foreign_files"), params):
        raise SqlsError(f"release {DEMO} holds your own data ({path}); leaving it alone")
    if vetted := value(connection, named_query("vetting/demo_vetted"), params):
        confirm(
            f"Release {DEMO} has been vetted since it was made: "
            f"{counted(vetted, 'fit or verdict', 'fits or verdicts')}. A new sky may leave them "
            f"without a quasar; to keep it as it is, use: sqls releases rename {DEMO} NAME"
        )


def _replace(connection: Connection, files: dict[str, Path]) -> None:
    paths = {kind: [str(path)] for kind, path in files.items()}
    load(connection, LoadRequest(DEMO, paths, mode="replace"))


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
    cut_from_frames(search, folder / "images", Workers())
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
