"""The expected and observed lenses in bins of separation and of redshift."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from sqls_db.imaging.psf import Array
from sqls_db.server.connection import Row
from sqls_db.statistics.trials import Sources, Trial

_REDSHIFT_BIN = 0.2


def by_separation(trial: Trial, omega_lambda: float) -> list[Row]:
    edges = trial.lensing.sample.separation_edges()
    observed, _ = np.histogram([lens["separation"] for lens in trial.counted], edges)
    expected = trial.lensing.by_separation(omega_lambda)
    return _bins("separation", edges, expected=expected, observed=observed)


def by_redshift(sources: Sources, probabilities: Array, lenses: list[Row]) -> list[Row]:
    """The last bin includes its upper edge."""
    in_bins = sources.redshift.round(6) / _REDSHIFT_BIN  # The rounding undoes single precision.
    first = np.floor(in_bins.min() + 1e-9)
    last = max(np.ceil(in_bins.max() - 1e-9), first + 1)
    edges = np.round(np.arange(first, last + 1) * _REDSHIFT_BIN, 6)

    def count(redshift: Any, weights: Array | None = None) -> Array:
        return np.histogram(np.round(redshift, 6), edges, weights=weights)[0]

    return _bins(
        "redshift",
        edges,
        n_source=count(sources.redshift),
        expected=count(sources.redshift, probabilities),
        observed=count([lens["redshift"] for lens in lenses]),
    )


def _bins(axis: str, edges: Array, **columns: Array) -> list[Row]:
    return [
        {f"{axis}_low": low, f"{axis}_high": high}
        | {name: column[k].item() for name, column in columns.items()}
        for k, (low, high) in enumerate(pairwise(edges.tolist()))
    ]
