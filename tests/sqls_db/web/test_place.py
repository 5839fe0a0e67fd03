"""The site keeps a visitor's place, reads what is typed, and shows no unknown as a result."""

import html
import re
from urllib.parse import parse_qsl, urlsplit

import pytest
import requests
from playwright.sync_api import expect
from support import call, photo, quasar, write_csv
from vetted import load_sky, table

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("place")]

SKY = {f"Q{k:03}": (10 + k / 2, -5) for k in range(260)}
SKY |= {"lone": (160.537824, 21.501334), "one": (200, 10), "two": (200, 10 + 4 / 3600)}
SKY |= {"120000.00+000000.0": (180, 0), "120004.00+000010.0": (180.0167, 0.0028)}


@pytest.fixture(scope="module")
def site(databases, serving, tmp_path_factory):
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.chdir(tmp_path_factory.mktemp("place"))
        load_sky(db, {"Q000": SKY["Q000"], "gone": 300}, release="old")
        load_sky(db, SKY, release="a")
        lenses = ["HE 0047-1756; Other name,10.5,-5,1.4", "Far lens,300,60,1"]
        db.ingest(release="a", known_lenses=table("k.csv", "name,ra,dec,separation", *lenses))
        grades = ["name,grade,note,by", "Q002,1,Red,Ann", "Q003,3,,Ann", "Q003,0,,Bo"]
        db.ingest(release="a", followup=table("v.csv", *grades))
        bare = [quasar(name, *place) for name, place in SKY.items() if name != "lone"]
        db.ingest(release="bare", quasars=write_csv("bare.csv", bare))
        load_sky(db, SKY, release="b")
        db.sqls("criteria add", "deeper", "i_max=20")
        with serving("--db", db.url) as address:
            yield address


