"""The keys of sqls serve --vet, in Chromium, with every reply half a second late."""

import os
import random
import re

import pytest
from playwright.sync_api import expect
from slow_link import SlowLink
from support import wait_until
from vetted import load_sky

from sqls_db.server import locks

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("keys")]

NAMES = [f"Q{k:03}" for k in range(120)]
VERDICTS = {"l": "lens", "x": "not a lens", "p": "quasar pair", "s": "quasar + star"}
VERDICTS |= {"g": "quasar + galaxy", "q": "single quasar", "d": "undecided"}
SEED = int(os.environ.get("SQLS_TEST_SEED", 0))


@pytest.fixture(scope="module")
def served(serving, databases):
    with databases() as db, serving("--db", db.url, "--vet", "--by", "observer") as address:
        site, token = address.split("/?token=")
        with SlowLink(site, 0.5).running() as link:
            yield db, link, token


class Bench:
    """A release of its own, and a browser that has the token."""

    def __init__(self, served, context, release):
        self.db, self.link, token = served
        self.context, self.release, self.errors = context, release, []
        load_sky(self.db, {name: 10 + k for k, name in enumerate(NAMES)}, release=release)
        context.request.get(f"{self.link.address}/healthz?token={token}")

    def tab(self, path="/quasar?name=Q000"):
        page = self.context.new_page()
        page.on("pageerror", lambda error: self.errors.append(error))
        page.goto(f"{self.link.address}{path}&release={self.release}")
        return page

    def entries(self):
        """What each entry itself says, and whether it stands."""
        return self.db.rows(
            """SELECT v.name, stated, withdrawn IS NULL
               FROM sqls_data.verdicts v JOIN sqls_data.releases r ON r.id = v.release
               WHERE r.name = %s ORDER BY v.id""",
            self.release,
        )


@pytest.fixture
def bench(served, browser, request):
    with browser.new_context(viewport={"width": 1366, "height": 640}) as context:
        bench = Bench(served, context, re.sub(r"\W", "", request.node.name)[-60:])
        yield bench
    served[1].faults.clear()
    assert bench.errors == []


def saved(page):
    expect(page.locator("#outbox")).to_have_attribute("data-waiting", "0", timeout=30_000)


def on_screen(page):
    return page.locator("h1 .name").inner_text()


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


class Model:
    """One tab: where it is, what it has typed, and what U would take back."""

    def __init__(self, entries, first=0):
        self.entries, self.at, self.made = entries, first, []
        self.drafts, self.is_typing = {}, False

    def press(self, key):
        name, stays, plain = NAMES[self.at], key.startswith("Shift+"), key.removeprefix("Shift+")
        if self.is_typing:
            self.is_typing = plain not in ("Enter", "Escape")
            if self.is_typing:
                self.drafts[name] = self.drafts.get(name, "") + key
            elif plain == "Enter":
                self.record({}, stays)
        elif key == "n":
            self.is_typing = True
        elif key == "u" and self.made:
            self.at, entry = self.made.pop()
            if entry is not None:
                self.entries[entry] = (*self.entries[entry][:2], False)
        elif key.startswith("Arrow"):
            self.move(1 if key == "ArrowRight" else -1)
        elif key != "u":
            said = {"grade": int(key)} if key.isdigit() else {"verdict": VERDICTS[plain.lower()]}
            self.record(said, stays)

    def record(self, said, stays):
        name = NAMES[self.at]
        if name in self.drafts:
            said = said | {"note": self.drafts.pop(name)}
        standing = [entry for entry in self.entries if entry[0] == name and entry[2]]
        is_repeat = standing and standing[-1][1] == said
        self.made.append((self.at, None if is_repeat else len(self.entries)))
        if not is_repeat:
            self.entries.append((name, said, True))
        self.move(0 if stays else 1)

    def move(self, step):
        self.at = min(max(self.at + step, 0), len(NAMES) - 1)


def random_keys(chance, count):
    keys = []
    while len(keys) < count:
        verdict = chance.choice(list(VERDICTS))
        note = ["n", *chance.choices("lsxu3jk", k=chance.randint(1, 4))]
        keys += chance.choice(
            [
                *[[verdict]] * 4,
                *[[chance.choice("0123")]] * 2,
                *[[f"Shift+{verdict.upper()}"]] * 2,
                *[["u"]] * 2,
                ["ArrowLeft"],
                ["ArrowRight"],
                [*note, chance.choice(["Enter", "Shift+Enter", "Escape"])],
            ]
        )
    return keys


def type_at_speed(chance, strokes):
    for page, model, key in strokes:
        page.keyboard.press(key)
        model.press(key)
        page.wait_for_timeout(chance.uniform(50, 150))


@pytest.mark.parametrize("faults", [[], [None, "cut", None, None, "dropped", "lost", None, "cut"]])
def test_two_hundred_keys_leave_what_the_model_predicts(bench, faults):
    chance, page, model = random.Random(SEED + len(faults)), bench.tab(), Model([])
    bench.link.faults += faults
    type_at_speed(chance, [(page, model, key) for key in random_keys(chance, 200)])
    assert on_screen(page) == NAMES[model.at]
    saved(page)
    assert bench.entries() == model.entries
    assert len(model.entries) > 60 and not all(stands for *_, stands in model.entries)
    assert bench.link.faults == []
    expect(page.locator("#outbox .problem")).to_have_count(0)
    expect(page.locator("#conclusion")).to_contain_text(NAMES[model.at])


