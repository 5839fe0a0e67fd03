import html
import io
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import requests
from astropy.table import Table
from PIL import Image
from support import call

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("site")]


def test_every_route_shows_stored_criteria_or_refuses(site, demo):
    demo.sqls("criteria add", "fainter", "i_max=20")
    names = {n for (n,) in demo.rows("SELECT name FROM sqls.select_candidates('demo', 'fainter')")}
    gained = min(names - {n for (n,) in demo.rows("SELECT name FROM sqls.candidates")})
    ((ra, dec),) = demo.rows("SELECT ra, dec FROM sqls.quasars WHERE name = %s", gained)
    sources = demo.value(
        "SELECT count FROM sqls.select_funnel('demo', 'fainter') WHERE step = 'source_sample'"
    )
    for path, more, expected in (
        ("/", {}, f"<b>{len(names)}</b>lens candidates"),
        ("/candidates", {}, f"{len(names)} candidates"),
        ("/gallery", {}, f"{len(names)} candidates"),
        ("/candidates/download", {}, gained),
        ("/quasar", {"name": gained}, f"{gained} is a candidate"),
        ("/find", {"q": gained}, f"{gained} is a candidate"),
        ("/what-if", {"i_max": 19.1}, f"−{len(names) - demo.funnel('demo')['candidates']}<"),
        ("/verdicts", {}, "<b>fainter</b>"),
        ("/selection", {}, "criteria=fainter&amp;simulation=demo-doubles&amp;kind=completeness"),
        ("/selection", {}, "were not simulated: i_cor &gt; 19.1"),
        ("/statistics", {}, f"among {sources:,} source quasars"),
        ("/statistics", {"simulation": "demo-doubles"}, "were not simulated in demo-doubles"),
        ("/api/simulations/demo-doubles/completeness", {}, '"not_simulated":"i_cor > 19.1"'),
        ("/api", {}, "/candidates?criteria=fainter&amp;"),
        ("/api/releases/demo/candidates", {}, f'"total":{len(names)},'),
        ("/api/releases/demo/funnel", {}, f'"candidates","count":{len(names)},'),
        ("/scs/demo/candidates", {"RA": ra, "DEC": dec, "SR": 0.01}, gained),
    ):
        asked = {"release": "demo", "criteria": "fainter"} | more
        assert expected in requests.get(site + path, asked).text, path
        assert "no criteria named" in requests.get(site + path, asked | {"criteria": "x"}).text, (
            path
        )
    assert requests.get(f"{site}/api/releases/demo/sky_density?criteria=fainter").status_code == 400
    plots = (
        requests.get(f"{site}/selection/plot.png?simulation=demo-doubles&kind=completeness{more}")
        for more in ("", "&change=delta_i_max=0.2")
    )
    assert len({plot.content for plot in plots if plot.ok}) == 2


def test_the_printed_commands_run_as_they_are(site, demo, hostile):
    demo.sqls("criteria add", "the base", "z_max=2")
    pages = (
        ("/what-if", {"release": "demo", "i_max": 18.7, "larger_tolerance": "true"}),
        ("/what-if", {"release": "demo", "i_max": 18.8, "criteria": "the base"}),
        ("/quasar", {"release": "odd/edges", "name": "Q5"}),
    )
    for path, asked in pages:
        hints = re.findall(
            r"<(?:pre|code)>(sqls (?!fetch).*?)</", requests.get(site + path, asked).text
        )
        for hint in hints:
            call("sqls_db.cli", *shlex.split(html.unescape(hint))[1:])
        if path == "/what-if":
            followed = "SELECT criteria FROM sqls.release_criteria WHERE release = 'demo'"
            assert demo.value(followed).startswith("mine")
            demo.sqls("releases use", "demo", "oguri2006")
    stored = "SELECT name, i_max, z_max FROM sqls.criteria WHERE name ~ 'mine' ORDER BY 1"
    assert demo.rows(stored) == [("mine", 18.7, 2.2), ("mine2", 18.8, 2)]
    assert demo.value("SELECT verdict FROM sqls.followup WHERE name = 'Q5'") == "undecided"
    shown = requests.get(f"{site}/quasar", {"release": "odd/edges", "name": hostile}).text
    assert hostile in shlex.split(html.unescape(re.search(r"<code>(sqls verdict.*?)</", shown)[1]))


def test_stamps_are_north_up_with_the_fitted_positions_and_a_true_scale(site, demo):
    ((name, separation, angle),) = demo.rows(
        """SELECT name, separation, position_angle FROM sqls.candidates
           WHERE release = 'demo' AND s1 = 'pass' ORDER BY separation DESC LIMIT 1"""
    )
    asked = {"release": "demo", "name": name}
    drawn = requests.get(f"{site}/quasar", asked).text.partition('alt="model in i"')[2]
    length, arcsec = map(float, re.search(r'd="M5 95h([\d.]+)"/><text[^>]*>(\d+)″', drawn).groups())
    marks = np.array(re.findall(r'"mark" d="M([\d.]+) ([\d.]+)h5', drawn)[:2], float)
    marks[:, 0] += 2.5
    east, north = (marks[0] - marks[1]) * arcsec / length
    assert np.hypot(east, north) == pytest.approx(separation, abs=0.01)
    assert np.degrees(np.arctan2(east, north)) % 360 == pytest.approx(angle, abs=0.3)

    png = requests.get(f"{site}/stamp.png", asked | {"band": "i", "kind": "model"}).content
    shades = np.asarray(Image.open(io.BytesIO(png)).convert("L"), float)
    fainter, opposite = (
        shades[tuple(np.round(place[::-1] * len(shades) / 100).astype(int))]
        for place in (marks[1], 2 * marks[0] - marks[1])
    )
    assert fainter > 180 > 120 > opposite


