"""Creating, renaming and dropping releases."""

from __future__ import annotations

from functools import partial

from psycopg import sql

from sqls_db import surveys
from sqls_db.errors import SqlsError, SqlsWarning, counted
from sqls_db.files import DEMO, DEMO_FOLDER, named_query
from sqls_db.messages import announce
from sqls_db.progress import progress
from sqls_db.server import locks, release_surveys
from sqls_db.server.connection import Connection, Row, rows, stop_with_client, value
from sqls_db.server.dropping import Confirm, confirmed
from sqls_db.surveys import Survey


def check_name(name: str) -> None:
    if not 1 <= len(name) <= 100 or not name.isprintable():
        raise SqlsError("the name of a release has 1 to 100 printable characters")


def named(connection: Connection, name: str) -> Row:
    return rows(connection, named_query("server/release"), [name])[0]


def current_name(connection: Connection, release_id: int) -> str:
    """For long work, during which someone may rename or drop the release."""
    for (name,) in connection.execute(
        "SELECT name FROM sqls_data.releases WHERE id = %s", [release_id]
    ):
        return str(name)
    raise SqlsError("the release has been dropped meanwhile")


def only_name(connection: Connection) -> str:
    names = _names(connection)
    if not names:
        raise SqlsError("no release is loaded. Try `sqls demo`, `sqls fetch dr3` or `sqls load -h`")
    if len(names) > 1:
        raise SqlsError(f"choose a release with --release: {', '.join(names)}")
    return names[0]


def checked_name(connection: Connection, release: str | None) -> str:
    """`release` if it exists. None stands for the only release."""
    return only_name(connection) if release is None else str(named(connection, release)["name"])


def exists(connection: Connection, name: str) -> bool:
    return name in _names(connection)


def latest_first(connection: Connection) -> list[str]:
    """The names of all releases, the most recently loaded first."""
    return [name for (name,) in connection.execute(named_query("server/latest_first"))]


def is_demo(connection: Connection, name: str) -> bool:
    """Whether this is the demo's synthetic sky, of which no archive knows anything."""
    query = "SELECT path FROM sqls.loads WHERE release = %s AND kind = 'quasars' AND NOT replaced"
    paths = (
        [path for (path,) in connection.execute(query, [name])]
        if name.partition("-")[0] == DEMO
        else []
    )
    return bool(paths) and all(f"/{DEMO_FOLDER}/" in path for path in paths)


def title(connection: Connection, name: str) -> str:
    """For figures, which may be seen out of context."""
    return f"Release {name}{' (synthetic)' if is_demo(connection, name) else ''}"


def _names(connection: Connection) -> list[str]:
    return [
        name for (name,) in connection.execute("SELECT name FROM sqls_data.releases ORDER BY 1")
    ]


def create(
    connection: Connection, name: str, survey: Survey, reddening: list[list[float]] | None
) -> None:
    """The caller holds the write lock. `reddening` is from spectrum.reddening_vectors."""
    release = {
        "name": name,
        "criteria": release_surveys.stored_default_criteria(connection, survey).name,
        "survey": survey.name,
        "description": None if survey == surveys.sdss() else survey.text,
        "bands": survey.stored_bands,
        "reference_band": survey.reference_band,
        "image_bands": list(survey.images.bands if survey.images else ()),
        "own_radius": survey.own_radius,
        "resolution": survey.resolution,
        "epoch": survey.epoch,
        "reddening": reddening,
    }
    connection.execute(named_query("server/create_release"), release)


def look_alikes(connection: Connection, name: str) -> list[SqlsWarning]:
    """A warning for each other release whose name differs only in letter case or spaces."""

    def simple(text: str) -> str:
        return text.casefold().replace(" ", "")

    return [
        SqlsWarning(
            f"release '{name}' now exists beside '{other}', and the two share nothing. "
            "If that is a slip, see sqls releases drop and sqls releases rename"
        )
        for other in _names(connection)
        if other != name and simple(other) == simple(name)
    ]


def refresh(connection: Connection, release: Row, quasars: list[str] | None) -> None:
    """Store the release's row, then its results: those of `quasars`, or all of them for None."""
    connection.execute(
        "UPDATE sqls_data.releases SET name = %(name)s, quasars = %(quasars)s, "
        "objects = %(objects)s, fields = %(fields)s WHERE id = %(id)s",
        release,
    )
    with progress("Matching and selecting"):
        connection.execute("SELECT sqls_data.refresh(%s, %s::text[])", [release["id"], quasars])


def rename(connection: Connection, old: str, new: str) -> None:
    """A release's name is its partition key, so its tables are copied, as a load would make them.
    Readers then see all of the release under one name or the other."""
    check_name(new)
    stop_with_client(connection)
    with connection.transaction():
        locks.take_write_lock(connection)
        release = named(connection, old)
        if exists(connection, new):
            raise SqlsError(f"release {new} exists already")
        for kind in ("quasars", "objects", "fields"):
            if release[kind]:
                with progress(f"Moving {kind}"):
                    release[kind] = _copy_part(connection, kind, release, new)
        refresh(connection, release | {"name": new}, None)
        connection.execute(named_query("server/rename_in_simulations"), {"old": old, "new": new})
        warnings = look_alikes(connection, new)
        locks.pause_readers(connection, "commit")
    announce([f"Renamed release {old} to {new}", *warnings])
    locks.drop_unused_parts(connection)


def _copy_part(connection: Connection, kind: str, release: Row, new_name: str) -> int:
    part: int = value(connection, "SELECT sqls_data.create_part(%s, %s)", [kind, new_name])
    typed = connection.execute(named_query("loading/column_types"), [f"sqls_data.{kind}"])
    columns = [sql.Identifier(name) for name, _ in typed if name not in ("release", "part")]
    copy = (
        "INSERT INTO {new} ({columns}) SELECT {columns} FROM {stored} WHERE (release, part) = {old}"
    )
    connection.execute(
        sql.SQL(copy).format(
            new=sql.Identifier("sqls_data", f"{kind}_{part}"),
            columns=sql.SQL(", ").join(columns),
            stored=sql.Identifier("sqls_data", kind),
            old=sql.SQL("({}, {})").format(release["name"], release[kind]),
        )
    )
    connection.execute("SELECT sqls_data.index_key(%s, %s)", [kind, part])
    connection.execute("SELECT sqls_data.attach_part(%s, %s, %s)", [kind, part, new_name])
    return part


def drop(connection: Connection, name: str, confirm: Confirm) -> None:
    with confirmed(connection, partial(_describe, connection, name), confirm):
        release_id = named(connection, name)["id"]
        connection.execute(sql.SQL(named_query("server/drop_release")).format(id=release_id))
    locks.drop_unused_parts(connection)


def _describe(connection: Connection, name: str) -> str:
    (n,) = rows(connection, named_query("server/release_contents"), [name])
    verdicts = counted(n["verdicts"], "verdict")
    if n["lens_verdicts"]:
        verdicts += f" ({n['lens_verdicts']:,} of them lens)"
    runs = f"{counted(n['runs'], 'run')} of the statistics, " if n["runs"] else ""
    return (
        f"release {name}: {counted(n['quasars'], 'quasar')} with their objects and fields, "
        f"{counted(n['candidates'], 'candidate')}, {verdicts}, {counted(n['fits'], 'fit')}, "
        f"{counted(n['lenses'], 'known lens', 'known lenses')}, {runs}and all their history"
    )
