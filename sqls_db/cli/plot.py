"""`sqls plot`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Criteria, Db, app, database
from sqls_db.errors import SqlsError


@app.command()
def plot(
    kind: Annotated[
        str | None,
        typer.Argument(
            help="Draw only this figure. A release has sky, redshift-magnitude, colors and "
            "separations. A simulation has completeness, bins, quads, magnification, extended and "
            "star-l."
        ),
    ] = None,
    release: Annotated[
        str | None, typer.Option(metavar="R", help="Draw the figures of this release.")
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--name",
            "--simulation",
            metavar="N",
            help="Draw this simulation; may be left out if there is only one.",
        ),
    ] = None,
    criteria: Criteria = "oguri2006",
    output: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="Write to this folder, or to this .png, .pdf or .svg file.",
        ),
    ] = Path(),
    extension: Annotated[
        str, typer.Option("--format", help="Write the files in a folder as png, pdf or svg.")
    ] = "png",
    db: Db = None,
) -> None:
    """Draw the figures of a release, or the selection function of a simulation."""
    from sqls_db import plots
    from sqls_db.results import coverage, figures, queries
    from sqls_db.results.criteria import get as criteria_row
    from sqls_db.selection_function import completeness_plots

    if release is not None and name is not None:
        raise SqlsError("give either --release or --name")
    with database(db) as connection, queries.one_snapshot(connection):
        c = criteria_row(connection, criteria)
        if release is not None or (kind in figures.FIGURES and name is None):
            release = queries.release_name(connection, release)
            for kinds, path in _files(
                release, [kind] if kind else list(figures.FIGURES), output, extension
            ):
                plots.save(figures.draw(connection, release, c, kinds), path)
                print(path)
            if (covered := coverage.of_release(connection, release, c)).command:
                covered.announce()
            return
        if name is None:
            names = queries.simulation_names(connection)
            if len(names) != 1:
                listed = ", ".join(names) or "there is none"
                raise SqlsError(
                    f"choose a release with --release, or a simulation with --name: {listed}"
                )
            name = names[0]
        available = completeness_plots.available(connection, name, c) or ["completeness"]
        for kinds, path in _files(name, [kind] if kind else available, output, extension):
            plots.save(completeness_plots.draw(connection, name, kinds[0], c), path)
            print(path)


def _files(
    subject: str, kinds: Sequence[str], output: Path, extension: str
) -> Iterator[tuple[Sequence[str], Path]]:
    """Each file to write, with the kinds that are meant for it."""
    from sqls_db import plots

    if output.suffix and not output.is_dir():
        plots.check_target(output)
        yield kinds, output
        return
    for kind in kinds:
        path = output / (re.sub(r"[^\w+-]", "_", f"{subject}-{kind}") + f".{extension.lstrip('.')}")
        plots.check_target(path)
        output.mkdir(parents=True, exist_ok=True)
        yield [kind], path
