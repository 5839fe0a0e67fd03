"""Every page, link, menu and printed command keeps the visitor's release and criteria.

A link may leave them only where that is its purpose. No count of an incomplete search stands alone.
"""

import html
import re
import shlex
from collections import Counter
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urlencode, urljoin, urlsplit

import pytest
import pyvo
import requests
import survey_skies
from support import call
from vetted import load_sky

pytestmark = pytest.mark.slow

TABLE = {"sort": "redshift", "z_min": "0.7"}
OF_ONE_KIND = 2  # Addresses with the same path and parameters differ only in their quasar or order.


class Page(HTMLParser):
    """The addresses that its links and images have, and that its forms send as they stand."""

    def __init__(self, address, text):
        super().__init__()
        self.address, self.addresses, self.menus = address, [], {}
        self.text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())
        self.commands = [html.unescape(c) for c in re.findall(r"<(?:pre|code)>(sqls .*?)</", text)]
        self.commands += re.findall(r'role="alert">[^<]*: (sqls [^<]*)<', html.unescape(text))
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag in ("a", "img") and "data-changes-criteria" not in given:
            self.addresses.append(urljoin(self.address, given.get("href") or given["src"]))
        elif tag == "form":
            self.action, self.fields = urljoin(self.address, given.get("action", "")), []
        elif tag == "input" and "name" in given:
            self.fields.append(
                (given["name"], given.get("value") or "nobody" * ("required" in given))
            )
        elif tag == "select":
            self.fields.append((given["name"], None))
        elif tag == "option" and (self.fields[-1][1] is None or "selected" in given):
            self.fields[-1] = self.fields[-1][0], given["value"]

    def handle_endtag(self, tag):
        if tag == "form":
            path = self.action.split("?")[0].split("#")[0]
            self.addresses.append(f"{path}?{urlencode([f for f in self.fields if f[1]])}")


def crawl(site, starts, kept):
    """Returns the pages and the downloads by their addresses."""
    waiting, seen, pages, downloads = list(starts), Counter(), {}, {}
    while waiting:
        address = waiting.pop(0)
        parts = urlsplit(address)
        kind = parts.path, frozenset(key for key, _ in parse_qsl(parts.query))
        if address in pages or (seen[kind] >= OF_ONE_KIND and "format" not in kind[1]):
            continue
        seen[kind] += 1
        reply = requests.get(address)
        assert reply.ok or re.search("nobody|size=0|19(,|%2C)5|nowhere|q=1", address), address
        if "text/html" not in reply.headers["content-type"]:
            downloads[address] = reply
            continue
        page = pages[address] = Page(reply.url, reply.text)
        assert_kept(reply.url if address not in starts else None, kept, address)
        assert f"Criteria: {kept['criteria']}" in page.text, address
        for link in page.addresses:
            if link.startswith(site) and not re.search(r"/static/|\.json|/tap", link):
                assert_kept(link, kept, address)
                if not is_of_other_release(link, address):
                    waiting.append(link.split("#")[0])
    return pages, {a: reply for a, reply in downloads.items() if "/download" in a}


def is_of_other_release(link, address):
    """The list of changes opens each candidate in the release that has it, under that one's criteria."""
    return "compare=" in address and urlsplit(link).path == "/quasar" and "criteria=" not in link


def assert_kept(link, kept, address):
    if link is None or is_of_other_release(link, address):
        return
    parts = urlsplit(link)
    given = parse_qsl(parts.query)
    wanted = dict(kept)
    if parts.path in ("/picture.jpg", "/stamp.png"):  # Pixels do not depend on criteria.
        wanted = {"release": kept["release"]}
    elif parts.path == "/selection/plot.png":  # A simulation belongs to no release.
        del wanted["release"]
    elif (
        parts.path == "/what-if" and "change" in kept and "i_max" in dict(given)
    ):  # Its form has every threshold.
        key, _, number = wanted.pop("change").partition("=")
        wanted[key] = number
    assert set(wanted.items()) <= set(given), (link, "on", address)


def starts(site, kept, *paths):
    return [f"{site}{path}&{urlencode(kept)}" for path in paths]


ERRORS = (
    "/quasar?name=nobody",
    "/find?q=1+1",
    "/candidates?size=0",
    "/candidates?i_max=19,5",
    "/nowhere?x",
)


def run_commands(pages, kept, db):
    """Each command, but for those that take long or need an archive, which are only parsed."""
    commands = dict.fromkeys(command for page in pages.values() for command in page.commands)
    for command in commands:
        for words in (shlex.split(part)[1:] for part in command.split(" && ")):
            if words[0] in ("fetch", "verdict", "statistics"):
                assert kept["release"] in " ".join(words), command
            if words[0] == "statistics" or words[:2] == ["criteria", "add"]:
                assert kept["criteria"] in " ".join(words), command
            if words[0] == "simulate":
                assert "--criteria" in words, command
                call("sqls_db.cli", *words, "--runs", 1)
                db.sqls("simulations drop", words[words.index("--name") + 1], "--yes")
            elif words[0] in ("fetch", "serve"):
                call("sqls_db.cli", *words, "--help")
            else:
                call("sqls_db.cli", *words)
    db.sqls("releases use", kept["release"], "oguri2006")
    return {part.split()[1] for command in commands for part in command.split(" && ")}


