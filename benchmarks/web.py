"""The site under ten clients on loopback, at ten times DR3, and while a release is replaced."""

import http.client
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode

import numpy as np

from benchmarks.measure import DR3, agree, ingest, report, serving, sky_files
from sqls_db.server.schema import open_database

CLIENTS, SECONDS, LONGEST = 10, 8, 600


def hammer(
    port: int, requests: list[tuple[str, str]], until: Callable[[], bool]
) -> tuple[list[float], int]:
    """Each client asks without pause. A request is an address and text that its answer must hold."""
    deadline = time.monotonic() + LONGEST

    def client(seed: int) -> tuple[list[float], int]:
        rng, times, errors = random.Random(seed), [], 0
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        while not until() and time.monotonic() < deadline:
            address, expected = rng.choice(requests)
            start = time.perf_counter()
            connection.request("GET", address)
            answer = connection.getresponse()
            errors += expected not in answer.read().decode() or answer.status != 200
            times.append(time.perf_counter() - start)
        return times, errors

    with ThreadPoolExecutor(CLIENTS) as pool:
        done = list(pool.map(client, range(CLIENTS)))
    return [t for times, _ in done for t in times], sum(errors for _, errors in done)


def for_seconds(seconds: float) -> Callable[[], bool]:
    end = time.monotonic() + seconds
    return lambda: time.monotonic() > end


def run(folder: Path) -> None:
    files = sky_files(folder, 10 * DR3)
    ingest(files, "--replace")
    connection = open_database(None)
    listed = "SELECT name, ra, dec FROM sqls.candidates WHERE release = 'bench' ORDER BY "
    some = connection.execute(listed + "md5(name) LIMIT 300").fetchall()
    table = []
    for sort in ("name", "redshift", "separation"):
        names = [row[0] for row in connection.execute(f"{listed} {sort}, name LIMIT 500")]
        table += [(f"/candidates?sort={sort}&page={k + 1}", names[50 * k]) for k in range(10)]
    kinds = {
        "Candidate table, paging": table,
        # Every candidate passes these, but the service has not seen them before.
        "Candidate table, new filter each time": [
            (f"{address}&i_max={20 + k / 1e4}", name)
            for k, (address, name) in enumerate(table * 300)
        ],
        "Candidate page": [
            ("/quasar?" + urlencode({"name": n}), f"{n} is a candidate") for n, _, _ in some
        ],
        "Cone search, 0.25 degrees": [
            (f"/scs/bench/{view}?RA={ra}&DEC={dec}&SR=0.25", f"<TD>{name}</TD>")
            for name, ra, dec in some
            for view in ("quasars", "candidates")
        ],
    }
    with serving() as port:
        print("| Ten clients | Measured | p95, ms | Target | |\n|---|---|---|---|---|")
        for label, requests in kinds.items():
            hammer(
                port, requests, for_seconds(3)
            )  # Opens the connections and prepares the queries.
            times, errors = hammer(port, requests, for_seconds(SECONDS))
            agree(label, errors == 0, True)
            report(
                label,
                f"{len(times) / SECONDS:.0f} requests per second",
                np.percentile(times, 95) * 1e3,
                "<=",
                200,
            )
        loading = threading.Thread(target=ingest, args=(files, "--replace"))
        loading.start()
        times, errors = hammer(
            port, [r for rs in kinds.values() for r in rs[:30]], lambda: not loading.is_alive()
        )
        loading.join()
        loads = connection.execute(
            "SELECT count(*) FROM sqls.loads WHERE replaced AND release = 'bench'"
        ).fetchone()
        agree("the release was replaced", loads[0] >= 3, True)
        measured = f"{len(times)} requests, p95 {np.percentile(times, 95) * 1e3:.0f} ms"
        report("Errors while it is replaced", measured, errors, "<=", 0)
