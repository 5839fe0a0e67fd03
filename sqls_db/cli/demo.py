"""`sqls demo`: a synthetic sky through the real loader, fitter and simulator."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sqls_db.cli.common import Db, Yes, app, ask, database, emit
from sqls_db.errors import SqlsError, counted, require_extra
from sqls_db.files import DEMO, DEMO_FOLDER, home, named_query
from sqls_db.terminal import notice

if TYPE_CHECKING:
    from sqls_db.server.connection import Connection

_MOST_RUNS = 20
_SIMULATIONS = {"demo-doubles": "double", "demo-quads": "quad"}


@app.command()
def demo(
    quasars: Annotated[
        int, typer.Option(min=100, max=500_000, help="Make a sky with this many quasars.")
    ] = 5000,
    seed: Annotated[int, typer.Option(min=0, help="Start the random numbers from this seed.")] = 1,
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Make a synthetic release `demo`, with fits, verdicts and simulations."""
    from sqls_db.results import queries

    with database(db, create=True) as connection:
        _check_release(connection, yes)
        _load_sky(connection, home() / DEMO_FOLDER, quasars, seed)
        _vet(connection, home() / DEMO_FOLDER, seed)
        _simulate(connection, min(quasars // 250 + 1, _MOST_RUNS), seed)
        print("\nFunnel of the synthetic sky\n")
        emit(queries.funnel(connection, DEMO, labels=True))
        first = queries.candidates(connection, DEMO).select(queries.BRIEF)
    del first.rows[8:]
    print("\nFirst candidates\n")
    emit(first)
    _suggest([row[0] for row in first.rows[:1]])


def _check_release(connection: "Connection", yes: bool) -> None:
    from sqls_db.server.connection import value

    params = {"release": DEMO, "folder": f"/{DEMO_FOLDER}/"}
    if path := value(connection, named_query("vetting/demo_foreign_files"), params):
        raise SqlsError(f"release {DEMO} holds your own data ({path}); leaving it alone")
    vetted = value(connection, named_query("vetting/demo_vetted"), params)
    if vetted and not yes:
        ask(
            f"Release {DEMO} has been vetted since it was made: "
            f"{counted(vetted, 'fit or verdict', 'fits or verdicts')}. A new sky may leave them "
            f"without a quasar; to keep it as it is, use: sqls releases rename {DEMO} NAME\n"
            "Replace it?"
        )


def _load_sky(connection: "Connection", folder: Path, quasars: int, seed: int) -> None:
    import shutil

    from loaders.commands.release import LoadRequest, load
    from sqls_db.synthetic.sky import make_sky

    notice(f"Making a synthetic sky of {quasars:,} quasars in {folder}")
    shutil.rmtree(folder / "images", ignore_errors=True)
    files = {kind: [str(path)] for kind, path in make_sky(quasars, seed).write(folder).items()}
    load(connection, LoadRequest(DEMO, files, mode="replace"))


def _vet(connection: "Connection", folder: Path, seed: int) -> None:
    from loaders.commands.release import LoadRequest, load
    from sqls_db.parallel import Workers
    from sqls_db.results import criteria
    from sqls_db.server.connection import rows
    from sqls_db.synthetic.vetting import write_vetting
    from sqls_db.vetting.fitting import fit_release
    from sqls_db.vetting.pictures import cut_from_frames

    notice(
        "Drawing synthetic images of the candidates, and fitting two PSFs to the morphological ones"
    )
    query = named_query("vetting/demo_selected")
    files = write_vetting(folder, rows(connection, query, [DEMO]), seed)
    fit_release(connection, DEMO, folder / "images", Workers())
    paper = criteria.get(connection, criteria.PAPER)
    cut_from_frames(connection, DEMO, folder / "images", Workers(), paper)
    load(
        connection,
        LoadRequest(DEMO, {kind: [str(path)] for kind, path in files.items()}, mode="replace"),
    )


def _simulate(connection: "Connection", runs: int, seed: int) -> None:
    from sqls_db.parallel import Workers
    from sqls_db.selection_function import storage
    from sqls_db.spectrum import Spectrum

    try:
        require_extra("imaging", "speclite", "dust_extinction")
    except SqlsError as missing:
        notice(f"No simulation: {missing}")
        return
    for name, lens in _SIMULATIONS.items():
        notice(f"Simulating {runs} runs of {lens}s as {name}")
        settings = storage.Settings(lens, seed, Spectrum.built_in(), release=DEMO)
        storage.simulate(connection, name, settings, runs, Workers(), replace=True)


def _suggest(names: list[str]) -> None:
    import os
    import shlex
    import shutil
    import sys

    sqls = "sqls"
    if shutil.which(sqls) is None:  # The virtual environment is not active.
        sqls = shlex.quote(os.path.relpath(Path(sys.executable).with_name("sqls")))
    print("\nTry next\n")
    for command in (
        *(f"explain --release demo {name}" for name in names),
        "candidates --release demo -o candidates.fits",
        "targets --release demo --site apo --night 2027-03-05 --charts charts.pdf",
        "plot --release demo -o figures.pdf",
        "statistics --release demo --plot statistics.png",
        "criteria add deeper i_max=20",
        "candidates --release demo --criteria deeper",
    ):
        print(f"  {sqls} {command}")
    print(f"\nFor a first look at the real sky\n\n  {sqls} fetch dr3 --region 141 2 2")
    print("\nTo open the site, run this and go to http://127.0.0.1:8000/ (--vet records verdicts)")
    print(f"\n  {sqls} serve")
