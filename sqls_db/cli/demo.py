"""`sqls demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sqls_db.cli.common import Db, Yes, app, ask, database, emit
from sqls_db.messages import warn

if TYPE_CHECKING:
    from sqls_db.search import Search


@app.command()
def demo(
    quasars: Annotated[
        int, typer.Option(min=100, max=500_000, help="Make a sky with this many quasars.")
    ] = 5000,
    seed: Annotated[int, typer.Option(min=0, help="Start the random numbers from this seed.")] = 1,
    survey: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="Make a sky of this survey, such as legacy, as release demo-NAME."
        ),
    ] = "sdss",
    yes: Yes = False,
    db: Db = None,
) -> None:
    """Make a synthetic release `demo`, with fits, verdicts and simulations."""
    from sqls_db import surveys
    from sqls_db.search import candidates, reading
    from sqls_db.search.listing import Listing
    from sqls_db.use_cases.demo import make_demo, release_for

    def confirm(what: str) -> None:
        if not yes:
            ask(f"{what}\nReplace it?")

    chosen = surveys.chosen(survey)
    with database(db, create=True) as connection:
        funnel = make_demo(connection, chosen, quasars, seed, confirm)
        with reading(connection, release_for(chosen)) as search:
            first = candidates.candidates(search, Listing(top=8)).select(
                [*candidates.main_columns(search), "rank"]
            )
    warn(*funnel.warnings)
    print("\nFunnel of the synthetic sky\n")
    emit(funnel.labelled())
    print("\nThe best candidates\n")
    emit(first)
    _suggest(search, [row[0] for row in first.rows[:1]])


def _suggest(search: "Search", names: list[str]) -> None:
    import os
    import shlex
    import shutil
    import sys

    sqls = "sqls"
    if shutil.which(sqls) is None:  # The virtual environment is not active.
        sqls = shlex.quote(os.path.relpath(Path(sys.executable).with_name("sqls")))
    release, base = f"--release {shlex.quote(search.release)}", shlex.quote(search.criteria.name)
    of_its_survey = [
        f"criteria add closer --base {base} separation_max=5",
        f"candidates {release} --criteria closer",
    ]
    real_sky = f"milliquas --survey {'gaia' if search.survey.name == 'gaia' else 'legacy'} --region 141 2 0.5"
    if search.survey.is_sdss:
        of_its_survey = [
            f"statistics {release} --plot statistics.png",
            "criteria add deeper i_max=20",
            f"candidates {release} --criteria deeper",
        ]
        real_sky = "dr3 --region 141 2 2"
    print("\nTry next\n")
    for command in (
        *(f"explain {release} {name}" for name in names),
        f"candidates {release} -o candidates.fits",
        f"targets {release} --site apo --night 2027-03-05 --charts charts.pdf",
        f"plot {release} -o figures.pdf",
        *of_its_survey,
    ):
        print(f"  {sqls} {command}")
    print(f"\nFor a first look at the real sky\n\n  {sqls} fetch {real_sky}")
    print("\nTo open the site, run this and go to http://127.0.0.1:8000/ (--vet records verdicts)")
    print(f"\n  {sqls} serve")
