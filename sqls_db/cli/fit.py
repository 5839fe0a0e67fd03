"""Commands that fit two PSFs: fit and fit-stamp."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from sqls_db.cli.common import Criteria, Db, Release, Scheduler, WorkerCount, app, database, emit
from sqls_db.errors import SqlsError
from sqls_db.terminal import notice


@app.command()
def fit(
    images: Annotated[
        Path,
        typer.Option(
            metavar="DIR",
            help="Find frame or fpC files, and psField files, in this folder. It may be flat, or"
            " laid out like the SDSS archive.",
        ),
    ],
    release: Release = None,
    criteria: Criteria = "oguri2006",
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
    """Fit two PSFs in u and i to every candidate that waits for S1, and cut missing pictures."""
    from sqls_db.parallel import Workers
    from sqls_db.results import queries
    from sqls_db.results.criteria import get as criteria_row
    from sqls_db.vetting.fitting import fit_release
    from sqls_db.vetting.pictures import cut_from_frames

    with database(db) as connection:
        release = queries.release_name(connection, release)
        pool = Workers(workers, scheduler)
        c = criteria_row(connection, criteria)
        done = fit_release(
            connection, release, images, pool, criteria=c, names=name or (), again=again
        )
        if not name:
            done.errors += cut_from_frames(connection, release, images, pool, c)
        funnel = queries.funnel(connection, release, labels=True)
    numbered = f", as load {done.load}" if done.load else ""
    notice(f"Fitted {len(done.fitted):,} quasars{numbered}")
    if done.downloads:
        missing.write_text("".join(f"{url}\n" for url in done.downloads))
        wget = shlex.join(["wget", "-i", str(missing), "-P", str(images)])
        notice(
            f"{len(done.downloads):,} files are missing and listed in {missing}. "
            f"Fetch them, such as with `{wget}`, and run this again"
        )
    if done.without_field:
        notice(
            f"{len(done.without_field):,} quasars, such as {done.without_field[0]}, "
            "have no own object with a known field, so their images cannot be found"
        )
    funnel.rows = [row for row in funnel.rows if row[0].startswith(("s1", "by_", "candidates"))]
    emit(funnel)
    if done.errors:
        raise SqlsError("\n".join(dict.fromkeys(done.errors)))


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
            help="Take the noise from this image; by default it is estimated from the sky.",
        ),
    ] = None,
    pixel_scale: Annotated[
        float | None,
        typer.Option(
            min=0.005,
            max=5,
            help="Take a pixel to be this many arcsec; by default as in the WCS, else 0.396.",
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
    """Fit two PSFs to one FITS cutout. Needs no database."""
    import json

    from sqls_db import plots
    from sqls_db.imaging import cutouts, two_psf

    if plot:
        plots.check_target(plot)
    stamp = cutouts.read_stamp(image, psf, sigma, pixel_scale, reach)
    result, fwhm = (two_psf.fit_pair(stamp), None) if psf else two_psf.fit_pair_and_seeing(stamp)
    if result.status == "flagged":
        raise SqlsError(f"{image}: {result.note}")
    numbers = result.numbers() | {"fwhm": fwhm, "pixel_scale": stamp.pixel_scale}
    if as_json:
        print(json.dumps(numbers, indent=1))
    else:
        for key, number in numbers.items():
            if number is not None:
                print(f"{key:<20}{f'{number:.6g}' if isinstance(number, float) else number}")
    if plot:
        from sqls_db.imaging.fit_plot import draw

        plots.save(draw(result, stamp.pixel_scale, image.name), plot)
