"""`sqls fit-stamp` and `sqls_db.fit_stamp`: two PSFs fitted to one cutout, without a database."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db import plots
from sqls_db.errors import SqlsError, check_range
from sqls_db.imaging import cutouts, fit_plot, two_psf
from sqls_db.imaging.psf import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class StampFit:
    """The result of `fit_stamp`.

    Attributes:
        status: "ok", or "unconverged" if the fit reached its limit of iterations.
        note: A remark on the fit, or None.
        separation, separation_err: The separation of the two sources, in arcsec.
        delta_mag, delta_mag_err: The magnitude of the fainter source minus that of the brighter.
        position_angle, position_angle_err: The direction of the fainter, in degrees east of north.
        chi2_single, chi2_double: The chi-squared with one PSF and with two.
        dof: The degrees of freedom.
        fwhm: The fitted seeing in arcsec, or None if a PSF was given.
        pixel_scale: The arcsec per pixel that were used.
        data, model, residual: The pixels as 2-D arrays. The residual is in sigma, and NaN where masked.
    """

    status: str
    note: str | None
    separation: float | None
    separation_err: float | None
    delta_mag: float | None
    delta_mag_err: float | None
    position_angle: float | None
    position_angle_err: float | None
    chi2_single: float | None
    chi2_double: float | None
    dof: int | None
    fwhm: float | None
    pixel_scale: float
    data: Array = field(repr=False, compare=False)
    model: Array = field(repr=False, compare=False)
    residual: Array = field(repr=False, compare=False)
    _fit: two_psf.Fit = field(repr=False, compare=False)
    _title: str = field(repr=False)

    def numbers(self) -> dict[str, Any]:
        """List the results, without the pixels.

        Returns:
            What `sqls fit-stamp --json` prints.
        """
        return self._fit.numbers() | {"fwhm": self.fwhm, "pixel_scale": self.pixel_scale}

    def figure(self) -> Figure:
        """Draw the data, the model and the residual. This needs the extra `imaging`.

        Returns:
            A matplotlib figure.
        """
        return plots.shown_in_notebooks(fit_plot.draw(self._fit, self.pixel_scale, self._title))


def fit_stamp(
    image: str | Path,
    *,
    psf: str | Path | None = None,
    sigma: str | Path | None = None,
    pixel_scale: float | None = None,
    reach: float = 5,
    plot: str | Path | None = None,
) -> StampFit:
    """Fit two PSFs to one FITS cutout, as `sqls fit-stamp` does. No database is needed.

    Args:
        image: A FITS file with the target near its center.
        psf: A FITS image of the PSF. By default, the width of a double Moffat is fitted too.
        sigma: A FITS image of the noise. By default, it is estimated from the sky.
        pixel_scale: The arcsec per pixel. By default as in the WCS, or else 0.396.
        reach: Sources more than this many arcsec from the target are masked.
        plot: A .png, .pdf or .svg file to draw the fit in.

    Returns:
        A `StampFit`.
    """
    check_range("--pixel-scale", pixel_scale, 0.005, 5)
    check_range("--reach", reach, 0.5, 30)
    if plot:
        plots.check_target(Path(plot))
    psf_file, sigma_file = (Path(given) if given else None for given in (psf, sigma))
    stamp = cutouts.read_stamp(Path(image), psf_file, sigma_file, pixel_scale, reach)
    fit, fwhm = (two_psf.fit_pair(stamp), None) if psf else two_psf.fit_pair_and_seeing(stamp)
    if fit.status == "flagged":
        raise SqlsError(f"{image}: {fit.note}")
    fields: dict[str, Any] = dict(zip(("data", "model", "residual"), fit.images, strict=True))
    fields |= fit.numbers() | {"fwhm": fwhm, "pixel_scale": stamp.pixel_scale}
    result = StampFit(**fields, _fit=fit, _title=Path(image).name)
    if plot:
        plots.save(result.figure(), Path(plot))
    return result
