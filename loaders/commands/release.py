"""One load: every file of a call into one release, in one transaction."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable
from contextlib import closing, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from loaders.catalogs import readers
from loaders.catalogs.sweep import Plan, Sweep
from loaders.formats.paths import Input, expand
from loaders.storing import partitions
from loaders.storing.beside import ObjectsBeside, second_connection
from loaders.storing.ledger import Journal, Rejects
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Options
from loaders.vetting import verdicts
from loaders.vetting.fits import FitImport
from loaders.vetting.statements import Session
from sqls_db.errors import SqlsError, notice
from sqls_db.files import home
from sqls_db.parallel import Workers
from sqls_db.progress import progress
from sqls_db.results import queries
from sqls_db.server import locks
from sqls_db.server.connection import Connection, Row, rows, stop_with_client, value


@dataclass(frozen=True)
class Request:
    release: str
    files: dict[str, list[str]]  # by kind: files, folders and patterns
    replace: bool = False
    options: Options = field(default_factory=Options)
    rejects: Path | None = None
    near_quasars: bool = False
    radius: float | None = None
    workers: Workers = field(default_factory=Workers)
    pixel_scale: float | None = None


def load(connection: Connection, request: Request) -> None:
    if not 1 <= len(request.release) <= 100 or not request.release.isprintable():
        raise SqlsError("the name of a release has 1 to 100 printable characters")
    inputs = {
        kind: expand(request.files[kind]) for kind in readers.READERS if request.files.get(kind)
    }
    sweep, loaded = None, False
    locks.drop_abandoned_parts(connection)
    try:
        if "objects" in inputs and (request.near_quasars or request.workers.parallel):
            sweep = Sweep(request.release, inputs["objects"], _plan(connection, request, inputs))
            sweep.run(request.workers)
        _load(connection, request, inputs, sweep)
        loaded = True
    except sqlite3.Error as error:
        raise SqlsError(
            f"cannot keep the sweep's progress in {home() / 'sweeps'}: {error}"
        ) from None
    finally:
        if sweep:
            sweep.close(loaded=loaded)
        if not loaded:
            locks.drop_abandoned_parts(connection)
    locks.drop_unused_parts(connection)


def _load(
    connection: Connection, request: Request, inputs: dict[str, list[Input]], sweep: Sweep | None
) -> None:
    stop_with_client(connection)
    with connection.transaction(), closing(Rejects(request.release, request.rejects)) as rejects:
        # This connection is idle while a second one copies the objects.
        connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        locks.wait_for_turn(connection)
        release = _release_row(connection, request.release, create=bool(inputs))
        journal = Journal(connection, release["id"], request.options, rejects)
        streams = _open_streams(request, inputs, sweep, journal)
        changes, affected = _store(connection, request, release, inputs, streams, journal)
        if any(changes.values()):
            _refresh(connection, release, affected)
        changes["vetting"] = _load_vetting(connection, request, journal)
        journal.check_overrides()
        rejects.close()  # A failure to write them must come before the commit.
        if any(changes.values()) or journal.has_new_file():
            journal.record()
        if affected is None:
            # A query planned before the new parts were attached, and run after, would miss them.
            locks.pause_readers(connection, "commit")
    journal.announce()
    if not any(changes.values()):
        notice(f"Nothing changed in release {request.release}")
    elif changes.get("quasars") and not sweep and queries.sweep_radius(connection, request.release):
        notice("Warning: the objects were kept near the earlier quasars only. Sweep them again")


def _open_streams(
    request: Request, inputs: dict[str, list[Input]], sweep: Sweep | None, journal: Journal
) -> dict[str, Iterable[Batch]]:
    """The rows of each kind that has a file to read. Nothing is read until they are asked for."""
    streams: dict[str, Iterable[Batch]] = {}
    for kind, entries in inputs.items():
        if request.replace:
            journal.mark_replaced(kind)
        if kind == "objects" and sweep:
            streams[kind] = sweep.stream(journal)
        elif fresh := [e for e in entries if not journal.already_loaded(kind, e.path)]:
            streams[kind] = readers.stream(kind, fresh, journal)
    return streams


def _store(
    connection: Connection,
    request: Request,
    release: Row,
    inputs: dict[str, list[Input]],
    streams: dict[str, Iterable[Batch]],
    journal: Journal,
) -> tuple[dict[str, bool], set[str] | None]:
    """Put the rows in the release's parts, or in new ones that `release` then points at.

    Returns which kinds changed, and the quasars that this affects, or None for all of them.
    """
    new_kinds = [kind for kind in streams if request.replace or not release[kind]]
    changes = dict.fromkeys(new_kinds, True)
    affected: set[str] | None = None if new_kinds else set()
    beside = None
    if "objects" in new_kinds and (second := second_connection(connection, inputs["objects"])):
        beside = ObjectsBeside(second, request.release, streams["objects"], journal)
    with closing(beside) if beside else nullcontext():
        for kind, batches in streams.items():
            if kind == "objects" and beside:
                continue
            if kind in new_kinds:
                release[kind] = partitions.fill_part(
                    connection, kind, request.release, batches, journal
                )
                partitions.attach_part(connection, kind, release[kind], request.release, journal)
            else:
                count, names = partitions.extend_part(connection, kind, release, batches, journal)
                changes[kind] = count > 0
                affected = None if affected is None or names is None else affected | names
        if beside:
            connection.execute("SELECT sqls_data.list_quasar_cells(%(quasars)s)", release)
            release["objects"] = part = beside.wait_for_rows()
            partitions.attach_part(
                connection, "objects", part, request.release, journal, beside.wait_for_index
            )
    return changes, affected


def _load_vetting(connection: Connection, request: Request, journal: Journal) -> bool:
    """Fits, verdicts and known lenses come last, since they refer to the quasars."""
    session = Session(connection, _release_row(connection, request.release, create=False), journal)
    if given := request.files.get("s1"):
        FitImport(session, request.pixel_scale).load(given)
    if given := request.files.get("followup"):
        verdicts.load_verdicts(session, given)
    if given := request.files.get("known-lenses"):
        verdicts.load_known_lenses(session, given, replace=request.replace)
    return session.changed


def _release_row(connection: Connection, name: str, *, create: bool) -> Row:
    if create:
        connection.execute(
            "INSERT INTO sqls_data.releases (name) SELECT %(name)s::text "
            "WHERE NOT EXISTS (SELECT FROM sqls_data.releases WHERE name = %(name)s)",
            {"name": name},
        )
    return rows(connection, "SELECT * FROM sqls_data.release_named(%s)", [name])[0]


def _refresh(connection: Connection, release: Row, affected: set[str] | None) -> None:
    connection.execute(
        "UPDATE sqls_data.releases SET quasars = %(quasars)s, objects = %(objects)s, "
        "fields = %(fields)s WHERE id = %(id)s",
        release,
    )
    with progress("Matching and selecting"):
        names = None if affected is None else sorted(affected)
        connection.execute("SELECT sqls_data.refresh(%s, %s::text[])", [release["id"], names])


def _plan(connection: Connection, request: Request, inputs: dict[str, list[Input]]) -> Plan:
    """The sweep's filter: the quasars that the release will have once this load is done."""
    if not request.near_quasars:
        return Plan(request.options)
    found = [np.empty((0, 2))]
    if not (request.replace and "quasars" in inputs):
        query = "SELECT ra, dec FROM sqls.quasars WHERE release = %s"
        found.append(
            np.array(connection.execute(query, [request.release]).fetchall()).reshape(-1, 2)
        )
    for entry in inputs.get("quasars", []):
        with suppress(readers.OtherKind):
            reader = readers.open_catalog("quasars", entry, request.options)
            # Bad rows are reported when the file is loaded.
            found += [np.column_stack([b["ra"], b["dec"]]) for b in reader.batches(lambda _: None)]
    positions = np.unique(np.concatenate(found), axis=0)
    if not len(positions):
        raise SqlsError(
            f"--near-quasars needs quasars, and release {request.release} has none. "
            "Load them first, or add --quasars FILE"
        )
    radius = request.radius or value(connection, "SELECT max(separation_max) FROM sqls.criteria")
    return Plan(request.options, positions, radius)
