"""`sqls demo`: a synthetic sky through the real loader."""

from typing import Annotated

import typer

from sqls_db.cli.analyst import BRIEF
from sqls_db.cli.common import Db, app, database, emit
from sqls_db.errors import SqlsError, notice

RELEASE = "demo"


@app.command()
def demo(
    quasars: Annotated[int, typer.Option(min=100, help="Size of the sky.")] = 5000,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    db: Db = None,
) -> None:
    """Load a synthetic sky as release `demo` and show its candidates."""
    import shutil
    import sys
    from pathlib import Path

    from loaders.release import Request, load
    from sqls_db import queries
    from sqls_db.connection import value
    from sqls_db.files import home
    from sqls_db.synthetic.sky import make_sky

    with database(db, create=True) as connection:
        foreign = (
            "SELECT path FROM sqls.loads WHERE release = %s AND NOT replaced "
            "AND kind IN ('quasars', 'objects', 'fields') AND path !~ '/synthetic-sky/'"
        )
        if path := value(connection, foreign, [RELEASE]):
            raise SqlsError(f"release {RELEASE} holds your own data ({path}); leaving it alone")
        folder = home() / "synthetic-sky"
        notice(f"Making a synthetic sky of {quasars:,} quasars in {folder}")
        paths = make_sky(quasars, seed).write(folder)
        load(connection, Request(RELEASE, {k: [str(p)] for k, p in paths.items()}, replace=True))

        print("Funnel of the synthetic sky\n")
        emit(queries.funnel(connection, RELEASE))
        first = queries.candidates(connection, RELEASE).select(BRIEF)
    del first.rows[8:]
    print("\nFirst candidates\n")
    emit(first)
    print("\nTry next")
    if shutil.which("sqls") is None:
        print(f"  source {Path(sys.executable).parent / 'activate'}")
    if first.rows:
        print(f"  sqls explain --release demo {first.rows[0][0]}")
    print("  sqls candidates --release demo -o candidates.fits")
    print("  sqls criteria add deeper i_max=20")
    print("  sqls candidates --release demo --criteria deeper")
    print("  python -m loaders.ingest --help")
