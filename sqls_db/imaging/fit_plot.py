"""The plot of a two-PSF fit: data, model and residual."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

import numpy as np

from sqls_db.imaging.two_psf import Fit
from sqls_db.plots import panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(fit: Fit, pixel_scale: float, title: str) -> Figure:
    figure, axes = panels(1, 3, (11, 4.2), sharex=True, sharey=True)
    from matplotlib.colors import AsinhNorm, Normalize

    data, model, residual = fit.images
    sky, peak = float(model.min()), float(np.nanmax(data))
    stretch = AsinhNorm((peak - sky) / 30, vmin=-(peak - sky) / 100, vmax=peak - sky)
    middle = (len(data) - 1) / 2
    edge = len(data) / 2 * pixel_scale
    layers = (
        ("Data", data - sky, "magma", stretch),
        ("Two PSFs", model - sky, "magma", stretch),
        ("Residual / σ", residual, "RdBu_r", Normalize(-5, 5)),
    )
    for ax, (label, image, colors, norm) in zip(axes, layers, strict=True):
        shown = ax.imshow(image, colors, norm, origin="lower", extent=(-edge, edge, -edge, edge))
        ax.set(title=label, xlabel="x (arcsec)", facecolor="0.75")
    axes[0].set_ylabel("y (arcsec)")
    axes[1].plot(*((np.array(fit.sources) - middle) * pixel_scale).T, "+", color="#00a8cc")
    figure.colorbar(shown, ax=axes[2], shrink=0.8)
    lines = [
        f"{title}:  θ = {fit.separation:.2f}″,  Δm = {fit.delta_mag:.2f},  "
        f"χ² = {fit.chi2_double:.0f} (one PSF: {fit.chi2_single:.0f}) for {fit.dof} dof"
    ]
    if fit.is_doubtful:
        lines += textwrap.wrap(f"Doubtful: {fit.note}", 110)
    figure.suptitle("\n".join(lines), parse_math=False)
    return figure
