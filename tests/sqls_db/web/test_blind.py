"""Three people grade with sqls serve --vet --blind."""

import io
import re

import pytest
import requests
from astropy.table import Table
from playwright.sync_api import expect
from support import read_csv
from vetted import load_sky

import sqls_db

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("keys")]

NAMES = [f"Q{k}" for k in range(10)]
KEYS = {"Ann": "3012l33s01", "Bo": "0012x23s31", "Cé": "1112l33x21"}
DISPUTED = ["Q0", "Q4", "Q8"]


@pytest.fixture
def site(db, serving):
    load_sky(db, {name: 10 + k for k, name in enumerate(NAMES)})
    with serving("--db", db.url, "--vet", "--blind") as address:
        yield address


def test_three_people_grade_ten_candidates_blind_and_compare(db, site, browser):
    for person, keys in KEYS.items():
        with browser.new_context() as context:
            page = context.new_page()
            page.goto(site)
            page.get_by_role("link", name="Candidates", exact=True).click()
            expect(page.locator("#candidates .tag:not(:text('pending'))")).to_have_count(0)
            page.get_by_role("link", name="Q0").click()
            page.get_by_role("button", name="grade 3").click()
            expect(page.locator("#told")).to_contain_text("give your name first")
            with page.expect_navigation():
                page.get_by_label("Your name").fill(person)
                page.keyboard.press("Enter")
            for name, key in zip(NAMES, keys, strict=True):
                expect(page.locator("#conclusion")).to_contain_text(name)
                expect(page.locator("#standing .tag, .said, #history")).to_have_count(0)
                page.keyboard.press(key)
            expect(page.locator("#outbox")).to_have_attribute("data-waiting", "0")
            expect(page.locator("#outbox p")).to_have_count(0)
            if person == "Cé":
                expect(page.locator(".said")).to_have_count(3)
                page.get_by_role("link", name="Verdicts").click()
                page.locator("select[name=disputed]").select_option("true")
                page.get_by_role("button", name="Filter").click()
                expect(page.locator("#verdicts a.name")).to_have_text(DISPUTED[::-1])
                expect(page.locator("#verdicts tr").last).to_contain_text("grade 1.3, mean of 3")
                with page.expect_download() as download:
                    page.get_by_role("link", name="csv", exact=True).click()
                download.value.save_as("disputed.csv")

    verdicts = {"l": "lens", "x": "not a lens"}
    assert [
        (r["name"], r["given_by"], r["grade"] or r["verdict"]) for r in read_csv("disputed.csv")
    ] == [
        (name, person, verdicts.get(keys[int(name[1])], keys[int(name[1])]))
        for name in DISPUTED
        for person, keys in KEYS.items()
    ]
    db.sqls("assessments", "--disputed", "-o", "same.csv")
    assert read_csv("same.csv") == read_csv("disputed.csv")
    db.sqls("vetted", "--disputed", "--sort", "mean_grade", "--descending", "-o", "vetted.fits")
    vetted = Table.read("vetted.fits")
    assert (list(vetted["name"]), list(vetted["n_graders"])) == (["Q8", "Q0", "Q4"], [3, 3, 0])
    assert list(vetted["mean_grade"][:2]) == pytest.approx([5 / 3, 4 / 3])
    with sqls_db.connect(db.url) as session:
        assert list(session.vetted(disputed=True)["name"]) == DISPUTED
        assert len(session.assessments()) == 30


def test_no_route_shows_anothers_entry_before_ones_own(db, site):
    db.sqls("verdict", "Q3", "quasar + galaxy", "--grade", 3, "--note", "SECRET", "--by", "Ann")
    base, bo, stranger = site.partition("/?")[0], requests.Session(), requests.Session()
    bo.get(f"{site}&by=Bo")
    paths = [
        *("/candidates", "/gallery", "/quasar?name=Q3", "/verdicts", "/verdicts?history=true"),
        *("/candidates/download", "/verdicts/download", "/what-if?z_max=1"),
        *("/candidates?change=i_max=20", "/scs/r/candidates?RA=13&DEC=0&SR=1"),
        *("/api/releases/r/candidates", "/api/releases/r/assessments"),
    ]

    def showing(session):
        said = re.compile(r'SECRET|(class="tag ">|<TD>|,|:")quasar \+ galaxy(<|"|,[^ ])')
        return [path for path in paths if said.search(session.get(base + path).text)]

    def listed(session, query):
        return [
            row["name"]
            for row in session.get(f"{base}/api/releases/r/candidates?{query}").json()["rows"]
        ]

    said = {"release": "r", "name": "Q3"}
    assert (
        bo.post(f"{base}/api/verdicts", json=said | {"note": "hm"}).json()["standing"]
        == "no verdict, note 'hm'"
    )
    assert showing(bo) == showing(stranger) == []
    assert listed(bo, "grade=3") == listed(bo, "verdict=quasar+%2B+galaxy") == []
    assert listed(bo, "sort=mean_grade") == NAMES
    assert "Grading is blind" in bo.get(f"{base}/statistics").text
    download = bo.get(f"{base}/candidates/download?format=ecsv").text
    assert (
        "blind"
        in Table.read(io.BytesIO(download.encode()), format="ascii.ecsv").meta["warnings"][0]
    )

    entry = bo.post(f"{base}/api/verdicts", json=said | {"grade": 0}).json()["entry"]
    assert (showing(bo), showing(stranger)) == (paths, [])
    assert (listed(bo, "disputed=yes"), listed(stranger, "disputed=yes")) == (["Q3"], [])
    bo.post(f"{base}/api/verdicts/undo", json=said | {"entry": entry})
    assert showing(bo) == []


def test_blind_needs_vet_and_does_not_go_with_tap(db):
    assert "--blind goes with --vet" in db.sqls("serve", "--blind", ok=False).err
    assert "shows everyone's" in db.sqls("serve", "--vet", "--blind", "--tap", ok=False).err
