"""`sqls fit-stamp` and `sqls_db.fit_stamp`: two PSFs fitted to one cutout, without a database."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqls_db import plots
from sqls_db.errors import SqlsError, check_range
from sqls_db.imaging import cutouts, fit_plot, two_psf
from sqls_db.imaging.psf import Array
from sqls_db.messages import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class StampFit:
    """The result of `fit_stamp`.

    Attributes:
        status: "ok"; "doubtful" if the residual or the noise contradicts the image, as `note` then says;
            or "unconverged" if the fit reached its limit of iterations.
        note: A remark on the fit, or None.
        separation, separation_err: The separation of the two sources, in arcsec.
        delta_mag, delta_mag_err: The magnitude of the fainter source minus that of the brighter.
        position_angle, position_angle_err: The direction of the fainter, in degrees east of north.
            None if the image has no WCS.
        image_angle: The same direction on the image, in degrees counterclockwise from the top.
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
    image_angle: float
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
        return self._fit.numbers() | {
            key: getattr(self, key) for key in ("fwhm", "pixel_scale", "image_angle")
        }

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
    weight: str | Path | None = None,
    variance: str | Path | None = None,
    band: str | None = None,
    pixel_scale: float | None = None,
    reach: float = 5,
    plot: str | Path | None = None,
) -> StampFit:
    """Fit two PSFs to one FITS cutout, as `sqls fit-stamp` does. No database is needed.

    Args:
        image: A FITS file with the target near its center. Here and below, `FILE[EXTENSION]` names
            one image of a file.
        psf: A FITS image of the PSF. By default, the width of a double Moffat is fitted too.
        sigma: A FITS image of the noise. By default, that of the image's file is used, or else
            it is estimated from the sky.
        weight, variance: The noise as an inverse variance or a variance, in place of `sigma`.
        band: The band to take from a file that has several.
        pixel_scale: The arcsec per pixel. By default as in the header, or else 0.396.
        reach: Sources more than this many arcsec from the target are masked.
        plot: A .png, .pdf or .svg file to draw the fit in.

    Returns:
        A `StampFit`.
    """
    check_range("--pixel-scale", pixel_scale, 0.005, 5)
    check_range("--reach", reach, 0.5, 30)
    if plot:
        plots.check_target(Path(plot))
    maps = {"sigma": sigma, "weight": weight, "variance": variance}
    kind, *others = [kind for kind, given in maps.items() if given] or ["sigma"]
    if others:
        raise SqlsError("give only one of --sigma, --weight and --variance")
    files = cutouts.CutoutFiles(image=image, psf=psf, noise=maps[kind], noise_kind=kind, band=band)
    cutout = cutouts.read_cutout(files, pixel_scale, reach)
    stamp = cutout.stamp
    fit, fwhm = (two_psf.fit_pair(stamp), None) if psf else two_psf.fit_pair_and_seeing(stamp)
    if fit.is_doubtful and fit.images:
        fit = replace(fit, status="doubtful")
        warn(f"{image}: the fit may be wrong, since {fit.note}")
    if fit.status == "flagged":
        raise SqlsError(f"{image}: {fit.note}")
    if not cutout.knows_north:
        fit = replace(fit, position_angle=None, position_angle_err=None)
    (x1, y1), (x2, y2) = fit.sources
    fields: dict[str, Any] = dict(zip(("data", "model", "residual"), fit.images, strict=True))
    fields |= fit.numbers() | {"fwhm": fwhm, "pixel_scale": stamp.pixel_scale}
    fields["image_angle"] = math.degrees(math.atan2(x1 - x2, y2 - y1)) % 360
    result = StampFit(**fields, _fit=fit, _title=Path(image).name)
    if plot:
        plots.save(result.figure(), Path(plot))
    return result