@pytest.fixture(scope="module")
def two_releases(databases, serving, shared, tmp_path_factory):
    """The demo, and then DR3 without photometry. A page that lost its release would show a third."""
    with databases() as db, pytest.MonkeyPatch.context() as environment:
        environment.setenv("SQLS_HOME", str(folder := tmp_path_factory.mktemp("crawl")))
        environment.chdir(folder)
        environment.setattr("sqls_db.use_cases.demo._MOST_RUNS", 2)
        db.sqls("demo", "--quasars", 1500)
        db.ingest(release="dr3", quasars=shared / "data/quasars/dr3_sdss_quasar.csv.gz")
        load_sky(db, release="last")
        db.sqls("criteria add", "deeper", "i_max=19.4")
        with serving("--db", db.url) as site:
            yield db, site


@pytest.mark.xdist_group("two releases")
@pytest.mark.parametrize("change", [{}, {"change": "z_max=2.1"}])
def test_the_demo_keeps_its_release_and_criteria(two_releases, change):
    db, site = two_releases
    kept = {"release": "demo", "criteria": "deeper"} | change
    paths = (
        "/?compare=dr3",
        f"/candidates?{urlencode(TABLE)}",
        "/statistics?simulation=demo-doubles",
    )
    pages, downloads = crawl(site, starts(site, kept, *paths, *ERRORS), kept)
    assert {urlsplit(address).path for address in pages} >= {
        *("/", "/candidates", "/gallery", "/quasar", "/verdicts", "/what-if", "/selection"),
        *("/statistics", "/api", "/find", "/candidates/step"),
    }
    assert len(downloads) > 8
    assert run_commands(pages, kept, db) >= {
        "simulate",
        "verdict",
        "criteria" if change else "statistics",
    }


@pytest.mark.xdist_group("two releases")
def test_no_count_of_dr3_without_photometry_passes_for_complete(two_releases):
    db, site = two_releases
    kept = {"release": "dr3", "criteria": "deeper"}
    name = db.value("SELECT min(name) FROM sqls.source_sample WHERE release = 'dr3'")
    paths = ("/?compare=last", f"/quasar?{urlencode({'name': name})}", "/what-if?i_max=19", *ERRORS)
    pages, _ = crawl(site, starts(site, kept, *paths[:2], *paths[3:]), kept)
    pages["what if"] = Page("", requests.get(starts(site, kept, paths[2])[0]).text)
    assert "fetch" in run_commands(pages, kept, db)
    for address, page in pages.items():
        assert not re.search(
            r"[ +−]0 (lens )?(candidates?|gained)\b|0\.0%|Loosen|photometry 0 ", page.text
        ), address
        if (
            re.search(r"/(\?|candidates\?|gallery|what-if|statistics)", address)
            and "size=0" not in address
        ):
            assert re.search(r"cannot (be judged|judge) ?[:\d]", page.text), address

    not_judged = db.value(
        "SELECT count(*) FROM sqls.select_outcomes('dr3', 'deeper') WHERE outcome = 'cannot be judged'"
    )
    for extension in ("csv", "ecsv", "fits", "vot", "parquet", "json", "tex"):
        reply = requests.get(f"{site}/candidates/download", kept | {"format": extension})
        assert f"dr3-candidates-incomplete.{extension}" in reply.headers["content-disposition"]
        assert "cannot be judged" in reply.headers["x-sqls-warning"]
        count = f"{not_judged:,}" if extension == "tex" else str(not_judged)
        assert extension in ("csv", "json") or count.encode() in reply.content
    for view in ("funnel", "efficiency", "data_quality", "separation_histogram"):
        reply = requests.get(f"{site}/api/releases/dr3/{view}?criteria=deeper")
        assert "cannot be judged" in reply.headers["x-sqls-warning"]
        assert all(row["not_judged"] == not_judged for row in reply.json())
        assert {row.get("efficiency") for row in reply.json()} <= {None}
    assert "cannot be judged" in requests.get(f"{site}/scs/dr3/candidates?RA=1&DEC=1&SR=1").text


@pytest.mark.parametrize(("survey", "band"), [("legacy", "r"), ("gaia", "G"), ("invented", "Y")])
def test_every_page_of_another_survey_is_in_its_own_bands(db, serving, survey, band):
    option = survey_skies.make(survey, ".", count=5).option
    db.sqls("demo", "--survey", option, "--quasars", 500 if survey == "invented" else 150)
    db.sqls("criteria add", "closer", "--base", survey, "separation_max=5.5")
    kept = {"release": f"demo-{survey}", "criteria": "closer"}
    with serving("--db", db.url, "--tap") as site:
        pages, downloads = crawl(site, starts(site, kept, "/?x"), kept)
        tables = pyvo.dal.TAPService(f"{site}/tap")
        for view in ("photometry", "pair_colors", "shapes", "surveys", "vetted"):
            assert len(tables.run_sync(f"SELECT TOP 1 * FROM sqls.{view}")) == 1
    paths = {urlsplit(address).path for address in pages}
    assert paths >= {"/", "/candidates", "/quasar", "/what-if", "/selection"} and downloads
    for address, page in pages.items():
        if urlsplit(address).path in ("/", "/candidates", "/quasar", "/what-if"):
            assert not re.search(r"i_cor|star_L|i[-−]z|M1|None|\bnan\b", page.text), address
    assert any(f"{band}_cor" in page.text for page in pages.values())
