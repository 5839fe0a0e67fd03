import numpy as np
import pytest
import pyvo
from astropy.table import Table
from support import BLENDED, photo, quasar, write_csv

from sqls_db.server.schema import SKY_INDEXES


def crowd(count, seed):
    """Positions within a few arcminutes of RA 0, of each pole, and of an edge of Q3C's cube."""
    rng = np.random.default_rng(seed)
    ra = [rng.uniform(-0.03, 0.03, count) % 360, *rng.uniform(0, 360, (2, count))]
    dec = [rng.uniform(-0.03, 0.03, count), *(90 - rng.uniform(0, 0.04, (2, count)))]
    dec[2] *= -1
    ra.append(45 + rng.uniform(-0.03, 0.03, count))
    dec.append(rng.uniform(-0.03, 0.03, count))
    return np.concatenate(ra), np.concatenate(dec)


@pytest.fixture(scope="session")
def edge_databases(databases, tmp_path_factory):
    """On each index: the release edges, and a few of its quasars as the release few."""
    folder = tmp_path_factory.mktemp("edges")
    places = list(zip(*crowd(60, seed=1), strict=True))
    places += [
        (k / 10 + 10, k % 50 + 5.0) for k in range(3000)
    ]  # so that an index is worth its use
    quasars = [quasar(f"Q{k}", *place, z=0.5 + k % 20 / 10) for k, place in enumerate(places)]
    objects = [photo(k, *place, **(BLENDED if k % 3 else {})) for k, place in enumerate(places)]
    quasars[5]["name"] = "Ü <&> 'q' \\ %s $1"
    with databases("q3c") as q3c, databases("gist") as gist:
        for db in (q3c, gist):
            for release, count in (("edges", None), ("few", 40)):
                db.ingest(
                    release=release,
                    quasars=write_csv(folder / "q.csv", quasars[:count]),
                    objects=write_csv(folder / "o.csv", objects[:count]),
                )
        yield {"q3c": q3c, "gist": gist}


@pytest.fixture(scope="session")
def services(edge_databases, serving):
    with (
        serving("--db", edge_databases["q3c"].url, "--tap") as q3c,
        serving("--db", edge_databases["gist"].url, "--tap") as gist,
    ):
        yield {"q3c": f"{q3c}/tap", "gist": f"{gist}/tap"}


@pytest.fixture(params=SKY_INDEXES)
def index(request):
    return request.param


@pytest.fixture
def edges(edge_databases, index):
    return edge_databases[index]


@pytest.fixture
def tap(services, index):
    return pyvo.dal.TAPService(services[index])


@pytest.fixture(scope="session")
def mine():
    """A list to upload. Its last position is missing."""
    ra, dec = crowd(40, seed=2)
    ra, dec = [*ra, -0.001, 360, 123, np.nan], [*dec, 0, 0, 90, np.nan]
    return Table({"id": range(len(ra)), "RA": ra, "Dec": dec}, units={"RA": "deg", "Dec": "deg"})


@pytest.fixture(scope="session")
def rows_of():
    """The rows of a pyvo result as SQL gives them: None for what is masked or empty."""

    def rows(result):
        columns = [
            # psycopg reads a float4 from its shortest text.
            (column.astype(str).astype(float) if column.dtype == "f4" else column).tolist()
            for column in result.to_table().columns.values()
        ]
        return [
            tuple(None if cell == "" else cell for cell in row)
            for row in zip(*columns, strict=True)
        ]

    return rows
