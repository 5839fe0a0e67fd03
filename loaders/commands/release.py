"""One load: every file of a call into one release, in one transaction."""

from __future__ import annotations

import shlex
import sqlite3
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import psycopg

from loaders.catalogs import own_objects, readers
from loaders.catalogs.sweep import Sweep, SweepSettings
from loaders.commands.options import check_pixel_scale
from loaders.formats.paths import Input, expand
from loaders.kinds import KINDS
from loaders.storing import kept_columns
from loaders.storing.kind import RunningLoad
from loaders.storing.ledger import Ledger
from loaders.storing.partitions import Mode
from loaders.storing.rejects import Rejects
from loaders.storing.swept_area import SweptArea
from loaders.storing.transaction import store_catalogs
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import Options
from sqls_db.criteria import CriteriaChoice
from sqls_db.errors import SqlsError, check_range
from sqls_db.files import home
from sqls_db.messages import log, warn
from sqls_db.parallel import Workers
from sqls_db.search import Search, coverage
from sqls_db.server import locks, release_surveys, releases
from sqls_db.server.connection import Connection, stop_with_client, value
from sqls_db.spectrum import reddening_vectors
from sqls_db.surveys import Survey
from sqls_db.vetting import effects
from sqls_db.vetting.records import Records


@dataclass(frozen=True)
class LoadRequest:
    release: str
    files: dict[str, list[str]]  # by kind: files, folders and patterns
    mode: Mode = "add"
    options: Options = field(default_factory=Options)
    rejects: Path | None = None
    near_quasars: bool = False
    radius: float | None = None
    workers: Workers = field(default_factory=Workers)
    pixel_scale: float | None = None
    is_rehearsal: bool = False  # For a dry run: do everything but the commit, and say nothing.
    criteria: CriteriaChoice = None  # whose candidates to report on; by default the release's own
    release_id: int | None = None  # If given, load into this release, whatever its name is by then.
    survey: Survey | None = None  # by default the release's own, or SDSS for a new one

    def __post_init__(self) -> None:
        check_pixel_scale(self.pixel_scale)
        if self.radius is not None and not self.near_quasars:
            raise SqlsError("--radius goes with --near-quasars")

    @property
    def replace(self) -> bool:
        return self.mode == "replace"

    def in_its_survey(self, connection: Connection | None) -> LoadRequest:
        """With the options for reading the survey of the release. Without a database it is a new one."""
        survey = release_surveys.for_loading(connection, self.release, self.survey)
        if self.options.convert_extinction and not survey.is_sdss:
            raise SqlsError(f"--convert-extinction is for SDSS only, and not for {survey.title}")
        check_range("--radius", self.radius, survey.least_radius, 3600)
        options = replace(self.options, survey=survey)
        options.check_keys(self.files)
        return replace(self, options=options, survey=survey)


def mode_of(*, replace: bool, update: bool, fill: bool) -> Mode:
    if replace + update + fill > 1:
        raise SqlsError("choose only one of replace, update and fill")
    return "replace" if replace else "update" if update else "fill" if fill else "add"


def load(connection: Connection, request: LoadRequest) -> Ledger:
    """Load the files, and return the record of what was read."""
    releases.check_name(request.release)
    request = request.in_its_survey(connection)
    inputs = {
        kind: expand(request.files[kind]) for kind in readers.READERS if request.files.get(kind)
    }
    sweep, loaded = None, False
    locks.drop_abandoned_parts(connection)
    try:
        if "objects" in inputs and (request.near_quasars or request.workers.parallel):
            sweep = Sweep(
                request.release, inputs["objects"], _sweep_settings(connection, request, inputs)
            )
            sweep.run(request.workers)
        ledger = _load(connection, request, inputs, sweep)
        loaded = not request.is_rehearsal
    except sqlite3.Error as error:
        raise SqlsError(
            f"cannot keep the sweep's progress in {home() / 'sweeps'}: {error}"
        ) from None
    finally:
        if sweep:
            sweep.close(loaded=loaded)
        if not loaded:
            locks.drop_abandoned_parts(connection)
    if loaded:
        locks.drop_unused_parts(connection)
    return ledger


