"""Commands that fit two PSFs: fit and fit-stamp."""

from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import (
    CriteriaName,
    Db,
    Release,
    Scheduler,
    WorkerCount,
    app,
    database,
    show_funnel,
)
from sqls_db.errors import SqlsError


@app.command()
def fit(
    images: Annotated[
        Path,
        typer.Option(
            metavar="DIR",
            help="Find the images in this folder: for SDSS frame or fpC files with psField files, flat or"
            " as in its archive; for other surveys cutouts called NAME.fits or NAME_BAND.fits.",
        ),
    ],
    release: Release = None,
    criteria: CriteriaName = None,
    name: Annotated[
        list[str] | None, typer.Option(help="Fit this quasar, candidate or not; may be repeated.")
    ] = None,
    again: Annotated[
        bool, typer.Option("--again", help="Also fit the candidates that already have fits.")
    ] = False,
    missing: Annotated[
        Path,
        typer.Option(metavar="FILE", help="List the addresses of missing images in this file."),
    ] = Path("missing-images.txt"),
    workers: WorkerCount = 1,
    scheduler: Scheduler = None,
    db: Db = None,
) -> None:
    """Fit two PSFs in two bands to every candidate that waits for S1, and cut missing pictures."""
    from sqls_db.parallel import Workers
    from sqls_db.search import Search
    from sqls_db.use_cases.fit import fit as fit_candidates

    with database(db) as connection:
        search, pool = Search.open(connection, release, criteria), Workers(workers, scheduler)
        done = fit_candidates(search, images, pool, names=name or (), again=again, missing=missing)
    show_funnel(done.funnel)
    if done.errors:
        raise SqlsError("\n".join(done.errors))


@app.command("fit-stamp")
def fit_stamp(
    image: Annotated[
        Path, typer.Argument(help="Fit this FITS cutout, which has the target near its center.")
    ],
    psf: Annotated[
        Path | None,
        typer.Option(
            metavar="F", help="Take the PSF from this image; by default a double Moffat is fitted."
        ),
    ] = None,
    sigma: Annotated[
        Path | None,
        typer.Option(
            metavar="F",
            help="Take the noise from this image; by default from the image's file, else from the sky.",
        ),
    ] = None,
    weight: Annotated[
        Path | None, typer.Option(metavar="F", help="Take the noise from this inverse variance.")
    ] = None,
    variance: Annotated[
        Path | None, typer.Option(metavar="F", help="Take the noise from this variance.")
    ] = None,
    band: Annotated[
        str | None, typer.Option(help="Take this band from files that have several.")
    ] = None,
    pixel_scale: Annotated[
        float | None,
        typer.Option(
            min=0.005,
            max=5,
            help="Take a pixel to be this many arcsec; by default as in the header, else 0.396.",
        ),
    ] = None,
    reach: Annotated[
        float,
        typer.Option(
            min=0.5,
            max=30,
            help="Mask sources that are more than this many arcsec from the target.",
        ),
    ] = 5,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the fit in this file.")
    ] = None,
) -> None:
    """Fit two PSFs to one FITS cutout. Needs no database.

    Wherever a file is named, FILE[EXTENSION] names one of its images.
    """
    import json

    from sqls_db.imaging.fit_stamp import fit_stamp as fit_cutout

    fitted = fit_cutout(
        image,
        psf=psf,
        sigma=sigma,
        weight=weight,
        variance=variance,
        band=band,
        pixel_scale=pixel_scale,
        reach=reach,
        plot=plot,
    )
    numbers = fitted.numbers()
    if as_json:
        print(json.dumps(numbers, indent=1))
    else:
        for key, number in numbers.items():
            if number is not None:
                print(f"{key:<20}{f'{number:.6g}' if isinstance(number, float) else number}")
