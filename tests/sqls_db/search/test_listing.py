"""Lists by rank, from the command, Python and the site."""

import json
import re

import pytest
import requests
from astropy.table import Table

import sqls_db

RANKED = "SELECT name FROM sqls.select_scores('r', %s::text) ORDER BY score DESC, name"


def test_commands_and_methods_list_the_best_first(loaded):
    ranked = [name for (name,) in loaded.rows(RANKED, None)]

    def names(command, *options):
        return [
            row["name"]
            for row in json.loads(loaded.sqls(command, "--format", "json", *options).out)
        ]

    assert names("candidates") == sorted(ranked) != ranked
    assert (
        names("candidates", "--sort", "rank")
        == names("vetted", "--sort", "score", "--descending")
        == ranked
    )
    assert names("candidates", "--top", 5) == names("vetted", "--top", 5) == ranked[:5]
    assert names("candidates", "--sort", "score", "--top", 2) == ranked[:-3:-1]
    brightest = loaded.rows("SELECT name FROM sqls.candidates ORDER BY i_cor LIMIT 3")
    assert names("candidates", "--sort", "i_cor", "--top", 3) == [name for (name,) in brightest]
    loaded.sqls("candidates", "--top", 3, "-o", "c.fits")
    assert Table.read("c.fits")["rank"].tolist() == [1, 2, 3]
    with sqls_db.connect(loaded.url) as db:
        deeper = db.scores(i_max=20)
        assert (
            db.candidates(top=4, i_max=20)["name"].tolist()
            == deeper["name"][:4].tolist()
            != ranked[:4]
        )
        explained = {row["rule"]: row for row in db.explain(ranked[2])}
        with pytest.raises(sqls_db.SqlsError, match="--top is at least 1"):
            db.candidates(top=0)
    shares = [
        float(row["outcome"] or 0) for rule, row in explained.items() if rule.startswith("score_")
    ]
    assert len(shares) == 8 and sum(shares) == pytest.approx(
        float(explained["score"]["outcome"]), abs=0.03
    )
    assert explained["score"]["values"].startswith("rank 3;")


@pytest.mark.slow
def test_the_table_the_gallery_the_steps_and_the_downloads_go_by_rank(loaded, serving):
    with serving("--db", loaded.url) as site:
        for criteria in ("oguri2006", "inada2008"):
            ranked = [name for (name,) in loaded.rows(RANKED, criteria)]

            def get(path, criteria=criteria, **params):
                return requests.get(site + path, params | {"criteria": criteria})

            for path in ("/candidates", "/gallery"):
                page = get(path, sort="rank", size=3, page=2).text
                assert re.findall(r'class="name"[^>]*>([^<]+)<', page) == ranked[3:6]
            assert ranked[2] in get("/candidates/step", sort="rank", name=ranked[1], step=1).text
            assert [
                row["name"] for row in get("/candidates/download", top=2, format="json").json()
            ] == ranked[:2]
            assert "lensing probability" in get("/quasar", name=ranked[0]).text
        colored = {
            name for (name,) in loaded.rows("SELECT name FROM sqls.candidates WHERE by_color")
        }
        rows = requests.get(f"{site}/api/releases/r/candidates?top=2&method=color").json()["rows"]
        assert [row["name"] for row in rows] == [
            name for (name,) in loaded.rows(RANKED, None) if name in colored
        ][:2]
        assert requests.get(f"{site}/candidates?top=1.5").status_code == 422
