"""Commands that list what people have said: vetted and assessments."""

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
    emit,
    name_criteria,
    searching,
)
from sqls_db.messages import warn

Disputed = Annotated[
    bool, typer.Option("--disputed", help="List only the quasars on which people disagree.")
]


@app.command()
def vetted(
    release: Release = None,
    criteria: CriteriaName = None,
    disputed: Disputed = False,
    sort: Sort = "name",
    descending: Descending = False,
    top: Top = None,
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """List the candidates with their grades, notes, known lenses and Gaia's advice."""
    from sqls_db.search import candidates
    from sqls_db.search.listing import Listing

    listing = Listing({"disputed": "yes"} if disputed else {}, sort, descending, top)
    with searching(db, release, criteria) as search:
        result = candidates.vetted(search, listing)
    is_for_terminal = text_format == "table" and not output
    emit(
        candidates.vetting_in_brief(result, listing.sort) if is_for_terminal else result,
        text_format,
        output,
    )
    name_criteria(result)
    warn(*result.warnings)


@app.command()
def assessments(
    release: Release = None,
    disputed: Disputed = False,
    text_format: Format = "table",
    output: Output = None,
    db: Db = None,
) -> None:
    """List the verdict, grade and note that each person last gave each quasar."""
    from sqls_db.search.assessments import assessments as list_assessments

    with searching(db, release, None) as search:
        emit(list_assessments(search, disputed=disputed), text_format, output)
