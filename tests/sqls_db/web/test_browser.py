import pytest
from astropy.table import Table
from playwright.sync_api import expect

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


def pictures(page):
    page.wait_for_load_state("load")
    return page.locator("main img").evaluate_all("all => all.map(image => image.naturalWidth > 0)")


def test_overview_to_filter_to_candidate_to_download(page, site, demo):
    expected = [
        name
        for (name,) in demo.rows(
            "SELECT name FROM sqls.candidates WHERE release = 'demo' AND s1 = 'pass' ORDER BY redshift DESC"
        )
    ]
    page.goto(f"{site}/?release=demo")
    expect(page.locator("svg.chart")).to_have_count(5)
    page.get_by_role("link", name=f"{demo.funnel('demo')['candidates']} lens candidates").click()
    page.locator("select[name=s1]").select_option("pass")
    page.get_by_role("button", name="Filter").click()
    page.get_by_role("link", name="z", exact=True).click()
    page.get_by_role("link", name="z ▲").click()
    page.goto(page.url)  # The address alone holds the state.
    expect(page.locator("#candidates a.name")).to_have_text(expected)

    page.get_by_role("link", name=expected[0]).click()
    expect(page.locator("#conclusion")).to_contain_text(
        "is a candidate, selected by morphology (S1 pass)"
    )
    assert pictures(page) == [True] * 7
    for key, name in (("ArrowRight", expected[1]), ("ArrowLeft", expected[0])):
        page.keyboard.press(key)
        expect(page.locator("h1")).to_contain_text(name)
        page.wait_for_load_state("load")

    page.get_by_role("link", name="Table").click()
    for extension in ("fits", "csv"):
        with page.expect_download() as download:
            page.get_by_role("link", name=extension, exact=True).click()
        download.value.save_as(f"saved.{extension}")
        assert list(Table.read(f"saved.{extension}")["name"]) == expected


def test_what_if_shows_gains_losses_and_completeness(page, site, demo):
    demo.sqls("criteria add", "other", "i_max=20", "z_min=1.2", "larger_tolerance=true")
    old, new = (
        {*demo.rows("SELECT name FROM sqls.select_candidates('demo', %s)", c)}
        for c in ("oguri2006", "other")
    )
    page.goto(f"{site}/what-if?release=demo")
    page.locator("input[name=i_max]").fill("20")
    page.locator("input[name=z_min]").fill("1.2")
    page.locator("select[name=larger_tolerance]").select_option("true")
    page.get_by_role("button", name="Apply").click()
    expect(page.locator("#gained")).to_have_text(f"+{len(new - old)}")
    expect(page.locator("#lost")).to_have_text(f"−{len(old - new)}")
    assert new - old and old - new
    gained = page.locator("section", has_text="Gained").locator("a.name").first
    name, address = gained.inner_text(), gained.get_attribute("href")
    expect(page.locator("#completeness")).to_contain_text("→ not simulated")
    demo.sqls("criteria add", "tolerant", "larger_tolerance=true")
    mean = demo.value("""SELECT avg(total) FROM sqls.select_completeness('demo-doubles', 'tolerant')
                         WHERE separation >= 1 AND log_flux_ratio >= -0.5""")
    page.goto(f"{site}/what-if?release=demo&larger_tolerance=true")
    expect(page.locator("#completeness")).to_contain_text(f"→ {mean:.1%}")
    page.goto(site + address)
    expect(page.locator("#conclusion")).to_contain_text(f"{name} is a candidate")
    page.get_by_role("link", name="Table").click()
    expect(page.locator("h1")).to_have_text(f"{len(new)} candidates")

    page.get_by_label("Criteria").select_option("other")
    expect(page.locator("#criteria b")).to_have_text("other")
    page.get_by_role("link", name="Gallery").click()
    expect(page.locator("h1")).to_have_text(f"{len(new)} candidates")
    page.get_by_role("link", name="Overview").click()
    expect(page.get_by_role("link", name=f"{len(new)} lens candidates")).to_be_visible()


def test_the_demo_fills_the_selection_page_and_says_how_to_open_the_site(page, site, demo):
    page.goto(f"{site}/selection?simulation=demo-quads", timeout=90_000)
    assert pictures(page) == [True] * 4
    assert demo.printed.rstrip().endswith("sqls serve")


def test_any_quasar_is_found_by_name_or_position(page, site, demo):
    ((name, ra, dec),) = demo.rows(
        "SELECT name, ra, dec FROM sqls.quasars WHERE redshift > 3 ORDER BY 1 LIMIT 1"
    )
    sexagesimal = f"{name[:2]}:{name[2:4]}:{name[4:9]} {name[9:12]}:{name[12:14]}:{name[14:]}"
    for text in (f"SDSS J{name}", f"{ra}, {dec + 0.001}", sexagesimal):
        page.goto(f"{site}/api?release=demo")
        page.get_by_label("Find a quasar").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#conclusion")).to_contain_text(
            f"{name} is not a candidate: its redshift"
        )


def test_a_hostile_name_stays_text(page, site, hostile):
    page.goto(f"{site}/?release=demo")
    page.get_by_label("Release").select_option("odd/edges")
    expect(page.locator("h1")).to_have_text("Release odd/edges")
    page.get_by_role("button", name="Compare").click()
    page.get_by_role("link", name=hostile).wait_for()
    page.get_by_role("link", name="Candidates", exact=True).click()
    page.get_by_role("textbox", name="Name", exact=True).fill(hostile)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("1 candidate")
    page.get_by_role("link", name=hostile).click()
    expect(page.locator("h1 .name")).to_have_text(hostile)
    expect(page.get_by_role("cell", name=hostile)).to_have_count(1)
    expect(page.locator("main script")).to_have_count(0)


def test_an_empty_database_says_what_to_do(page, serving, new_db):
    db = new_db(empty=True)
    with serving("--db", db.url) as address:
        page.goto(address)
        expect(page.locator("main")).to_contain_text("sqls init")
        db.sqls("init")
        for path in ("", "/candidates", "/what-if"):
            page.goto(address + path)
            expect(page.locator("main")).to_contain_text("sqls demo")
            expect(page.locator("main")).not_to_contain_text("sqls init")
        page.close()
