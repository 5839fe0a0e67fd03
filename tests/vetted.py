"""A small synthetic release to vet, and short ways to write files about it."""

from pathlib import Path

from support import BLENDED, photo, quasar, write_csv

PLACES = {"A": 150, "B": 151, "C": 152}
PASS = {"theta_u": 1.0, "theta_i": 1.0, "dm_u": 1, "dm_i": 1}
FAIL = PASS | {"theta_u": 0.2, "theta_i": 0.2}


def load_sky(db, places=PLACES, *options, release="r"):
    """Morphological candidates, each at an RA on the equator or at an (RA, Dec)."""
    positions = {n: p if isinstance(p, tuple) else (p, 0) for n, p in places.items()}
    objects = [photo(k, *p, **BLENDED) for k, p in enumerate(sorted(positions.values()))]
    return db.ingest(
        *options,
        release=release,
        quasars=write_csv("quasars.csv", [quasar(n, *p) for n, p in positions.items()]),
        objects=write_csv("objects.csv", objects),
    ).err


def table(path, *lines):
    Path(path).write_text("".join(f"{line}\n" for line in lines))
    return path


def verdict_file(path, **verdicts):
    return table(path, "name,verdict", *(f"{name},{v}" for name, v in verdicts.items()))


def fit_file(path, **fits):
    return write_csv(path, [{"name": name} | fit for name, fit in fits.items()])


def verdicts(db, release="r"):
    query = "SELECT name, verdict FROM sqls.selection WHERE release = %s AND verdict IS NOT NULL"
    return dict(db.rows(query, release))


def s1(db, release="r"):
    query = "SELECT name, s1 FROM sqls.selection WHERE release = %s AND s1 <> 'pending'"
    return dict(db.rows(query, release))


def current(db, name, columns):
    (row,) = db.rows(f"SELECT {columns} FROM sqls.followup WHERE is_current AND name = %s", name)
    return row