def text(site, path, **parameters):
    page = requests.get(site + path, {"release": "a"} | parameters).text
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def parameters(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def test_menus_and_header_links_keep_the_quasar_the_filters_and_the_thresholds(page, site):
    state = {"sort": "ra", "order": "desc", "z_min": "1", "change": "z_max=2.0"}
    page.goto(f"{site}/quasar?release=a&name=Q100&sort=ra&order=desc&z_min=1&change=z_max=2.0")
    for menu, choice in (("Criteria", "deeper"), ("Release", "b")):
        with page.expect_navigation():
            page.get_by_label(menu).select_option(choice)
    assert parameters(page) == state | {"release": "b", "criteria": "deeper", "name": "Q100"}
    page.go_back()
    expect(page.get_by_label("Release")).to_have_value("a")
    for link in ("Overview", "What if", "Verdicts", "Statistics", "API", "Gallery"):
        page.get_by_role("link", name=link, exact=True).click()
    page.wait_for_load_state("load")
    assert parameters(page) == state | {"release": "a", "criteria": "deeper", "at": "Q100"}
    expect(page.locator("#here")).to_contain_text("Q100")
    expect(page.locator("#here")).to_be_in_viewport()
    expect(page.get_by_text("Page 4 of 6")).to_be_visible()
    page.get_by_role("link", name="Next").click()
    expect(page.get_by_text("Page 5 of 6")).to_be_visible()


@pytest.mark.parametrize(
    "query", ["/what-if?z_max=2.1&i_max=19,5", "/gallery?change=z_max=2.1&change=m1_u=7&sort=dec"]
)
def test_an_error_keeps_the_thresholds_that_are_valid(site, query):
    reply = requests.get(f"{site}{query}&release=a&criteria=deeper")
    assert reply.status_code == 400
    assert 'href="/candidates?release=a&amp;criteria=deeper&amp;change=z_max%3D2.1' in reply.text
    assert "m1_u%3D" not in reply.text and "i_max%3D" not in reply.text


def test_a_lost_candidate_opens_under_the_thresholds_that_lose_it(page, site):
    page.goto(f"{site}/what-if?release=a&z_max=1")
    page.get_by_role("link", name="Q001").click()
    expect(page.locator("#conclusion")).to_contain_text("is not a candidate: its redshift")


@pytest.mark.parametrize(
    ("path", "field", "button", "other"),
    [
        ("/candidates", "i_max", "Filter", "z_max"),
        ("/what-if", "i_max", "Apply", "z_max"),
        ("/statistics", "omega_lambda", "Apply", "max_separation"),
    ],
)
def test_a_comma_is_refused_by_its_field_and_the_form_stays(
    browser, site, path, field, button, other
):
    with browser.new_context(viewport={"width": 390, "height": 700}) as phone:
        page = phone.new_page()
        page.goto(f"{site}{path}?release=a")
        for name, typed in ((field, "19,5"), (other, "2.125")):
            page.locator(f"[name={name}]").fill("")
            page.locator(f"[name={name}]").press_sequentially(typed)
        page.get_by_role("button", name=button).first.click()
        expect(page.get_by_role("alert")).to_contain_text(
            re.compile(f"{field}.*'19,5' is not a number")
        )
        expect(page.get_by_role("alert")).to_be_in_viewport()
        expect(page.locator("[aria-invalid]")).to_have_value("19,5")
        expect(page.locator(f"main [name={other}]")).to_have_value("2.125")


def test_a_printed_minus_is_a_minus_and_a_limit_names_its_threshold(site):
    assert "z_min=-0.5" in text(site, "/what-if", z_min="−0.5")
    assert "m2_g: star_L limits must be above 0" in text(site, "/what-if", m1_u=0.5, m2_g=0)
    assert requests.get(f"{site}/api/releases/a/candidates?i_max=1_9").status_code == 422


def test_a_phone_is_told_of_hidden_columns(browser, site):
    with browser.new_context(viewport={"width": 390, "height": 700}) as phone:
        page = phone.new_page()
        page.goto(f"{site}/candidates?release=a")
        expect(page.get_by_text("Scroll sideways")).to_be_visible()
        page.set_viewport_size({"width": 1366, "height": 700})
        expect(page.get_by_text("Scroll sideways")).to_have_count(0)


def test_changes_tell_lost_from_not_judged_and_list_both(site):
    assert "0 new and 1 lost so far. 264 more candidates of a cannot be judged in bare" in text(
        site, "/", release="bare", compare="a"
    )
    shown = text(site, "/", compare="old")
    assert "264 new and 1 lost" in shown and "gone catalog" in shown


def test_the_overview_says_what_nobody_has_measured_or_observed(site):
    shown = text(site, "/")
    assert f"Not shown: {len(SKY) - 2} without a separation" in shown  # One and two are a pair.
    assert re.search(r"all (\d+ ){4}0 0 –", shown) and "0.0%" not in shown


@pytest.mark.parametrize(
    ("typed", "name", "remark"),
    [
        ("160.537824+21.501334", "lone", None),
        ("RA 160.537824, Dec +21.501334", "lone", None),
        ("RA 10.000000, Dec −5.000000", "Q000", None),
        ("10:42:09.08 +21:30:04.8", "lone", None),
        ("10h42m09.08s +21d30m04.8s", "lone", None),
        ("J104209.08+213004.8", "lone", None),
        ("160.537824 21.507723", "lone", "23.0″ from 160.537824 21.507723"),
        ("J104209.08+213010.8", "lone", "6.0″ from J104209.08+213010.8"),
        ("he0047−1756", "Q001", "0.0″ from the known lens HE 0047-1756"),
        ("other name", "Q001", "0.0″ from the known lens"),
    ],
)
def test_find_opens_the_quasar_and_says_if_it_is_only_near(site, typed, name, remark):
    shown = text(site, "/find", q=typed)
    assert f"{name} is a candidate" in shown
    assert f"This quasar is {remark}" in shown if remark else "This quasar is" not in shown


def test_find_links_to_several_matches_and_says_why_there_is_none(site):
    for path, asked, names in (
        ("/find", {"q": "200 10.0006"}, ["two", "one"]),
        ("/find", {"q": "J1200+0000"}, ["120000.00+000000.0", "120004.00+000010.0"]),
        ("/quasar", {"name": "J1200+0000"}, ["120000.00+000000.0", "120004.00+000010.0"]),
    ):
        page = requests.get(site + path, asked | {"release": "a"}).text
        assert re.findall(r'<a class="name" href="/quasar[^"]*">(.*?)<', page) == names
    assert "Far lens is a known lens, but release a has no quasar" in text(
        site, "/find", q="Far lens"
    )


def test_grades_notes_and_known_lenses_can_be_filtered_sorted_and_exported(site):
    def listed(**asked):
        return [
            r["name"]
            for r in requests.get(f"{site}/api/releases/a/candidates", asked).json()["rows"]
        ]

    for more in ({}, {"criteria": "deeper"}):
        assert listed(sort="mean_grade", order="desc", size=2, **more) == ["Q003", "Q002"]
        assert listed(sort="grade", order="desc", size=2, **more) == ["Q002", "Q003"]
        assert listed(mean_grade_min=1.5, **more) == listed(disputed="yes", **more) == ["Q003"]
        assert listed(note="red", **more) == listed(grade="1", **more) == ["Q002"]
        assert listed(known="yes", **more) == ["Q001"]
        assert listed(new_to="bo", q="Q00", **more) == [f"Q00{k}" for k in range(10) if k != 3]
    header, row = requests.get(f"{site}/candidates/download?release=a&note=red").text.splitlines()
    exported = dict(zip(header.split(","), row.split(","), strict=True))
    assert [exported[key] for key in ("grade", "note", "gaia", "n_graders")] == [
        "1",
        "Red",
        "",
        "1",
    ]
    for path, asked in (
        *(("/candidates", {}), ("/gallery", {}), ("/quasar", {"name": "Q001"})),
        *(("/what-if", {"z_max": 1}), ("/candidates/download", {})),
        ("/scs/a/candidates", {"RA": 10.5, "DEC": -5, "SR": 0.1}),
    ):
        assert "HE 0047-1756" in text(site, path, **asked), path


def test_a_write_with_the_database_away_is_unavailable_and_names_no_path(serving):
    with serving("--vet") as address:
        site, token = address.split("/?token=")
        call("sqls_db.cli", "stop")
        reply = requests.post(
            f"{site}/api/verdicts",
            json={"release": "r", "name": "A", "grade": 1},
            headers={"Authorization": f"token {token}"},
        )
    assert (reply.status_code, reply.json()) == (503, {"error": "the database cannot be reached"})


def test_what_if_does_not_call_a_candidate_lost_that_it_cannot_judge(db, serving):
    blurred = {f"lnLStar_{band}": -4 for band in "ugri"}
    objects = [
        photo(0, 10, **blurred),
        photo(1, 20, **blurred),
        photo(2, 20, north=5, psfMag_u=-9999),
    ]
    db.ingest(
        release="a",
        quasars=write_csv("q.csv", [quasar("rejected", 10), quasar("unknown", 20)]),
        objects=write_csv("o.csv", objects),
    )
    with serving("--db", db.url) as address:
        shown = text(address, "/what-if", m1_u=0.001, m2_u=0.001)
    assert "−1 lost, and 1 that cannot be judged now" in shown
    assert re.search("Lost .* rejected .* Cannot be judged now .* unknown", shown)
