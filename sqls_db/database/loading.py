"""The methods of `Database` that bring data in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db import surveys
from sqls_db.criteria import CriteriaChoice, Threshold
from sqls_db.database.session import Session, as_list, as_table, funnel_table, optional_path
from sqls_db.errors import SqlsError, require_extra
from sqls_db.messages import announce, log
from sqls_db.results import Column, Result

if TYPE_CHECKING:
    from astropy.table import Table


class Loading(Session):
    """Loading and fetching"""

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
        near_quasars: bool = False,
        radius: float | None = None,
        workers: int = 1,
        scheduler: str | None = None,
        dry_run: bool = False,
        survey: str | Path | None = None,
        keep: str | Sequence[str] = (),
        radio: Any = None,
        **other_kinds: Any,
    ) -> Table:
        """Load files or tables into a release, all or nothing, as `sqls load` does.

        Each kind of input takes a path, an astropy table, a data frame, or a list of those. A table
        is first saved in `SQLS_HOME/tables`, so that `sqls.loads` can name a file.

        Args:
            release: The release to load into. It is created if it is new.
            quasars, objects, fields: Quasar lists, the survey's objects, and SDSS's imaging fields.
            s1, followup, known_lenses, gaia: Two-PSF fits, verdicts, known lenses and Gaia sources.
            replace: Put these in place of all loaded rows of their kind.
            update: Correct the loaded rows that these repeat.
            fill: Add only the rows and values that the release lacks.
            map: Which of their columns to read as ours, such as `{"redshift": "z_best"}`.
            unit: The units of columns that declare none, such as `{"ra": "rad"}`.
            encoding: The encoding of text files that are not Unicode.
            convert_extinction: Convert Schlafly-Finkbeiner extinction to the paper's scale where it
                is detected, or everywhere with "all".
            dereddened: The quasar catalog's magnitudes are already corrected for extinction.
            skip_bad_rows: Load the good rows, and list the others in a file.
            rejects: That file. By default it is named after the release.
            pixel_scale: The arcsec per pixel of GALFIT's images.
            near_quasars: Keep only the objects near the release's quasars.
            radius: How near that is, in arcsec.
            workers, scheduler: Read the objects on this many processes, or on a Dask cluster.
            dry_run: Only report how each column would be read, and which rows would be kept.
            survey: sdss, legacy, panstarrs, gaia, or a .toml file that describes one. A release keeps
                the survey of its first load, by default SDSS.
            keep: Further columns of the quasars and objects to store.
            radio: FIRST sources, for the radio cut.
            **other_kinds: Any further kind of input that `sqls load --help` lists.

        Returns:
            The release's funnel. A dry run gives one row of counts for each file instead, and its
            whole report as text in `meta["report"]`.
        """
        from loaders.commands import dry_run as dry_runs
        from loaders.commands.from_python import as_files, by_kind
        from loaders.commands.load import load_release
        from loaders.commands.options import checked_options
        from loaders.commands.release import LoadRequest, mode_of
        from sqls_db.parallel import Workers

        given = by_kind(
            quasars=quasars,
            objects=objects,
            fields=fields,
            s1=s1,
            followup=followup,
            known_lenses=known_lenses,
            gaia=gaia,
            radio=radio,
            **other_kinds,
        )
        if convert_extinction is True:
            convert_extinction = "detected"
        with self._open() as connection, as_files(given, keep=not dry_run) as files:
            options = checked_options(
                maps=_as_pairs(map),
                units=_as_pairs(unit),
                encoding=encoding,
                convert_extinction=convert_extinction or None,
                dereddened=dereddened,
                skip_bad_rows=skip_bad_rows,
                keep=as_list(keep),
            )
            request = LoadRequest(
                release,
                files,
                mode_of(replace=replace, update=update, fill=fill),
                options,
                optional_path(rejects),
                near_quasars,
                radius,
                Workers(workers, scheduler),
                pixel_scale,
                survey=None if survey is None else surveys.chosen(survey),
            )
            if dry_run:
                return as_table(dry_runs.of_release(self._url, request, log.info).to_result())
            done = load_release(connection, request)
        announce(done.next_steps)
        return funnel_table(done.funnel)

    def fetch(
        self,
        catalog: str | None = None,
        *,
        release: str | None = None,
        region: Sequence[float] | None = None,
        no_images: bool = False,
        no_gaia: bool = False,
        folder: str | Path | None = None,
        criteria: CriteriaChoice = None,
        radius: float | None = None,
        everywhere: bool = False,
        skip_bad_rows: bool = False,
        dry_run: bool = False,
        workers: int = 1,
        survey: str | Path | None = None,
        **changes: Threshold,
    ) -> Table:
        """Download quasars, neighbors, images and Gaia sources, and search them, as `sqls fetch` does.

        This needs the extra `fetch`. If it is interrupted, call it again to go on.

        Args:
            catalog: milliquas, desi-dr1, or SDSS's dr3, dr5, dr7, dr12, dr14 or dr16. Leave it out to
                complete a loaded release.
            release: The release to load into. By default it is named after the catalog.
            region: Search only the quasars in this circle: RA, Dec and radius, in degrees.
            no_images: Get no images. Candidates by morphology then wait for their fits.
            no_gaia: Get no Gaia sources. Stars are then not flagged.
            folder: Where downloads are kept. By default `SQLS_HOME/downloads`.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            radius: Get the neighbors within this many arcsec. By default 30 in SDSS, and elsewhere
                the search radius.
            everywhere: Also ask around the quasars that your own files cover.
            skip_bad_rows: Load the good rows, and list the others in a file.
            dry_run: Only estimate how much would be downloaded.
            workers: Fit on this many processes.
            survey: sdss, legacy, gaia, or a .toml file. By default that of the release, or SDSS.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The release's funnel. A dry run gives the expected requests, bytes and seconds of each step.
        """
        require_extra("fetch", "requests")
        from loaders.commands import fetch as fetching

        with self._open() as connection:
            request = fetching.make_request(
                connection,
                catalog,
                release,
                criteria,
                changes,
                region=region,
                no_images=no_images,
                no_gaia=no_gaia,
                folder=optional_path(folder),
                radius=radius,
                everywhere=everywhere,
                skip_bad_rows=skip_bad_rows,
                workers=workers,
                survey=survey,
            )
            if dry_run:
                columns = [
                    Column("step", "text"),
                    Column("requests", "int8"),
                    Column("bytes", "int8"),
                    Column("seconds", "int8"),
                ]
                costs = fetching.estimate(connection, request)
                return as_table(
                    Result(
                        columns,
                        [(c.what, c.requests, round(c.bytes), round(c.seconds)) for c in costs],
                    )
                )
            done = fetching.fetch(connection, request)
        return funnel_table(done.funnel, done.errors)

    def load_simulation(
        self,
        name: str,
        files: Any,
        *,
        replace: bool = False,
        map: Mapping[str, str] | None = None,
        unit: Mapping[str, str] | None = None,
        encoding: str | None = None,
        skip_bad_rows: bool = False,
        rejects: str | Path | None = None,
        dry_run: bool = False,
    ) -> Table:
        """Load a simulation made elsewhere, as `python -m loaders.simulation` does.

        Args:
            name: The name to store it under.
            files: Measured systems, or a ready completeness table: paths or tables, as for `load`.
            replace: Replace a stored simulation of that name.
            map, unit, encoding, skip_bad_rows, rejects, dry_run: As for `load`.

        Returns:
            Its completeness by separation, or the report of a dry run.
        """
        from loaders.commands import dry_run as dry_runs
        from loaders.commands.from_python import as_files
        from loaders.commands.load_simulation import load_simulation
        from loaders.commands.options import checked_options

        with self._open() as connection, as_files({"simulation": files}, keep=False) as given:
            paths = given["simulation"]
            options = checked_options(
                maps=_as_pairs(map),
                units=_as_pairs(unit),
                encoding=encoding,
                skip_bad_rows=skip_bad_rows,
            )
            options.check_keys(["simulation"])
            if dry_run:
                result = dry_runs.of_simulation(self._url, paths, options, log.info).to_result()
            else:
                result = load_simulation(
                    connection,
                    name,
                    paths,
                    options,
                    rejects=optional_path(rejects),
                    replace=replace,
                )
        return as_table(result)

    def casjobs(
        self, release: str | None = None, *, folder: str | Path = ".", radius: float = 30
    ) -> str:
        """Write the upload list and the CasJobs query that fetch neighbors, as `sqls casjobs` does.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            folder: Where to write the two files.
            radius: Ask for the neighbors within this many arcsec.

        Returns:
            The text of the query.
        """
        from sqls_db.results.casjobs import write_files

        with self._open() as connection:
            return write_files(connection, release, Path(folder), radius).text

    def demo(
        self, *, quasars: int = 5000, seed: int = 1, yes: bool = False, survey: str | Path = "sdss"
    ) -> Table:
        """Make the synthetic release `demo`, with fits, verdicts and simulations.

        Args:
            quasars: The number of quasars.
            seed: The seed of the random numbers.
            yes: Replace a demo release even if it has been vetted since it was made.
            survey: Make a sky of this survey instead, as the release `demo-NAME`, without simulations.

        Returns:
            Its funnel.
        """
        from sqls_db.use_cases.demo import make_demo

        def confirm(what: str) -> None:
            if not yes:
                raise SqlsError(f"{what}\nTo replace it, pass yes=True")

        with self._open() as connection:
            return funnel_table(
                make_demo(connection, surveys.chosen(survey), quasars, seed, confirm)
            )


def _as_pairs(mapping: Mapping[str, str] | None) -> list[str]:
    return [f"{ours}={theirs}" for ours, theirs in (mapping or {}).items()]