def test_gaias_advice_filters_the_table(site, demo):
    stars = demo.rows(
        """SELECT DISTINCT c.name FROM sqls.candidates c JOIN sqls.gaia_matches g USING (release, name)
           WHERE likely_star AND g.objid IN (c.objid, c.companion_objid) ORDER BY 1"""
    )
    listed = requests.get(f"{site}/api/releases/demo/candidates?gaia=likely+star").json()["rows"]
    assert [(row["name"],) for row in listed] == stars != []
    assert "Gaia: " in requests.get(f"{site}/quasar", {"release": "demo", "name": stars[0][0]}).text
    text = requests.get(
        f"{site}/candidates/download?release=demo&gaia=no+likely+star&format=mrt"
    ).text
    assert len(Table.read(text, format="ascii.mrt")) == demo.funnel("demo")["candidates"] - len(
        stars
    )
    assert "likely star" in demo.sqls("candidates", "--release", "demo").out


def test_what_if_draws_no_empty_chart_if_neither_set_was_simulated(site, demo):
    demo.sqls("criteria add", "distant", "z_max=4")
    try:
        asked = {"release": "demo", "criteria": "distant", "z_max": 3.5}
        page = requests.get(f"{site}/what-if", asked).text
    finally:
        demo.sqls("criteria drop", "distant", "--yes")
    assert 'id="completeness">not simulated<' in page and 'class="chart"' not in page
    assert "releases use" in page


def test_what_if_says_not_simulated_and_how_to_simulate(site, demo):
    def completeness():
        page = requests.get(f"{site}/what-if", {"release": "demo", "z_max": 3}).text
        return re.search(r'id="completeness">(.*?)<', page)[1], html.unescape(page)

    shown, page = completeness()
    assert re.fullmatch(r"\d+\.\d% → not simulated", shown)
    keep, simulate = re.search(r"<pre>sqls (.*?) && sqls (.*?)</", page).groups()
    call("sqls_db.cli", *shlex.split(keep))
    call("sqls_db.cli", *shlex.split(simulate), "--runs", 1)
    assert re.search(r"→ \d+\.\d%", completeness()[0])
    name = shlex.split(simulate)[2]
    demo.sqls("simulations drop", name, "--yes")
    demo.sqls("criteria drop", name.removesuffix("-doubles"), "--yes")


def test_the_statistics_page_shows_what_its_command_stores(page, site, demo):
    page.goto(f"{site}/statistics?release=demo")
    page.select_option("[name=simulation]", "demo-doubles")
    page.fill("[name=omega_lambda]", "0")
    page.click("text=Apply")
    page.wait_for_url(re.compile("omega_lambda=0&"))
    call("sqls_db.cli", *shlex.split(page.inner_text("pre"))[1:])
    ((expected, error, observed),) = demo.rows(
        "SELECT expected, expected_err, observed FROM sqls.statistics "
        "WHERE (simulation, assumed_omega_lambda) = ('demo-doubles', 0)"
    )
    assert [page.inner_text(f"#{n}") for n in ("expected", "observed")] == [
        f"{expected:.3g} ± {error:.2g}",
        str(observed),
    ]
    assert page.locator("svg.chart").count() == 3
    page.goto(f"{site}/statistics?release=odd/edges")
    assert "not fitted" in page.inner_text("main") and "separation unknown" in page.inner_text(
        "main"
    )


def test_a_stored_run_opens_with_its_own_assumptions(page, site, demo):
    Path("k.txt").write_text("0 0\n5 -1\n")
    options = ("--release", "demo", "--json", "--model", "ellipsoid")
    runs = [
        json.loads(demo.sqls("statistics", *options, *more).out)
        for more in ((), ("--k-correction", "k.txt"))
    ]
    for run, k_correction in zip(runs, ("built-in", "k.txt"), strict=True):
        page.goto(f"{site}/statistics?release=demo")
        link = page.get_by_role("link", name=f"Run {run['run_id']}", exact=True)
        assert k_correction in page.locator("tr", has=link).inner_text()
        link.click()
        assert page.inner_text("#expected") == f"{run['expected']:.3g}"
        assumed = page.locator("section", has_text="Assumed").inner_text()
        assert k_correction in assumed and "ellipsoids" in assumed
    assert requests.get(f"{site}/statistics?release=demo&run=9999").status_code == 404


def test_completeness_is_shown_with_its_error_under_any_criteria(page, site, demo):
    demo.sqls("criteria add", "looser", "larger_tolerance=true")
    query = """SELECT total, total_err FROM sqls.select_mean_completeness(%s, 'looser')
               WHERE separation IS NULL AND lens_type IN ('double', 'quad')"""
    for kind in ("quad", "double"):
        ((total, error),) = demo.rows(query, f"demo-{kind}s")
        shown = requests.get(f"{site}/selection?simulation=demo-{kind}s&criteria=looser").text
        assert f'id="completeness-{kind}">{total:.1%}</b>± {error:.1%}' in shown
        assert "too small" in shown and "kind=mean" in shown
    page.goto(f"{site}/what-if?release=demo&larger_tolerance=true")
    assert page.inner_text("#completeness-error").startswith(f"± {error:.1%}")
    assert "too small" in page.inner_text("#too-small")
