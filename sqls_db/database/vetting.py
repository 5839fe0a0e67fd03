"""The methods of `Database` that fit, vet and observe the candidates."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from sqls_db.criteria import CriteriaChoice, Threshold
from sqls_db.database.session import Session, as_list, as_table, funnel_table, optional_path
from sqls_db.messages import announce, log
from sqls_db.search import Search, assessments, candidates
from sqls_db.search.listing import Listing
from sqls_db.vetting import verdicts
from sqls_db.vetting.carry import carry
from sqls_db.vetting.undo import undo

if TYPE_CHECKING:
    from astropy.table import Table


class FollowingUp(Session):
    """Fitting, vetting and observing"""

    def fit(
        self,
        release: str | None = None,
        *,
        images: str | Path,
        criteria: CriteriaChoice = None,
        name: str | Sequence[str] | None = None,
        again: bool = False,
        missing: str | Path | None = None,
        workers: int = 1,
        scheduler: str | None = None,
        **changes: Threshold,
    ) -> Table:
        """Fit two PSFs in u and i to every candidate that waits for S1, as `sqls fit` does.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            images: A folder with frame or fpC files, and their psField files.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            name: Fit only this quasar or these, candidates or not.
            again: Also fit those that already have fits.
            missing: A file in which to list the addresses of missing images.
            workers, scheduler: Fit on this many processes, or on a Dask cluster.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The last steps of the funnel. `meta` has the names that were `fitted`, the number of the
            `load` for `undo`, and the `missing_images`. The fits are in `sqls.fits`.
        """
        from sqls_db.parallel import Workers
        from sqls_db.use_cases.fit import fit

        with self._open() as connection:
            done = fit(
                Search.open(connection, release, criteria, changes),
                Path(images),
                Workers(workers, scheduler),
                names=as_list(name),
                again=again,
                missing=optional_path(missing),
            )
        table = funnel_table(done.funnel, done.errors)
        table.meta.update(fitted=done.fitted, load=done.load, missing_images=done.missing_images)
        return table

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
        pair: str | None = None,
        companion_redshift: float | None = None,
    ) -> None:
        """Record a verdict, grade or note on one quasar. What is left out stays as it was.

        Args:
            name: The quasar's name, full or short.
            verdict: lens, not a lens, quasar pair, quasar + star, quasar + galaxy, single quasar or
                undecided.
            release: The release's name. It may be left out if only one is loaded.
            note: A remark.
            grade: How promising it looks, from 0 to 3, the best.
            reference: Where it was observed or published.
            by: Who says so. By default, your user name.
            separation: For a lens, the largest separation between its images, in arcsec.
            flux_ratio: The flux of its fainter image over that of the brighter, in the i band.
            lens_redshift: The redshift of the lens galaxy.
            n_images: The number of images.
            pair: For a quasar pair, "binary" or "projected".
            companion_redshift: The redshift of its other quasar.
        """
        with self._open() as connection:
            done = verdicts.give(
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
                pair=pair,
                companion_redshift=companion_redshift,
            )
        announce([done.description, *done.warnings])

    def retract(self, name: str, *, release: str | None = None, by: str | None = None) -> None:
        """Take back a quasar's last verdict. The one before counts again.

        Args:
            name: The quasar's name, full or short.
            release: The release's name. It may be left out if only one is loaded.
            by: Take back this person's last entry, whatever others have said since.
        """
        with self._open() as connection:
            log.info(verdicts.retract(connection, release, name, by).description)

    def vetted(
        self,
        release: str | None = None,
        criteria: CriteriaChoice = None,
        *,
        disputed: bool = False,
        sort: str = "name",
        descending: bool = False,
        top: int | None = None,
        **changes: Threshold,
    ) -> Table:
        """List the candidates with their grades, notes, known lenses and Gaia's advice.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            disputed: List only those on which people disagree.
            sort, descending, top: As for `candidates`.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The rows of `sqls.vetted`, with the kept columns, `rank` and `score`.
        """
        listing = Listing({"disputed": "yes"} if disputed else {}, sort, descending, top)
        with self._searching(release, criteria, changes) as search:
            return as_table(candidates.vetted(search, listing))

    def assessments(self, release: str | None = None, *, disputed: bool = False) -> Table:
        """List the verdict, grade and note that each person last gave each quasar.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            disputed: List only the quasars on which people disagree.

        Returns:
            The rows of `sqls.assessments`.
        """
        with self._searching(release, None, {}) as search:
            return as_table(assessments.assessments(search, disputed=disputed))

    def undo(self, load: int | None = None, *, release: str | None = None) -> int:
        """Take back the fits, verdicts and known lenses of one load.

        Args:
            load: The number of the load. By default, the latest.
            release: The release's name. It may be left out if only one is loaded.

        Returns:
            The number of the load that was taken back.
        """
        with self._open() as connection:
            done = undo(connection, release, load)
        announce(done.changes)
        return done.load

    def carry(self, old: str, new: str) -> None:
        """Copy the verdicts and fits of one release to the same positions in another.

        Args:
            old: The release to copy from.
            new: The release to copy to. What was recorded there stays.
        """
        with self._open() as connection:
            done = carry(connection, old, new)
        announce([*done.changes, *done.warnings])

    def targets(
        self,
        release: str | None = None,
        *,
        site: str,
        night: str | date,
        criteria: CriteriaChoice = None,
        max_airmass: float = 2,
        twilight: float = 18,
        min_hours: float = 0,
        min_grade: int | None = None,
        min_mean_grade: float | None = None,
        include_known: bool = False,
        no_stars: bool = False,
        charts: str | Path | None = None,
        starlist: str | Path | None = None,
        fetch: bool = False,
        folder: str | Path | None = None,
        slit: str | Sequence[str] = (),
        sort: str | None = None,
        descending: bool = False,
        top: int | None = None,
        **changes: Threshold,
    ) -> Table:
        """List the candidates to observe from a site on a night, as `sqls targets` does.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            site: A name such as "keck", or "LON,LAT,HEIGHT" in degrees east, degrees north and metres.
            night: The local date on which the night begins.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            max_airmass: A target is up while its airmass is below this.
            twilight: The sky is dark while the Sun is this many degrees below the horizon.
            min_hours: Leave out targets that are up for fewer hours.
            min_grade: Leave out targets whose last grade is lower, or that have none.
            min_mean_grade: Likewise for the mean of the graders.
            include_known: Also list candidates that match a loaded known lens.
            no_stars: Leave out what Gaia flags as a likely star.
            charts: A PDF file in which to draw a finder chart of each target.
            starlist: A file in which to list the targets and their offset stars, in Keck's format.
            fetch: First download Gaia's stars and a wide picture around each target.
            folder: Where downloads are kept. By default `SQLS_HOME/downloads`.
            slit: The pair along which the slit lies: "fit", "companion", or for one target "NAME=2".
            sort, descending: The column to sort by, such as "rank" or a kept one, and the direction.
            top: List only the first so many. They are the best by rank, unless `sort` is given.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The targets, by default in the order of their best times, with slit angles and airmasses.
        """
        from sqls_db.observing.targets import ObservingLimits
        from sqls_db.use_cases.targets import ObservingRun, fetch_fields, targets

        limits = ObservingLimits(
            max_airmass,
            min_hours,
            min_grade,
            no_stars,
            min_mean_grade,
            include_known,
            sort,
            descending,
            top,
        )
        files = map(optional_path, (charts, starlist, folder))
        run = ObservingRun(site, night, twilight, limits, as_list(slit), *files)
        if fetch:
            with self._open() as connection:
                fetch_fields(connection, release, criteria, changes, run)
        with self._searching(release, criteria, changes) as search:
            return as_table(targets(search, run))