def test_two_tabs_each_undo_their_own_entries(bench):
    chance, entries = random.Random(SEED), []
    tabs = [(bench.tab(f"/quasar?name={NAMES[k]}"), Model(entries, k)) for k in (5, 75)]
    strokes = []
    for page, model in tabs * 10:
        strokes += [(page, model, key) for key in random_keys(chance, 10)]
    type_at_speed(chance, strokes)
    for page, _ in tabs:
        saved(page)
    assert bench.entries() == entries


def test_a_note_typed_right_after_a_verdict_goes_with_it(bench):
    page = bench.tab()
    press(page, "Shift+L")
    page.wait_for_timeout(200)
    page.keyboard.type("ngood pair, similar colors\n", delay=30)
    press(page, "Shift+L", "3", "Shift+Digit2", "b")
    saved(page)
    query = "SELECT name, verdict, grade, note, pair FROM sqls.vetted WHERE release = %s AND verdict > ''"
    assert sorted(bench.db.rows(query, bench.release)) == [
        ("Q000", "lens", None, "good pair, similar colors", None),
        ("Q001", "lens", 3, None, None),
        ("Q002", "quasar pair", 2, None, "binary"),
    ]


@pytest.mark.parametrize("answer", ["Replace", "Keep"])
def test_a_second_tab_asks_before_it_replaces_a_verdict_it_never_saw(bench, answer):
    first, second = bench.tab(), bench.tab()
    press(first, "l")
    saved(first)
    press(second, "n", *"red", "Escape", "s", "x")
    second.mouse.wheel(0, 2000)
    question = second.locator("#outbox .problem")
    expect(question).to_contain_text("Q000 was given lens (by observer)")
    expect(question).to_be_in_viewport(ratio=1)
    before = [("Q000", {"verdict": "lens"}, True), ("Q001", {"verdict": "not a lens"}, True)]
    saved(second)
    assert bench.entries() == before
    question.get_by_role("button", name=answer).click()
    saved(second)
    said = {"note": "red"} | ({"verdict": "quasar + star"} if answer == "Replace" else {})
    assert bench.entries() == [*before, ("Q000", said, True)]
    press(second, "u", "u")
    saved(second)
    assert [stands for *_, stands in bench.entries()] == [True, False, False]


def test_leaving_during_a_save_loses_nothing_and_u_still_knows_its_entry(bench):
    page = bench.tab()
    bench.link.faults += ["lost", "lost"]
    press(page, "l", "s")
    page.get_by_role("link", name="Table").click()
    expect(page.locator("#candidates .tag", has_text="quasar + star")).to_be_visible(timeout=20_000)
    expect(page.locator("#here")).to_contain_text("Q002")
    page.get_by_role("link", name="Q009").click()
    page.wait_for_load_state("load")
    press(page, "u")
    assert on_screen(page) == "Q001"
    press(page, "3", "2")
    page.close(run_before_unload=True)
    wait_until(lambda: len(bench.entries()) == 4, 20)
    assert [stands for *_, stands in bench.entries()] == [True, False, True, True]


def test_an_entry_waits_out_a_load_and_a_refusal_stays_in_view(bench):
    page = bench.tab()
    with bench.db.connect(autocommit=False) as load:
        locks.take_write_lock(load)
        press(page, "l")
        expect(page.locator("#saving")).to_contain_text("a load is running", timeout=20_000)
    saved(page)
    load_sky(bench.db, {"Q000": 10, "Q002": 12}, "--replace", release=bench.release)
    press(page, "s", "x")
    expect(page.locator("#outbox .problem")).to_contain_text("Not recorded for Q001: quasar + star")
    saved(page)
    assert [name for name, *_ in bench.entries()] == ["Q000", "Q002"]


def test_u_leads_back_to_a_candidate_that_the_filter_now_leaves_out(bench):
    page = bench.tab("/quasar?name=Q000&verdict=none")
    press(page, "l")
    saved(page)
    page.goto(f"{bench.link.address}/quasar?name=Q005&verdict=none&release={bench.release}")
    press(page, "u", "s")
    assert on_screen(page) == "Q005"
    saved(page)
    assert bench.entries()[1:] == [("Q000", {"verdict": "quasar + star"}, True)]


def test_a_typed_note_outlasts_the_arrows_and_u(bench):
    page = bench.tab()
    press(page, "l", "n", *"blue", "Escape", "ArrowRight")
    expect(page.locator("#outbox .draft")).to_contain_text("Q001 is typed but not recorded: “blue”")
    press(page, "u", "ArrowRight")
    expect(page.locator("#note")).to_have_value("blue")
    press(page, "2")
    saved(page)
    assert bench.entries()[-1] == ("Q001", {"grade": 2, "note": "blue"}, True)
    expect(page.locator("#outbox p")).to_have_count(0)


def test_sorted_by_verdict_each_candidate_comes_once_and_back_shows_the_new_verdict(bench):
    page, seen = bench.tab("/quasar?name=Q000&sort=verdict&q=Q00"), []
    for number, key in enumerate("xlsdlxqgpl"):
        seen.append(on_screen(page))
        if number == 4:  # By its new verdict, this one would now come before others that are done.
            press(page, f"Shift+{key.upper()}")
            saved(page)
            page.reload()
        press(page, "ArrowRight" if number == 4 else key)
    assert seen == NAMES[:10]
    expect(page.locator("#told")).to_contain_text("This is the end of the list")
    page.go_back()
    expect(page.locator("h1")).to_have_text(re.compile(r"Q008\s+quasar pair"))
    page.get_by_role("link", name="Pictures").click()
    expect(page.locator("#here")).to_contain_text("Q008")
    bench.db.sqls("verdict", "--release", bench.release, "Q008", "lens")
    page.go_back()
    expect(page.locator("h1")).to_have_text(re.compile(r"Q008\s+lens"))
