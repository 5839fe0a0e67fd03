"""Commands that read a release: query, candidates, funnel, explain, casjobs."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import (
    CriteriaName,
    Db,
    Descending,
    Format,
    Output,
    Release,
    Sort,
    Top,
    app,
    database,
    emit,
    name_criteria,
    searching,
)
from sqls_db.errors import SqlsError, printable, require_extra
from sqls_db.messages import announce, warn
from sqls_db.terminal import notice


@app.command()
def query(
    sql: Annotated[str, typer.Argument(help="Run this SQL; - reads it from standard input.")],
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """Run SQL and print or save its rows."""
    from sqls_db.results import export
    from sqls_db.search import user_query

    if output:
        export.file_format(output)
    with database(db) as connection:
        result = user_query.query(connection, sys.stdin.read() if sql == "-" else sql)
    if result.columns:
        emit(result, text_format, output)
    elif output:
        raise SqlsError(f"the statement ran but returned no rows to write to {output}")
    else:
        notice(result.meta.get("status") or "The statement returned no columns")
    warn(*result.warnings)


@app.command()
def candidates(
    release: Release = None,
    criteria: CriteriaName = None,
    text_format: Format = "table",
    output: Output = None,
    samp: Annotated[
        bool, typer.Option("--samp", help="Send the table to a TOPCAT that runs on this machine.")
    ] = False,
    sort: Sort = "name",
    descending: Descending = False,
    top: Top = None,
    db: Db = None,
) -> None:
    """List the lens candidates of a release."""
    if samp:
        require_extra("samp", "pyvo")
    from sqls_db.results import export
    from sqls_db.search import candidates as listed
    from sqls_db.search.listing import Listing

    with searching(db, release, criteria) as search:
        is_for_terminal = text_format == "table" and not (output or samp)
        make = listed.in_brief if is_for_terminal else listed.candidates
        result = make(search, Listing({}, sort, descending, top))
        if output and export.file_format(output) in export.FOR_A_JOURNAL:
            result = listed.with_errors(search, result)
    if output or text_format != "table" or not samp:
        emit(result, text_format, output)
    if samp:
        from sqls_db.results.samp import send

        programs, problems = send(result, f"{search.release} candidates ({search.criteria.name})")
        for line in (*problems, f"Sent {len(result.rows):,} rows to {', '.join(programs)}"):
            notice(line)
    name_criteria(result)
    warn(*result.warnings)


@app.command()
def funnel(
    release: Release = None,
    criteria: CriteriaName = None,
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """Count the quasars at each step of the selection."""
    from sqls_db.search.funnel import funnel as count_steps

    with searching(db, release, criteria) as search:
        counted = count_steps(search)
    is_for_terminal = text_format == "table" and not output
    emit(counted.labelled() if is_for_terminal else counted.steps, text_format, output)
    announce(counted.remarks)


@app.command()
def explain(
    name: Annotated[str, typer.Argument(help="Explain the quasar of this name, full or short.")],
    release: Release = None,
    criteria: CriteriaName = None,
    text_format: Format = "table",
    db: Db = None,
) -> None:
    """Show what every rule makes of one quasar, and why."""
    from sqls_db.search.explain import explain as explain_quasar

    with searching(db, release, criteria) as search:
        found = explain_quasar(search, name)
    if text_format != "table":
        emit(found.to_result(), text_format)
        if found.outcome == "cannot be judged":
            notice(found.conclusion)
        return
    lines, neighbor = [found.conclusion, f"Criteria: {found.criteria.name}", ""], ""
    for check in found.checks:
        if check.neighbor != neighbor:
            neighbor = check.neighbor
            lines += ["", f"Neighbor {neighbor}"]
        lines += [f"{check.rule:<11} {check.outcome:<11} {check.values}"]
        lines += [f"{'':<23} needs {check.limits}"]
    if found.score:
        lines += ["", *(f"{part.rule:<17}{part.outcome:>6} {part.values}" for part in found.score)]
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

    from sqls_db.results.casjobs import table_prefix, write_files

    with database(db) as connection:
        written = write_files(connection, release, folder, radius)
    print(written.text, end="")
    notice(
        f"Wrote the query to {written.query}. Download its result, then run:\n"
        f"  sqls load --release {shlex.quote(written.release)} "
        f"--objects {table_prefix(written.release)}_neighbors.csv"
    )
