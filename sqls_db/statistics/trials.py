"""The model and its fits under one set of assumptions. A run has a trial for each of its variations."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sqls_db.errors import SqlsError
from sqls_db.files import named_query
from sqls_db.imaging.psf import Array
from sqls_db.search import Search
from sqls_db.server.connection import Row
from sqls_db.statistics.assumptions import Assumptions, limits
from sqls_db.statistics.model import likelihood
from sqls_db.statistics.model.joint import JointLikelihood, Lens
from sqls_db.statistics.model.likelihood import OMEGA_LAMBDAS, OmegaLambdaFit
from sqls_db.statistics.model.probability import Lensing
from sqls_db.statistics.simulated import Simulated

GALAXY_SCALE = 4  # arcsec. Wider lenses need the help of a group or cluster.


@dataclass(frozen=True)
class Sources:
    names: list[str]
    redshift: Array
    i_cor: Array

    @classmethod
    def of(cls, search: Search) -> Sources:
        query = search.sql(named_query("statistics/sources"))
        ((names, redshift, i_cor),) = search.connection.execute(
            query, search.parameters, binary=True
        )
        if not names:
            raise SqlsError(
                f"release {search.release} has no source quasars under the criteria {search.criteria.name}"
            )
        return cls(names, np.array(redshift), np.array(i_cor))

    @cached_property
    def places(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))


@dataclass(frozen=True)
class Trial:
    sources: Sources
    lensing: Lensing
    lenses: list[Row]
    curve: Array  # the expected number for each of OMEGA_LAMBDAS
    probabilities: Array

    @property
    def counted(self) -> list[Row]:
        return [lens for lens in self.lenses if lens["in_sample"]]

    def fit_of_count(self) -> OmegaLambdaFit:
        return likelihood.fit(len(self.counted), self.curve)

    @cached_property
    def joint(self) -> JointLikelihood:
        lenses = [
            Lens(
                self.sources.places[lens["name"]],
                lens["separation"],
                lens["lens_redshift"] if lens["is_lens_redshift_secure"] else None,
                None if lens["n_images"] is None else lens["n_images"] > 2,
            )
            for lens in self.counted
        ]
        return JointLikelihood(self.lensing, self.curve, lenses)

    def joint_fit(self) -> OmegaLambdaFit:
        """It is that of the count if there is no lens, or if no universe gives their number."""
        of_count = self.fit_of_count()
        if not self.counted or of_count == OmegaLambdaFit():
            return of_count
        return likelihood.fit_curve(self.joint.ln_likelihood)


@dataclass(frozen=True)
class Trials:
    search: Search
    sources: Sources
    simulated: Simulated
    _lenses: dict[float, list[Row]] = field(default_factory=dict)  # by the largest separation

    def under(self, assumed: Assumptions) -> Trial:
        sample, redshift = (
            self.simulated.sample(self.search.connection, assumed),
            self.sources.redshift,
        )
        magnitude = self.sources.i_cor - assumed.k_correction.at(redshift)
        lensing = Lensing(
            redshift, magnitude, assumed.galaxies, assumed.quasars, sample, assumed.shapes
        )
        probabilities = lensing.probabilities(assumed.omega_lambda)
        if not 0 < probabilities.sum() < np.inf:
            raise SqlsError("the model expects no lenses at all among these source quasars")
        lenses = self._lenses_below(sample.separation_max)
        return Trial(self.sources, lensing, lenses, lensing.expected(OMEGA_LAMBDAS), probabilities)

    def of_galaxies(self, assumed: Assumptions, whole: Trial) -> Trial:
        """For the joint fit: without the lenses that no galaxy makes, expected or observed."""
        if limits(self.search.connection, assumed)["separation_max"] <= GALAXY_SCALE:
            return whole
        return self.under(replace(assumed, separation_max=GALAXY_SCALE))

    def _lenses_below(self, separation_max: float) -> list[Row]:
        if separation_max not in self._lenses:
            query = named_query("statistics/lenses")
            self._lenses[separation_max] = self.search.rows(query, separation_max=separation_max)
        return self._lenses[separation_max]
