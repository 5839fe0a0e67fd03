"""`sqls demo`."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Db, Yes, app, ask, database, emit
from sqls_db.files import DEMO
from sqls_db.messages import warn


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
    from sqls_db.search import candidates, reading
    from sqls_db.use_cases.demo import make_demo

    def confirm(what: str) -> None:
        if not yes:
            ask(f"{what}\nReplace it?")

    with database(db, create=True) as connection:
        funnel = make_demo(connection, quasars, seed, confirm)
        with reading(connection, DEMO) as search:
            first = candidates.candidates(search).select(candidates.MAIN_COLUMNS)
    warn(*funnel.warnings)
    print("\nFunnel of the synthetic sky\n")
    emit(funnel.labelled())
    del first.rows[8:]
    print("\nFirst candidates\n")
    emit(first)
    _suggest([row[0] for row in first.rows[:1]])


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
