"""Commands that read a release: query, candidates, funnel, explain, casjobs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Criteria, Db, Format, Output, Release, app, database, emit
from sqls_db.errors import SqlsError, printable, require_extra
from sqls_db.terminal import notice


@app.command()
def query(
    sql: Annotated[str, typer.Argument(help="Run this SQL; - reads it from standard input.")],
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """Run SQL and print or save its rows."""
    from sqls_db.results import export, queries

    if output:
        export.file_format(output)
    with database(db) as connection:
        result = queries.query(connection, sys.stdin.read() if sql == "-" else sql)
    if result.columns:
        emit(result, text_format, output)
    elif output:
        raise SqlsError(f"the statement ran but returned no rows to write to {output}")
    else:
        notice(result.meta.get("status") or "The statement returned no columns")


@app.command()
def candidates(
    release: Release = None,
    criteria: Criteria = "oguri2006",
    text_format: Format = "table",
    output: Output = None,
    samp: Annotated[
        bool, typer.Option("--samp", help="Send the table to a TOPCAT that runs on this machine.")
    ] = False,
    db: Db = None,
) -> None:
    """List the lens candidates of a release."""
    if samp:
        require_extra("samp", "pyvo")
    from sqls_db.results import coverage, queries
    from sqls_db.results.criteria import get as criteria_row

    with database(db) as connection:
        release, c = queries.release_name(connection, release), criteria_row(connection, criteria)
        result = queries.candidates(connection, release, c)
        covered = coverage.of_release(connection, release, c)
        if text_format == "table" and not (output or samp):
            result = queries.for_terminal(connection, result, release, c)
    result.meta["not_judged"] = covered.total_not_judged
    if output or text_format != "table" or not samp:
        emit(result, text_format, output)
    if samp:
        from sqls_db.results.samp import send

        programs, problems = send(result, f"{release} candidates ({criteria})")
        for line in (*problems, f"Sent {len(result.rows):,} rows to {', '.join(programs)}"):
            notice(line)
    if covered.command:
        covered.announce()


@app.command()
def funnel(
    release: Release = None,
    criteria: Criteria = "oguri2006",
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """Count the quasars at each step of the selection."""
    from sqls_db.results import coverage, queries
    from sqls_db.results.criteria import get as criteria_row

    with database(db) as connection, queries.one_snapshot(connection):
        release, c = queries.release_name(connection, release), criteria_row(connection, criteria)
        is_for_terminal = text_format == "table" and not output
        emit(queries.funnel(connection, release, c, labels=is_for_terminal), text_format, output)
        coverage.of_release(connection, release, c).announce()


@app.command()
def explain(
    name: Annotated[str, typer.Argument(help="Explain the quasar of this name, full or short.")],
    release: Release = None,
    criteria: Criteria = "oguri2006",
    text_format: Format = "table",
    db: Db = None,
) -> None:
    """Show what every rule makes of one quasar, and why."""
    from sqls_db.results import queries
    from sqls_db.results.criteria import get as criteria_row
    from sqls_db.results.explain import explain as explain_quasar

    with database(db) as connection, queries.one_snapshot(connection):
        release = queries.release_name(connection, release)
        found = explain_quasar(connection, release, name, criteria_row(connection, criteria))
    if text_format != "table":
        emit(found.to_result(), text_format)
        if found.outcome == "cannot be judged":
            notice(found.conclusion)
        return
    lines, neighbor = [found.conclusion, f"Criteria: {criteria}", ""], ""
    for check in found.checks:
        if check.neighbor != neighbor:
            neighbor = check.neighbor
            lines += ["", f"Neighbor {neighbor}"]
        lines += [f"{check.rule:<11} {check.outcome:<11} {check.values}"]
        lines += [f"{'':<23} needs {check.limits}"]
    print(printable("\n".join(lines)))


@app.command()
def casjobs(
    release: Release = None,
    folder: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="Write the two files to this folder."),
    ] = Path(),
    radius: Annotated[
        float,
        typer.Option(
            min=1, max=120, help="Ask for neighbors within this many arcsec of each quasar."
        ),
    ] = 30,
    db: Db = None,
) -> None:
    """Write the upload list and CasJobs query that fetch neighbors and seeing."""
    import shlex

    from sqls_db.results import casjobs as jobs
    from sqls_db.results import queries

    with database(db) as connection:
        release = queries.release_name(connection, release)
        upload = jobs.upload_list(connection, release)
    if not upload.rows:
        raise SqlsError(f"release {release} has no quasars yet. Load them with --quasars first")
    prefix, text = jobs.table_prefix(release), jobs.neighbor_query(release, radius)
    folder.mkdir(parents=True, exist_ok=True)
    emit(upload, output=folder / f"{prefix}_upload.csv")
    (folder / f"{prefix}_query.sql").write_text(text)
    print(text, end="")
    notice(
        f"Wrote the query to {folder / f'{prefix}_query.sql'}. Download its result, then run:\n"
        f"  sqls load --release {shlex.quote(release)} --objects {prefix}_neighbors.csv"
    )
