"""Running the simulator into the database, and storing simulations made elsewhere."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from psycopg import sql
from psycopg.types.json import Jsonb

from sqls_db.criteria import PAPER, Criteria
from sqls_db.errors import SqlsError, counted
from sqls_db.files import named_query
from sqls_db.imaging.psf import Array
from sqls_db.messages import log, warn
from sqls_db.parallel import Workers
from sqls_db.progress import progress
from sqls_db.sdss import BANDS, TYPICAL_FIELD
from sqls_db.search import stored_criteria
from sqls_db.selection_function.simulator import lenses, population, runs
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.server.dropping import Confirm, confirmed
from sqls_db.spectrum import Spectrum
from sqls_db.version import __version__

_LOCKS = 0x53494D  # "SIM"
_ROUNDING = 1e-5  # of a value in single precision
_U_IS_ABSORBED = 3  # by intergalactic hydrogen, beyond this redshift


@dataclass(frozen=True)
class Settings:
    lens: str
    seed: int
    spectrum: Spectrum
    law: str = "ccm"
    lens_galaxy: bool = False
    release: str | None = None  # None: the built-in quasars and fields
    criteria: str = PAPER
    s1: bool = False


@contextmanager
def exclusive(connection: Connection, name: str) -> Iterator[None]:
    if not 1 <= len(name) <= 100 or not name.isprintable():
        raise SqlsError("the name of a simulation has 1 to 100 printable characters")
    if not value(connection, "SELECT pg_try_advisory_lock(%s, hashtext(%s))", [_LOCKS, name]):
        log.warning(f"Waiting for another process that is writing simulation {name}")
        connection.execute("SELECT pg_advisory_lock(%s, hashtext(%s))", [_LOCKS, name])
    try:
        yield
    finally:
        if not connection.closed:
            connection.execute("SELECT pg_advisory_unlock(%s, hashtext(%s))", [_LOCKS, name])


def claim(connection: Connection, name: str, origin: str, settings: Row, *, replace: bool) -> Row:
    """The simulation's row: a new one, or the existing one if it was made in the same way."""
    with connection.transaction():
        if replace:
            connection.execute(
                named_query("simulations/drop"),
                [name],
            )
        connection.execute(
            "INSERT INTO sqls_data.simulations (name, origin, settings, version) "
            "VALUES (%s, %s, %s, %s) ON CONFLICT DO NOTHING",
            [name, origin, json.dumps(settings), __version__],
        )
        (stored,) = rows(connection, "SELECT * FROM sqls_data.simulations WHERE name = %s", [name])
    if differing := [
        key for key, setting in settings.items() if stored["settings"].get(key) != setting
    ]:
        raise SqlsError(
            f"simulation {name} exists and differs in: {', '.join(differing)}. "
            "Choose another name, or use --replace"
        )
    return stored


def drop(connection: Connection, name: str, confirm: Confirm) -> None:
    def describe() -> str:
        for found in rows(connection, named_query("simulations/contents"), [name]):
            systems = counted(found["systems"], "system")
            return f"simulation {name} ({found['origin']}): {systems}, and its completeness"
        known = value(
            connection, "SELECT string_agg(name, ', ' ORDER BY name) FROM sqls_data.simulations"
        )
        raise SqlsError(f"no simulation named '{name}'; there are: {known or 'none'}")

    with exclusive(connection, name), confirmed(connection, describe, confirm):
        connection.execute(named_query("simulations/drop"), [name])


