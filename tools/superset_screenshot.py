"""Imports the dashboard into a new Superset, checks its totals on the demo, and photographs it.

Usage: superset_screenshot.py SUPERSET PICTURE. Everything runs on loopback, in a temporary folder.
"""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from sqls_db.server.cluster import Cluster

SQLS = (sys.executable, "-m", "sqls_db")
# The step of `sqls funnel` to which each of these charts must add up.
TOTALS = {
    "Quasars": "quasars",
    "Source quasars": "source_sample",
    "Candidates": "candidates",
    "Candidates by separation": "candidates",
    "Quasars in cells of 3 degrees, by RA and Dec": "quasars",
    "Quasars by redshift": "quasars",
    "Quasars by i magnitude": "quasars",
    "Candidates with a measured separation": "candidates",
}
STAGES = ("quasars", "redshift_range", "magnitude_range", "source_sample", "candidates")


def run(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def prepare(superset: str, folder: Path, password: str) -> None:
    print("Loading the demo, and a second release that the charts must leave out", flush=True)
    run(*SQLS, "demo")
    run(*SQLS, "load", "--release", "other", "--quasars", folder / "synthetic-sky/quasars.fits")
    run(*SQLS, "dashboard", "-o", folder / "dashboard.zip")
    print("Setting up Superset, and importing the dashboard", flush=True)
    run(superset, "db", "upgrade")
    person = ("--firstname", "sqls", "--lastname", "demo", "--email", "admin@localhost")
    run(superset, "fab", "create-admin", "--username", "admin", "--password", password, *person)
    run(superset, "init")
    run(superset, "import-dashboards", "--path", folder / "dashboard.zip", "--username", "admin")


@contextmanager
def serving(superset: str, log: Path) -> Iterator[str]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [superset, "run", "--host", "127.0.0.1", "--port", str(port), "--with-threads"]
    with log.open("w") as out, subprocess.Popen(command, stdout=out, stderr=out) as server:
        try:
            while "Running on" not in log.read_text():
                if server.poll() is not None:
                    sys.exit(f"Superset did not start:\n{log.read_text()}")
                time.sleep(0.5)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def open_dashboard(page: Page, site: str, password: str) -> dict[str, list[int]]:
    """The numbers that each chart was given, by its title."""
    page.route(lambda url: not url.startswith(site), lambda route: route.abort())
    answers = []
    page.on("response", lambda r: "chart/data?form_data" in r.url and answers.append(r))
    page.goto(f"{site}/login/?next=/superset/dashboard/sqls/?standalone=1")
    page.fill("#username", "admin")
    page.fill("#password", password)
    page.keyboard.press("Enter")
    page.wait_for_url(f"{site}/superset/dashboard/**")
    charts = page.request.get(f"{site}/api/v1/dashboard/sqls/charts").json()["result"]
    titles = {chart["id"]: chart["slice_name"] for chart in charts}
    deadline = time.monotonic() + 120
    while len(answers) < len(titles) and time.monotonic() < deadline:
        page.wait_for_timeout(500)
    page.wait_for_timeout(5000)  # for the charts' animation
    numbers = {}
    for answer in answers:
        title = titles[answer.request.post_data_json["form_data"]["slice_id"]]
        if not answer.ok:
            sys.exit(f"{title}: {answer.text()}")
        result = answer.json()["result"][0]
        counts = [name for name in result["colnames"] if name.startswith(("n_", "count"))]
        numbers[title] = [round(row[counts[0]]) for row in result["data"] if counts]
    if missing := set(titles.values()) - set(numbers):
        sys.exit(f"These charts got no data: {', '.join(missing)}")
    return numbers


def compare(numbers: dict[str, list[int]]) -> None:
    steps = json.loads(run(*SQLS, "funnel", "--release", "demo", "--format", "json"))
    funnel = {row["step"]: row["count"] for row in steps}
    pairs = {title: (sum(numbers[title]), funnel[step]) for title, step in TOTALS.items()}
    pairs["Funnel"] = (sorted(numbers["Funnel"], reverse=True), [funnel[step] for step in STAGES])
    every_step = "Every step of the selection"
    pairs[every_step] = (numbers[every_step], list(funnel.values()))
    for title, (shown, expected) in pairs.items():
        if shown != expected:
            sys.exit(f"{title} shows {shown}, but sqls funnel has {expected}")
        print(f"{title}: {shown}, as in sqls funnel")


def main(superset: str, picture: str) -> None:
    password = secrets.token_hex()
    with tempfile.TemporaryDirectory(prefix="sqls-superset-") as folder:
        os.environ.pop("SQLS_DATABASE_URL", None)
        os.environ.pop("SUPERSET_CONFIG_PATH", None)
        os.environ.update(
            SQLS_HOME=folder, SUPERSET_HOME=folder, SUPERSET_SECRET_KEY=secrets.token_hex()
        )
        try:
            prepare(superset, Path(folder), password)
            with serving(superset, Path(folder, "log")) as site, sync_playwright() as playwright:
                path = shutil.which("chromium") or shutil.which("chromium-browser")
                browser = playwright.chromium.launch(executable_path=path)
                page = browser.new_page(viewport={"width": 1500, "height": 1470})
                compare(open_dashboard(page, site, password))
                page.screenshot(path=picture)
        finally:
            Cluster().stop()
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main(*sys.argv[1:])
