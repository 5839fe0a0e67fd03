"""Feed cut, spliced and bit-flipped samples to the readers: python fuzzing.py SEED CASES

It works in the current folder, under a cap on memory and on the time for each case. Every case that
ends in anything but rows or a message is printed and kept there.
"""

import gzip
import io
import random
import resource
import signal
import sys
import traceback
import warnings
import zipfile
from collections import Counter
from contextlib import redirect_stderr
from pathlib import Path

import containers
from support import FIRST_ID, read

from loaders.simulated.k_corrections import read_k_correction
from loaders.simulated.spectra import read_template
from loaders.vetting import galfit
from sqls_db.errors import SqlsError

SECONDS, MEMORY = 20, 4 << 30
NAMES = ["100600.00+213000.0", "000100.00-003000.0", "-"]
PLACES = {"name": (NAMES, ""), "ra": ([151.5, 0.25, 3.0], "deg"), "dec": ([21.5, -0.5, 4.0], "deg")}
THREE = [1.5, 0.5, 1.25]
TABLES = {
    "quasars": PLACES
    | {
        "z": (THREE, ""),
        "imag": ([18.5] * 3, "mag"),
        "Au": (THREE, "mmag"),
        "SPECPRIMARY": ([1, 0, 1], ""),
    },
    "objects": PLACES
    | {
        "objID": ([FIRST_ID + k for k in range(3)], ""),
        "type": ([6, 3, 6], ""),
        "PSFFLUX_i": (THREE, "uJy"),
        "lnLStar_i": ([-1.5] * 3, ""),
    },
    "fields": {name: ([1, 2, 3], "") for name in ("run", "camcol", "field")}
    | {"psfWidth_i": (THREE, "arcsec"), "sky_i": (THREE, "nmgy/arcsec2")},
    "known-lenses": {
        "RAJ2000": (["10:06:00", "00 01 00.0", "1h2m3s"], "h:m:s"),
        "DEJ2000": (["+21:30:00", "-00 30 00", "4d5m6s"], "d:m:s"),
        "sep": (THREE, "arcmin"),
    },
    "followup": PLACES | {"verdict": (["lens"] * 3, ""), "grade": ([1, 2, 3], "")},
    "s1": PLACES | {"theta_i": (THREE, "mas"), "dm_i": (THREE, "mag")},
    "gaia": PLACES
    | {"Source": ([7, 8, FIRST_ID], ""), "Plx": (THREE, "mas"), "e_Plx": (THREE, "arcsec")},
    "simulation": {"sep": (THREE, "arcsec"), "f": (THREE, ""), "total": ([0.5] * 3, "%")},
    "template": {"wavelength": ([100.0, 200, 300], "nm"), "flux": (THREE, "Jy")},
    "k-correction": {"z": ([0.0, 1, 3], ""), "K": (THREE, "mag")},
}
GALFIT_LOG = b"""Input image     : data.fits[1:31,1:31]
 psf       : (   16.34,    16.37)   17.42
             (    0.01,     0.01)    0.02
 psf       : (   18.00,    15.10)  *18.50*
             (    0.03,     0.02)    0.04
 Chi^2 = 950.1,  ndof = 954
"""
GALFIT_RESTART = b"""#  Chi^2/nu = 0.996,  Chi^2 = 950.1,  Ndof = 954
A) data.fits
K) 0.396 0.396
 0) psf
 1) 16.34 16.37 1 1
 3) 17.42 1
"""


def samples():
    found = [
        ("galfit", GALFIT_LOG),
        ("galfit", GALFIT_RESTART),
        ("template", b"1000 1.5\n2000 0.5\n"),
    ]
    for kind, table in TABLES.items():
        found += [(kind, containers.write(name, table).read_bytes()) for name in containers.WRITERS]
    return found


def damaged(content, other, rng):
    if content.startswith(b"PK") and rng.random() < 0.8:  # Outside, a checksum would tell at once.
        return damaged_within(content, other, rng)
    data = bytearray(content)
    # Half of the damage is aimed past the padding, of which FITS mostly consists.
    filled = [k for k, byte in enumerate(data) if byte not in b" \0"]
    for _ in range(rng.choice([1, 1, 2, 5])):
        place = min(
            rng.choice(filled) if rng.random() < 0.5 else rng.randrange(len(content)), len(data)
        )
        start, length = rng.randrange(len(other)), rng.choice([1, 2, 8, 80, 500])
        how = rng.choice(["cut", "insert", "overwrite", "delete", "flip", "flip", "flip"])
        if how == "cut":
            del data[place:]
        elif how == "delete":
            del data[place : place + length]
        elif how != "flip":
            data[place : place + (length if how == "overwrite" else 0)] = other[
                start : start + length
            ]
        elif place < len(data):
            data[place] ^= 1 << rng.randrange(8)
    return bytes(data)


def damaged_within(content, other, rng):
    archive, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    chosen = rng.choice([name for name in archive.namelist() if "sheet" in name or "book" in name])
    with zipfile.ZipFile(copy, "w") as out:
        for name in archive.namelist():
            member = archive.read(name)
            out.writestr(name, damaged(member, other, rng) if name == chosen else member)
    return copy.getvalue()


def attempt(kind, path, skip_bad_rows):
    if kind in ("template", "k-correction"):
        with redirect_stderr(io.StringIO()):  # These two print their notices.
            (read_template if kind == "template" else read_k_correction)(path)
    elif kind in ("galfit", "s1") and (runs := galfit.read_runs(path)):
        [run.measurements(galfit.plate_scale(path) or 1) for run in runs if len(run.psfs) == 2]
    else:
        read("s1" if kind == "galfit" else kind, path, skip_bad_rows=skip_bad_rows)


class Hang(BaseException):
    """Not an Exception, which a reader might turn into a message."""


def out_of_time(*_):
    raise Hang


def main(seed, cases):
    originals, outcomes = samples(), Counter()
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.signal(signal.SIGALRM, out_of_time)
    warnings.simplefilter("error", RuntimeWarning)  # It would print a line of our source.
    for case in range(cases):
        rng = random.Random(f"{seed} {case}")
        kind, content = rng.choice(originals)
        content = damaged(content, rng.choice([content, rng.choice(originals)[1]]), rng)
        if rng.random() < 0.1:
            packed = gzip.compress(content, mtime=0)
            content = rng.choice([packed, damaged(packed, packed, rng)])
        (path := Path(f"case-{case}")).write_bytes(content)
        signal.alarm(SECONDS)
        try:
            attempt(kind, path, skip_bad_rows=rng.random() < 0.5)
            outcomes["read"] += 1
        except SqlsError as error:
            outcomes["refused" if path.name in str(error) else "unnamed"] += 1
        except (Exception, Hang):
            print(f"{path}, as {kind}:\n{traceback.format_exc(limit=-4)}")
            outcomes["failed"] += 1
            continue
        finally:
            signal.alarm(0)
        path.unlink()
    print(dict(outcomes))
    return 0 if outcomes.keys() == {"read", "refused"} else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
