"""The methods of `Database` for figures, the selection function and lens statistics."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db import plots
from sqls_db.criteria import PAPER, Criteria, CriteriaChoice, Threshold
from sqls_db.database.session import Session, as_list, as_table, optional_path
from sqls_db.messages import warn
from sqls_db.search.simulation import Simulation
from sqls_db.server import releases

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure


class Analysis(Session):
    """Figures, simulations and statistics"""

    def plot(
        self,
        kind: str | None = None,
        *,
        release: str | None = None,
        simulation: str | None = None,
        criteria: CriteriaChoice = None,
        output: str | Path | None = None,
        title: bool = False,
        top: int | None = None,
        verdict: str | None = None,
        sort: str = "rank",
        descending: bool = False,
        **changes: Threshold,
    ) -> Figure:
        """Draw the figures of a release or of a simulation, as `sqls plot` does.

        This needs the extra `imaging`.

        Args:
            kind: For a release: sky, redshift-magnitude, colors, separations, recovery or mosaic; by
                default all but the last.
                For a simulation: completeness, bins, quads, mean, magnification, extended or star-l.
            release: The release to draw. It may be left out if only one is loaded.
            simulation: The simulation to draw, in place of a release.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release
                follows, or the paper's for a simulation.
            output: A .png, .pdf or .svg file to write the figure to.
            title: Name the release and its criteria above the figure.
            top, verdict, sort, descending: The candidates of the mosaic. By default the 24 best.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            A matplotlib figure, which a notebook shows.
        """
        from sqls_db.use_cases.plot import figure_options, plot

        with self._open() as connection:
            if (kind, release, simulation) == (None, None, None):
                release = releases.only_name(connection)
            drawn = plot(
                connection,
                kind,
                criteria,
                changes,
                release=release,
                simulation=simulation,
                output=None,
                options=figure_options(
                    title=title, top=top, sort=sort, descending=descending, verdict=verdict
                ),
            )
        warn(*drawn.warnings)
        if output:
            plots.save(drawn.figures[0], Path(output))
        return plots.shown_in_notebooks(drawn.figures[0])

    def reddening(
        self,
        law: str = "ccm",
        *,
        template: str | Path | None = None,
        name: str | None = None,
        redshift: float | Sequence[float] | None = None,
        lens_redshift: float | Sequence[float] | None = None,
        plot: str | Path | None = None,
    ) -> Table:
        """Tabulate the color differences that dust in the lens makes, as `sqls reddening` does.

        Args:
            law: The extinction law: ccm (Cardelli, R_V = 3.1) or smc.
            template: A file with a quasar spectrum, as rest Angstrom and f_lambda.
            name: The name to store the table under. By default it is named after the law.
            redshift, lens_redshift: The redshifts of the quasar and the lens. By default, the paper's.
            plot: A file in which to draw the table over C1 and C2.

        Returns:
            Its rows of `sqls.reddening`.
        """
        from sqls_db.use_cases.selection_function import reddening

        with self._open() as connection:
            done = reddening(
                connection,
                law=law,
                template=optional_path(template),
                name=name,
                redshifts=as_list(redshift),
                lens_redshifts=as_list(lens_redshift),
                plot=optional_path(plot),
            )
        return as_table(done.table)

    def simulate(
        self,
        name: str,
        *,
        lens: str = "double",
        runs: int = 100,
        seed: int = 0,
        release: str | None = None,
        criteria: str | None = None,
        lens_galaxy: bool = False,
        s1: bool = False,
        law: str = "ccm",
        template: str | Path | None = None,
        replace: bool = False,
        workers: int = 1,
        scheduler: str | None = None,
    ) -> Table:
        """Draw lensed quasars, measure their pixels and store the completeness, as `sqls simulate` does.

        Args:
            name: The name to store the simulation under. With a stored name, it adds the missing runs.
            lens: double, quad, or one quad such as PG1115+080.
            runs: The number of runs, each with its own field and quasar. The paper has 1000.
            seed: The seed of the random numbers.
            release: Draw quasars and fields from this release, in place of the built-in ones.
            criteria: The stored set whose source sample is drawn. By default, those that the release
                follows, or else the paper's.
            lens_galaxy: Add the light of the lens galaxy to the images.
            s1: Also fit two PSFs to what morphology selects, so that the completeness includes S1.
            law, template: As for `reddening`.
            replace: Replace a stored simulation of that name.
            workers, scheduler: Run on this many processes, or on a Dask cluster.

        Returns:
            The completeness by separation.
        """
        from sqls_db.parallel import Workers
        from sqls_db.use_cases.selection_function import simulate

        with self._open() as connection:
            summary = simulate(
                connection,
                name,
                lens=lens,
                runs=runs,
                seed=seed,
                release=release,
                criteria=criteria,
                lens_galaxy=lens_galaxy,
                s1=s1,
                law=law,
                template=optional_path(template),
                replace=replace,
                workers=Workers(workers, scheduler),
            )
        return as_table(summary)

    def completeness(
        self, simulation: str, criteria: Criteria | str = PAPER, **changes: Threshold
    ) -> Table:
        """Read the completeness of a stored simulation at each point of its grid.

        Args:
            simulation: The simulation's name.
            criteria: A `Criteria`, or the name of a stored set. By default, the paper's.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            The rows of `sqls.completeness`. The column `not_simulated` says where the criteria reach
            beyond the simulation.
        """
        with self._open() as connection:
            return as_table(
                Simulation.open(connection, simulation, criteria, changes).completeness()
            )

    def statistics(
        self,
        release: str | None = None,
        criteria: CriteriaChoice = None,
        *,
        simulation: str | None = None,
        omega_lambda: float = 0.74,
        velocity_function: str = "choi",
        max_separation: float | None = None,
        k_correction: str | Path | None = None,
        model: str = "sphere",
        quad_simulation: str | None = None,
        ellipticity: float | None = None,
        shear: float | None = None,
        luminosity_function: Mapping[str, float] | None = None,
        plot: str | Path | None = None,
        store: bool = True,
        **changes: Threshold,
    ) -> dict[str, Any]:
        """Compare the expected and observed lenses, and fit a flat Omega_Lambda.

        Args:
            release: The release's name. It may be left out if only one is loaded.
            criteria: A `Criteria`, or the name of a stored set. By default, those that the release follows.
            simulation: Take the completeness from this simulation. By default it is taken as 1.
            omega_lambda: The flat universe for which the expected numbers are computed.
            velocity_function: That of the lens galaxies: choi or bernardi.
            max_separation: Count the lenses that are narrower than this many arcsec. By default 20.
            k_correction: A file with the i-band K-correction by redshift.
            model: The lenses: sphere, or ellipsoid, which has shear and makes quads.
            quad_simulation: Take the completeness of quads from this simulation.
            ellipticity, shear: Those of the ellipsoids. By default 0.3 and 0.05.
            luminosity_function: Changes to its bright_slope, high_z_slope, faint_slope or break_shift.
            plot: A file in which to draw the counts and the likelihood.
            store: Keep the run in `sqls.statistics`.
            **changes: Thresholds to change for this call only, such as `i_max=20`.

        Returns:
            What `sqls statistics --json` prints, with astropy tables for its lists of rows, and one
            more table, `probabilities`.
        """
        from sqls_db.statistics import report
        from sqls_db.statistics.assumptions import Assumptions
        from sqls_db.use_cases.statistics import statistics

        assumed = Assumptions(
            simulation,
            float(omega_lambda),
            velocity_function,
            max_separation,
            model,
            ellipticity,
            shear,
            quad_simulation,
            luminosity_function or {},
        )
        with self._open() as connection:
            done = statistics(
                connection,
                release,
                criteria,
                changes,
                assumed=assumed,
                k_correction=optional_path(k_correction),
                plot=optional_path(plot),
                store=store,
            )
        warn(*done.warnings)
        names = (*done.run.tables, "probabilities")
        return done.as_dict() | {name: as_table(report.table(done.run, name)) for name in names}
