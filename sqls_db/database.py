"""The Python interface: astropy tables from a database of releases."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import psycopg

from sqls_db.errors import SqlsError, describe
from sqls_db.messages import warn
from sqls_db.results import Result, coverage, export, queries
from sqls_db.results import criteria as criteria_rows
from sqls_db.results.criteria import PAPER
from sqls_db.results.explain import explain
from sqls_db.server import releases
from sqls_db.server.connection import Connection, Row
from sqls_db.server.dropping import Confirm
from sqls_db.server.schema import open_database
from sqls_db.vetting import verdicts
from sqls_db.vetting.carry import carry
from sqls_db.vetting.undo import undo

if TYPE_CHECKING:
    from astropy.table import Table
    from sqlalchemy import Engine

Threshold = float | bool | None


class Database:
    """Made by `sqls_db.connect`. Where `release` may be left out, it is the only one loaded."""

    def __init__(self, url: str | None = None) -> None:
        self._url = url
        with _as_sqls_error():
            self._connection = open_database(url)

    def query(self, sql: str, params: Any = None) -> Table:
        """Run SQL, with `%s` or `%(name)s` where `params` go."""
        with self._open() as connection:
            return queries.query(connection, sql, params).to_table()

    def export(self, sql: str, path: str | Path, params: Any = None) -> None:
        """Write a query's rows to a .csv, .ecsv, .fits, .vot, .parquet, .json, .tex or .mrt file."""
        with self._open() as connection:
            export.save(queries.query(connection, sql, params), Path(path))

    def load(
        self,
        release: str,
        *,
        quasars: Any = None,
        objects: Any = None,
        fields: Any = None,
        s1: Any = None,
        followup: Any = None,
        known_lenses: Any = None,
        replace: bool = False,
        update: bool = False,
        fill: bool = False,
        map: Mapping[str, str] | None = None,
        encoding: str | None = None,
        convert_extinction: bool | str = False,
        skip_bad_rows: bool = False,
        rejects: str | Path | None = None,
        pixel_scale: float | None = None,
        unit: Mapping[str, str] | None = None,
        dereddened: bool = False,
        gaia: Any = None,
    ) -> Table:
        """Load as `sqls load` does, with its options, and return the funnel. Each kind takes a
        path, an astropy table, a data frame, or a list of those."""
        from loaders.commands.from_python import load_given
        from loaders.commands.options import checked_options
        from loaders.commands.release import LoadRequest, mode_of

        given = {
            "quasars": quasars,
            "objects": objects,
            "fields": fields,
            "s1": s1,
            "followup": followup,
            "known-lenses": known_lenses,
            "gaia": gaia,
        }
        options = checked_options(
            [kind for kind, sources in given.items() if sources is not None],
            maps=[f"{ours}={theirs}" for ours, theirs in (map or {}).items()],
            units=[f"{ours}={theirs}" for ours, theirs in (unit or {}).items()],
            encoding=encoding,
            convert_extinction="detected"
            if convert_extinction is True
            else convert_extinction or None,
            dereddened=dereddened,
            skip_bad_rows=skip_bad_rows,
        )
        mode = mode_of(replace=replace, update=update, fill=fill)
        request = LoadRequest(
            release, {}, mode, options, Path(rejects) if rejects else None, pixel_scale=pixel_scale
        )
        with self._open() as connection:
            load_given(connection, request, given)
            coverage.of_release(
                connection, release, criteria_rows.get(connection, PAPER)
            ).announce()
            return queries.funnel(connection, release).to_table()

    def releases(self) -> Table:
        with self._open() as connection:
            return queries.releases(connection).to_table()

    def simulations(self) -> Table:
        with self._open() as connection:
            return queries.simulations(connection).to_table()

    def candidates(
        self, release: str | None = None, criteria: str = PAPER, **changes: Threshold
    ) -> Table:
        """`changes`, such as `i_max=20`, apply to this call only. `meta["not_judged"]` counts the
        quasars that may be missing from the list for lack of data."""
        return self._selected(queries.candidates, release, criteria, changes)

    def funnel(
        self, release: str | None = None, criteria: str = PAPER, **changes: Threshold
    ) -> Table:
        return self._selected(queries.funnel, release, criteria, changes)

    def _selected(
        self,
        query: Callable[[Connection, str, Row], Result],
        release: str | None,
        criteria: str,
        changes: dict[str, Threshold],
    ) -> Table:
        with self._open() as connection, queries.one_snapshot(connection):
            release = queries.release_name(connection, release)
            c = criteria_rows.choose(connection, criteria, changes)
            table = query(connection, release, c).to_table()
            covered = coverage.of_release(connection, release, c)
        table.meta["not_judged"] = covered.total_not_judged
        if covered.command:
            covered.announce()
        return table

    def explain(
        self, name: str, *, release: str | None = None, criteria: str = PAPER, **changes: Threshold
    ) -> Table:
        """One row for each rule. `meta["conclusion"]` says it in a sentence."""
        with self._open() as connection, queries.one_snapshot(connection):
            release = queries.release_name(connection, release)
            c = criteria_rows.choose(connection, criteria, changes)
            return explain(connection, release, name, c).to_result().to_table()

    def targets(
        self,
        release: str | None = None,
        *,
        site: str,
        night: str | date,
        criteria: str = PAPER,
        max_airmass: float = 2,
        twilight: float = 18,
        min_hours: float = 0,
        min_grade: int | None = None,
        no_stars: bool = False,
        charts: str | Path | None = None,
    ) -> Table:
        """The candidates to observe, as `sqls targets` lists them, with its options."""
        from sqls_db.observing import charts as finder_charts
        from sqls_db.observing.night import Night, evening_named
        from sqls_db.observing.sites import site_named
        from sqls_db.observing.targets import ObservingLimits, plan

        if charts:
            finder_charts.check_target(Path(charts))
        limits = ObservingLimits(max_airmass, min_hours, min_grade, no_stars)
        dark = Night(site_named(site), evening_named(night), twilight)
        with self._open() as connection, queries.one_snapshot(connection):
            release = queries.release_name(connection, release)
            planned = plan(
                connection, release, criteria_rows.get(connection, criteria), dark, limits
            )
            if charts:
                finder_charts.write(connection, planned, Path(charts))
        return planned.to_result().to_table()

    def statistics(
        self,
        release: str | None = None,
        criteria: str = PAPER,
        *,
        simulation: str | None = None,
        omega_lambda: float = 0.74,
        velocity_function: str = "choi",
        max_separation: float | None = None,
        k_correction: str | Path | None = None,
        plot: str | Path | None = None,
        store: bool = True,
        **changes: Threshold,
    ) -> dict[str, Any]:
        """What `sqls statistics --json` prints, with astropy tables for its lists of rows and one
        more, `probabilities`."""
        from loaders.simulated.k_corrections import read_k_correction
        from sqls_db import plots
        from sqls_db.statistics import figure, report, storage
        from sqls_db.statistics.assumptions import Assumptions
        from sqls_db.statistics.run import compute

        if plot:
            plots.check_target(Path(plot))
        k_table = read_k_correction(Path(k_correction)) if k_correction else None
        assumed = Assumptions(
            simulation, float(omega_lambda), velocity_function, max_separation, k_table
        )
        with self._open() as connection:
            with queries.one_snapshot(connection):
                release = queries.release_name(connection, release)
                c = criteria_rows.choose(connection, criteria, changes)
                run = compute(connection, release, c, assumed)
            number = storage.store(connection, run) if store else None
        if plot:
            plots.save(figure.draw(run), Path(plot))
        for warning in run.summary["warnings"]:
            warn(warning)
        tables = {
            name: report.table(run, name).to_table() for name in (*run.tables, "probabilities")
        }
        return {"run_id": number} | run.summary | tables

    def completeness(self, simulation: str, criteria: str = PAPER) -> Table:
        """The column `not_simulated` says where the criteria reach beyond the simulation."""
        source = "sqls.completeness WHERE simulation = %(name)s"
        if criteria != PAPER:
            source = "sqls.select_completeness(%(name)s, %(criteria)s::text)"
        with self._open() as connection:
            connection.execute("SELECT sqls_data.simulation_named(%s)", [simulation])
        query = f"SELECT * FROM {source} ORDER BY lens, log_flux_ratio, separation"
        return self.query(query, {"name": simulation, "criteria": criteria})

    def criteria(self, name: str = PAPER) -> dict[str, Any]:
        with self._open() as connection:
            return criteria_rows.get(connection, name)

    def add_criteria(self, name: str, *, base: str = PAPER, **changes: Threshold) -> None:
        with self._open() as connection:
            criteria_rows.add(connection, name, changes, base)

    def verdict(
        self,
        name: str,
        verdict: str | None = None,
        *,
        release: str | None = None,
        note: str | None = None,
        grade: int | None = None,
        reference: str | None = None,
        by: str | None = None,
        separation: float | None = None,
        flux_ratio: float | None = None,
        lens_redshift: float | None = None,
        n_images: int | None = None,
    ) -> None:
        """Record a verdict, note, grade (0 to 3), reference, or what was measured of a lens. What is
        left out stays as it was."""
        with self._open() as connection:
            release = queries.release_name(connection, release)
            verdicts.give(
                connection,
                release,
                name,
                verdict,
                note=note,
                grade=grade,
                reference=reference,
                by=by,
                separation=separation,
                flux_ratio=flux_ratio,
                lens_redshift=lens_redshift,
                n_images=n_images,
            )

    def retract(self, name: str, *, release: str | None = None) -> None:
        """Take back a quasar's verdict. The one before counts again."""
        with self._open() as connection:
            verdicts.retract(connection, queries.release_name(connection, release), name)

    def undo(self, load: int | None = None, *, release: str | None = None) -> int:
        """Take back the fits, verdicts and known lenses of a load, by default the latest.
        Returns its number."""
        with self._open() as connection:
            return undo(connection, queries.release_name(connection, release), load)

    def carry(self, old: str, new: str) -> None:
        """Copy the verdicts and fits of one release to the same positions in another."""
        with self._open() as connection:
            carry(connection, old, new)

    def rename_release(self, old: str, new: str) -> None:
        with self._open() as connection:
            releases.rename(connection, old, new)

    def drop_release(self, name: str, *, yes: bool = False) -> None:
        """Without `yes`, every drop only raises an error that says what would go."""
        with self._open() as connection:
            releases.drop(connection, name, _needing(yes))

    def drop_criteria(self, name: str, *, yes: bool = False) -> None:
        with self._open() as connection:
            criteria_rows.drop(connection, name, _needing(yes))

    def drop_simulation(self, name: str, *, yes: bool = False) -> None:
        from sqls_db.selection_function import storage  # It imports the whole simulator.

        with self._open() as connection:
            storage.drop(connection, name, _needing(yes))

    def drop_statistics(self, run_id: int, *, yes: bool = False) -> None:
        from sqls_db.statistics import storage

        with self._open() as connection:
            storage.drop(connection, run_id, _needing(yes))

    def engine(self) -> Engine:
        """A SQLAlchemy engine on the same database, for pandas or JupySQL."""
        from sqls_db.server.engine import make_engine

        return make_engine(self._url)

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Database:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @contextmanager
    def _open(self) -> Iterator[Connection]:
        with _as_sqls_error():
            if self._connection.broken:  # The server restarted under a notebook.
                self._connection = open_database(self._url)
            yield self._connection


def _needing(yes: bool) -> Confirm:
    def confirm(what: str) -> None:
        if not yes:
            raise SqlsError(f"this would drop {what}. It cannot be undone. To go on, pass yes=True")

    return confirm


@contextmanager
def _as_sqls_error() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise SqlsError(describe(error)) from error
