import shutil

import pytest
from playwright.sync_api import sync_playwright
from support import BLENDED, photo, quasar, write_csv

HOSTILE = '<script>alert("x")</script>/&\''


@pytest.fixture(scope="session")
def demo(databases, tmp_path_factory):
    """The demo, and a release of quasars around RA 0 and the north pole, one with a hostile name."""
    folder = tmp_path_factory.mktemp("demo")
    places = [(ra, dec) for ra in (0, 0.3, 359.8, 90, 180, 270) for dec in (-0.4, 0.1, 89.6, 89.99)]
    quasars = [quasar(f"Q{k}" if k else HOSTILE, *place) for k, place in enumerate(places)]
    objects = [photo(k, *place, **BLENDED) for k, place in enumerate(places) if k % 3 != 1]
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.setenv("SQLS_HOME", str(folder))
        db.ingest(
            release="odd/edges",
            quasars=write_csv(folder / "q.csv", quasars),
            objects=write_csv(folder / "o.csv", objects),
            followup=write_csv(
                folder / "v.csv", [{"name": HOSTILE, "verdict": "lens", "note": HOSTILE}]
            ),
        )
        environment.setattr("sqls_db.use_cases.demo._MOST_RUNS", 3)
        db.printed = db.sqls("demo", "--quasars", 1500).out
        yield db


@pytest.fixture(scope="session")
def site(serving, demo):
    with serving("--db", demo.url) as address:
        yield address


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="module")
def browser(need):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    need(path, "Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """Fails the test on a console error, a dialog, or a request to anywhere but loopback."""
    problems = []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.on(
            "console", lambda message: message.type == "error" and problems.append(message.text)
        )
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith("http://127.0.0.1") or problems.append(r.url))
        yield page
    assert problems == []