def _load(
    connection: Connection,
    request: LoadRequest,
    inputs: dict[str, list[Input]],
    sweep: Sweep | None,
) -> Ledger:
    stop_with_client(connection)
    rejects = Rejects(request.release, request.rejects, is_rehearsal=request.is_rehearsal)
    with connection.transaction(), closing(rejects):
        # This connection is idle while a second one copies the objects.
        connection.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
        locks.take_write_lock(connection)
        if request.release_id is not None:
            request = replace(
                request, release=releases.current_name(connection, request.release_id)
            )
        survey = release_surveys.for_loading(connection, request.release, request.survey)
        may_create = bool(inputs) or request.is_rehearsal
        if is_new := may_create and not releases.exists(connection, request.release):
            vectors = None if survey.is_sdss else reddening_vectors(survey)
            releases.create(connection, request.release, survey, vectors)
        release = releases.named(connection, request.release)
        records = Records(connection, release["id"], request.release)
        with_history = [name for name, kind in KINDS.items() if kind.can_be_undone]
        ledger = Ledger(records, request.options, rejects, with_history)
        if is_new:
            ledger.tell(*releases.look_alikes(connection, request.release))
        kinds = [kind for name, kind in KINDS.items() if request.files.get(name)]
        # Without objects there are no candidates yet.
        may_change_candidates = release["objects"] and any(k.changes_candidates for k in kinds)
        candidates = records.candidates(request.criteria) if may_change_candidates else None

        streams = _open_streams(request, inputs, sweep, ledger)
        swept = sweep.settings.area if sweep else None
        changes = store_catalogs(connection, release, inputs, streams, ledger, request.mode, swept)
        if "quasars" in changes.kinds:
            ledger.tell(*effects.follow_quasars(records), *effects.duplicates(records))
        kept_columns.record(
            connection, release["id"], ledger.reports, inputs if request.replace else ()
        )
        has_both = release["quasars"] and release["objects"]
        if changes.kinds & {"quasars", "objects"} and has_both and survey.is_sdss:
            names = None if changes.rebuild else changes.quasars
            own_objects.check_magnitudes(connection, request.release, names, ledger)
        running = RunningLoad(records, ledger, request.mode, request.pixel_scale, request.criteria)
        vetted = False
        for kind in kinds:  # These come after the catalogs, since they refer to the quasars.
            if kind.store and kind.store(running, request.files[kind.name]):
                if kind.can_be_undone:
                    vetted = True
                else:
                    changes.kinds.add(kind.name)
        if candidates is not None:
            after = records.candidates(request.criteria)
            most_lost = effects.MANY if changes.kinds else None  # After vetting, all are named.
            # Where missing data are filled in, gains are no surprise.
            most_gained = effects.FEW if changes.kinds and request.mode == "fill" else most_lost
            ledger.tell(*effects.candidate_changes(candidates, after, most_gained, most_lost))

        ledger.check_overrides()
        rejects.close()  # A failure to write them must come before the commit.
        if not (changes.kinds or vetted or ledger.has_new_file()):
            raise psycopg.Rollback
        ledger.record()
        if request.is_rehearsal:
            raise psycopg.Rollback
        if changes.rebuild:
            # A query planned before the new parts were attached, and run after, would miss them.
            locks.pause_readers(connection, "commit")
    if request.is_rehearsal:
        return ledger
    ledger.announce()
    if vetted:
        undo = f"sqls undo --release {shlex.quote(request.release)} {ledger.load}"
        log.info(f"To take back the fits, verdicts and known lenses of this load: {undo}")
    if not (changes.kinds or vetted or ledger.entries_named):
        log.info(f"Nothing changed in release {request.release}")
    elif (
        "quasars" in changes.kinds
        and not sweep
        and coverage.sweep_radius(Search.open(connection, request.release))
    ):
        warn("the objects were kept near the earlier quasars only. Sweep them again")
    return ledger


def _open_streams(
    request: LoadRequest, inputs: dict[str, list[Input]], sweep: Sweep | None, ledger: Ledger
) -> dict[str, Iterable[Batch]]:
    """The rows of each kind that has a file to read. Nothing is read until they are asked for."""
    streams: dict[str, Iterable[Batch]] = {}
    for kind, entries in inputs.items():
        if request.replace:
            ledger.mark_replaced(kind)
        if kind == "objects" and sweep:
            streams[kind] = sweep.stream(ledger)
        elif request.mode == "update":  # An earlier file may be given to take a correction back.
            streams[kind] = readers.stream(kind, entries, ledger)
        elif fresh := [e for e in entries if not ledger.already_loaded(kind, e.path)]:
            streams[kind] = readers.stream(kind, fresh, ledger)
    return streams


def _sweep_settings(
    connection: Connection, request: LoadRequest, inputs: dict[str, list[Input]]
) -> SweepSettings:
    """The sweep's filter: the quasars that the release will have once this load is done."""
    if not request.near_quasars:
        return SweepSettings(request.options)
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
    survey = request.options.survey
    widest = "SELECT max(separation_max) FROM sqls.criteria WHERE survey = %s"
    radius = max(
        value(connection, widest, [survey.criteria.survey]) or 0, survey.criteria.separation_max
    )
    radius = request.radius or radius + survey.pair_offset
    return SweepSettings(request.options, SweptArea(positions, radius))