def copy_rows(
    connection: Connection, table: str, simulation: int, columns: Mapping[str, Array]
) -> None:
    """NaN, a negative integer and empty text stand for NULL."""
    cells = []
    for name, values in columns.items():
        kind = values.dtype.kind
        null = np.isnan(values) if kind == "f" else values < 0 if kind == "i" else values == ""
        if name.endswith("objc_type"):
            values = np.where(null, 0, values).astype(int)
        cells.append(np.where(null, np.array(None), values).tolist())
    statement = sql.SQL("COPY {} (simulation, {}) FROM STDIN").format(
        sql.Identifier("sqls_data", table), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    with connection.cursor().copy(statement) as copy:
        for row in zip(*cells, strict=True):
            copy.write_row((simulation, *row))


def finish(connection: Connection, simulation: Row) -> None:
    with connection.transaction(), progress("Judging the systems"):
        if simulation["origin"] != "imported table":
            connection.execute("SELECT sqls_data.count_simulation(%s)", [simulation["id"]])
        connection.execute(
            "UPDATE sqls_data.simulations SET is_complete = true WHERE id = %s", [simulation["id"]]
        )


def simulate(
    connection: Connection,
    name: str,
    settings: Settings,
    count: int,
    workers: Workers,
    *,
    replace: bool = False,
) -> None:
    """Each run is committed as it ends. Called again, this adds the runs that are missing."""
    lens = lenses.canonical_name(settings.lens)
    plan = runs.RunSettings(
        lens, settings.seed, settings.lens_galaxy, _population(connection, settings)
    )
    described = vars(settings) | {
        "lens": lens,
        "spectrum": settings.spectrum.name,
        "version": __version__,
    }
    described["population"] = plan.population.fingerprint()
    described["source_cuts"] = _source_cuts(connection, settings, plan.population)
    per_run = len(lenses.configurations(lens).lens)
    with exclusive(connection, name):
        stored = claim(connection, name, "simulated", described, replace=replace)
        query = "SELECT DISTINCT (system - 1) / %s + 1 FROM sqls_data.systems WHERE simulation = %s"
        done = {run for (run,) in connection.execute(query, [per_run, stored["id"]])}
        if max(done, default=0) > count:
            raise SqlsError(
                f"simulation {name} already has {max(done)} runs; for fewer use --replace"
            )
        todo = [run for run in range(1, count + 1) if run not in done]
        if done:
            log.info(f"Resuming: {len(done):,} of {count:,} runs were done before")
        if not todo and stored["is_complete"]:
            return
        connection.execute(
            "UPDATE sqls_data.simulations SET is_complete = false WHERE id = %s", [stored["id"]]
        )
        with progress("Simulating", count) as advance:
            for k, (_, systems) in enumerate(
                workers.map(runs.simulate_run, plan, todo), len(done) + 1
            ):
                copy_rows(connection, "systems", stored["id"], systems)
                advance(k)
        if settings.s1:
            _fit_selected(connection, stored, plan, workers)
        finish(connection, stored)


def _fit_selected(
    connection: Connection, simulation: Row, plan: runs.RunSettings, workers: Workers
) -> None:
    """Only the rules know which systems are selected, so they are fitted after they are stored."""
    from sqls_db.selection_function.simulator import fits

    which = {"id": simulation["id"], "criteria": simulation["settings"]["criteria"]}
    per_run = len(lenses.configurations(plan.lens).lens)
    tasks = connection.execute(
        named_query("simulations/to_fit"), which | {"per_run": per_run}
    ).fetchall()
    done = 0
    with progress("Fitting two PSFs", sum(len(systems) for _, systems in tasks)) as advance:
        for (_, systems), fitted in workers.map(fits.fit_run, plan, tasks):
            given = {"fits": Jsonb(fitted), "first": systems[0], "last": systems[-1]}
            connection.execute(named_query("simulations/store_fits"), which | given)
            advance(done := done + len(systems))


def _population(connection: Connection, settings: Settings) -> population.Population:
    criteria = stored_criteria.get(connection, settings.criteria)
    fields = population.built_in_fields()
    if settings.release is None:
        ranges = (criteria.z_min, criteria.z_max), (criteria.i_min, criteria.i_max)
        quasars = population.built_in_quasars(settings.spectrum, *ranges)
        if criteria.z_max > _U_IS_ABSORBED:
            warn(
                f"the built-in quasars are too bright in u and g beyond z = {_U_IS_ABSORBED}, so the "
                "completeness there is too high. Draw real quasars with --release"
            )
    else:
        quasars, loaded = _from_release(connection, settings.release, settings.criteria)
        if len(loaded):
            fields = population.completed_fields(loaded)
        else:
            log.warning(f"Release {settings.release} has no fields, so the built-in ones are used")
    widths, index = np.unique(fields[:, 0, 3], return_inverse=True)
    query = """SELECT array_agg(sqls.has_good_seeing(w, c) ORDER BY w)
               FROM unnest(%s::float8[]) w, sqls.criteria c WHERE name = %s"""
    good = np.array(value(connection, query, [widths.tolist(), settings.criteria]))[index]
    if not good.any():
        raise SqlsError("no field passes the seeing cut")
    return population.Population.of(quasars, fields[good], settings.spectrum, settings.law)


def _source_cuts(connection: Connection, settings: Settings, drawn: population.Population) -> Row:
    """The source cuts that the simulation covers, which are normally those of its criteria. If a cut
    is wider than the paper's but the population has nothing beyond the paper's, as in a release with
    no fainter quasars, only the paper's cut is covered."""
    asked, paper = vars(stored_criteria.get(connection, settings.criteria)), vars(Criteria())
    redshift, i_cor, width = drawn.quasars[:, 0], drawn.quasars[:, 1], drawn.fields[:, 0, 3]
    cuts = {}
    for key, values in (("z_min", redshift), ("i_min", i_cor)):
        cuts[key] = (
            asked[key] if values.min() < paper[key] - _ROUNDING else max(asked[key], paper[key])
        )
    for key, values in (("z_max", redshift), ("i_max", i_cor), ("psf_width_max", width)):
        cuts[key] = (
            asked[key] if values.max() > paper[key] + _ROUNDING else min(asked[key], paper[key])
        )
    if short := [f"{key}={cut:g}" for key, cut in cuts.items() if cut != asked[key]]:
        warn(f"there is nothing to draw beyond {', '.join(short)}, so that is not simulated")
    return cuts


def _from_release(connection: Connection, release: str, criteria: str) -> tuple[Array, Array]:
    def array(query: str, *params: Any) -> Array:
        return np.array(connection.execute(query, params).fetchall(), float)

    quasars = array(
        named_query("simulations/source_quasars"),
        release,
        criteria,
    )
    if not len(quasars):
        raise SqlsError(f"release {release} has no source quasar with all five PSF magnitudes")
    columns = ", ".join(f"{what}_{band}" for what in TYPICAL_FIELD for band in BANDS)
    fields = array(
        named_query("simulations/fields").format(columns=columns),
        release,
    )
    return quasars, fields.reshape(-1, len(TYPICAL_FIELD), len(BANDS))
