import pytest
import requests
from playwright.sync_api import expect
from vetted import load_sky

from sqls_db.server import locks

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]

LENS = {"release": "r", "name": "A", "verdict": "lens"}
ENTRIES = "SELECT name, verdict, grade, note, state FROM sqls.followup ORDER BY entry"


@pytest.fixture(scope="module")
def vetting(serving, databases, tmp_path_factory):
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.chdir(tmp_path_factory.mktemp("vetting"))
        load_sky(db, {"A": 150})
        load_sky(db, {f"Q{k:02}": 150 + k for k in range(22)}, release="many")
        with serving("--db", db.url, "--vet", "--by", "observer") as address:
            db.address, db.site, db.token = address, *address.split("/?token=")
            yield db


def post(db, content, path="", **headers):
    headers = {"Authorization": f"token {db.token}"} | headers
    return requests.post(f"{db.site}/api/verdicts{path}", json=content, headers=headers)


def test_twenty_candidates_by_keyboard_alone_and_one_undone(page, vetting):
    def arrive(number):
        expect(page.locator("h1 .name")).to_have_text(f"Q{number:02}")
        page.wait_for_load_state("load")

    page.goto(vetting.address)
    assert "token" not in page.url
    page.goto(f"{vetting.site}/candidates?release=many&verdict=none")
    while page.evaluate("document.activeElement.textContent") != "Q00":
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    arrive(0)
    page.keyboard.press("j")  # One that is passed over does not come up again.
    said = {"l": "lens", "x": "not a lens", "p": "quasar pair", "s": "quasar + star"}
    said |= {"g": "quasar + galaxy", "q": "single quasar", "d": "undecided"}
    expected = []
    for number, key in enumerate([*said, *said, *"lsx"], 1):
        arrive(number)
        page.keyboard.press(key)
        expected.append((f"Q{number:02}", said[key], None, None, "current"))
    arrive(18)
    page.keyboard.press("u")
    arrive(17)
    expect(page.locator("#told")).to_have_text("Undone. Q17: no verdict")
    expected[-1] = (*expected[-1][:4], "retracted")
    page.keyboard.press("Shift+L")
    expect(page.locator("h1 .tag")).to_have_text("lens")
    page.keyboard.press("3")
    arrive(18)
    page.keyboard.type("nlooks <b>blue</b>; 2 sources\n")
    for number in (19, 20, 21):
        arrive(number)
        page.keyboard.press("0")
    expect(page.locator("#told")).to_contain_text("This is the end of the list")
    expect(page.locator("#outbox")).to_have_attribute("data-waiting", "0")
    assert vetting.rows(ENTRIES.replace("ORDER", "WHERE release = 'many' ORDER")) == [
        *expected,
        ("Q17", "lens", None, None, "superseded"),
        ("Q17", "lens", 3, None, "current"),
        ("Q18", None, None, "looks <b>blue</b>; 2 sources", "current"),
        *((f"Q{number}", None, 0, None, "current") for number in (19, 20, 21)),
    ]
    assert vetting.value("SELECT DISTINCT given_by FROM sqls.followup") == "observer"
    page.get_by_role("link", name="Verdicts").click()
    expect(page.locator("#verdicts tbody tr")).to_have_count(21)
    expect(page.get_by_role("cell", name="looks <b>blue</b>")).to_be_visible()


def test_the_pictures_and_keys_fit_the_window_of_a_small_screen(page, serving, demo):
    demo.sqls("criteria add", "twin", "i_max=19.2")
    page.set_viewport_size({"width": 1366, "height": 640})  # 768, less the browser's own bars
    with serving("--db", demo.url, "--vet") as address:
        page.goto(address)
        for where, images in (("s1 = 'pass'", 7), ("NOT by_morphology", 1)):
            name = demo.value(
                f"SELECT min(name) FROM sqls.candidates WHERE release = 'demo' AND {where}"
            )
            asked = {"release": "demo", "criteria": "twin", "name": name}
            page.goto(
                requests.Request("GET", address.split("?")[0] + "quasar", params=asked)
                .prepare()
                .url
            )
            expect(page.locator("#pictures img")).to_have_count(images)
            for element in page.locator("#pictures img, #vet button, #note").all():
                expect(element).to_be_in_viewport(ratio=0.99)
            assert (
                min(image.bounding_box()["width"] for image in page.locator("#pictures img").all())
                > 140
            )
        page.close()  # It may still be fetching pictures, which would fail without the server.


def test_nothing_is_written_without_the_token_or_from_elsewhere(vetting):
    before, port = vetting.rows(ENTRIES), vetting.site.rpartition(":")[2]
    for headers, message in (
        ({"Authorization": None}, "token is missing"),
        ({"Authorization": "token " + "0" * 48}, "token is missing"),
        ({"Authorization": None, "Cookie": f"sqls-token-{port}="}, "token is missing"),
        ({"Origin": "http://127.0.0.1:1"}, "own pages"),
        ({"Origin": "null"}, "own pages"),
        ({"Host": f"other.invalid:{port}", "Origin": f"http://other.invalid:{port}"}, "host name"),
        ({"Content-Type": "text/plain"}, "application/json"),
    ):
        answer = post(vetting, LENS, **headers)
        assert (answer.status_code, message in answer.text) == (403, True), headers
    assert requests.get(f"{vetting.site}/?token=é").status_code == 403
    locked = requests.get(f"{vetting.site}/quasar?release=r&name=A").text
    assert "open the address with the token" in locked
    assert vetting.token not in locked and "data-verdict" not in locked
    for content, status in (
        (LENS | {"verdict": "lense"}, 400),
        (LENS | {"grade": 4}, 400),
        (LENS | {"note": "\0"}, 400),
        (LENS | {"note": "\ud800"}, 422),
        (LENS | {"note": "x" * 2001}, 422),
        (LENS | {"name": "nobody"}, 404),
    ):
        assert post(vetting, content).status_code == status, content
    assert vetting.rows(ENTRIES) == before


def test_nothing_is_written_without_vet(site, demo):
    before = demo.rows(ENTRIES)
    answer = requests.post(
        f"{site}/api/verdicts", json=LENS | {"release": "odd/edges", "name": "Q3"}
    )
    assert (answer.status_code, "read-only" in answer.text) == (403, True)
    assert demo.rows(ENTRIES) == before
    reader = demo.login("IN ROLE sqls_reader")
    assert "needs a login that may write" in reader.sqls("serve", "--vet", ok=False).err


def test_undo_takes_back_its_own_entry_alone_and_a_load_is_not_waited_for(vetting):
    def standing():
        return vetting.rows(
            "SELECT verdict, grade FROM sqls.followup WHERE name = 'A' AND is_current"
        )

    made = {"release": "r", "name": "A", "entry": post(vetting, LENS).json()["entry"]}
    assert post(vetting, LENS).json()["entry"] is None
    vetting.sqls("verdict", "--release", "r", "A", "--grade", 2)
    assert post(vetting, made | {"entry": made["entry"] + 1}, "/undo").status_code == 404
    assert post(vetting, made, "/undo").ok
    assert post(vetting, made, "/undo").status_code == 404
    assert standing() == [(None, 2)]
    with vetting.connect(autocommit=False) as load:
        locks.take_write_lock(load)
        assert "a load is running" in post(vetting, LENS).json()["error"]
    assert standing() == [(None, 2)]
