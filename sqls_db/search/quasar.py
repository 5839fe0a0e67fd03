"""What is stored about one quasar besides its outcome: Gaia sources, fits, verdicts and images."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.errors import NotFound
from sqls_db.files import named_query
from sqls_db.results import identify
from sqls_db.search import Search, assessments
from sqls_db.search.explain import Explanation
from sqls_db.server.connection import Connection, Row, rows

_OF_QUASAR = "WHERE (release, name) = (%(release)s, %(name)s)"


@dataclass(frozen=True)
class QuasarDetails:
    gaia: list[Row]
    gaia_advice: str | None
    fits: list[Row]  # the current ones
    current: Row | None  # its current row of sqls.followup
    history: list[Row]  # every entry with only its own values, the newest first
    assessments: list[Row]
    vetting: Row  # see site/of_quasar.sql
    picture: Row | None  # its width and is_cut, without the pixels


def details(search: Search, explained: Explanation) -> QuasarDetails:
    name = explained.quasar["name"]
    companion = explained.selection and explained.selection["companion_objid"]
    advice = "SELECT sqls.gaia_advice(%(release)s, %(name)s, %(companion)s, {criteria})"
    pictures = search.rows(f"SELECT width, is_cut FROM sqls.pictures {_OF_QUASAR}", name=name)
    entries = search.rows(named_query("site/verdicts"), name=name)
    return QuasarDetails(
        gaia=search.rows(named_query("site/gaia"), name=name),
        gaia_advice=search.value(advice, name=name, companion=companion),
        fits=search.rows(named_query("site/fits"), name=name),
        current=next((entry for entry in entries if entry["is_current"]), None),
        history=list(map(assessments.own_values, entries)),
        assessments=assessments.by_quasar(search, [name])[name],
        vetting=search.rows(named_query("site/of_quasar"), name=name)[0],
        picture=next(iter(pictures), None),
    )


def catalog_row(search: Search, explained: Explanation) -> Row:
    """Its row of sqls.quasars, with in_source_sample under the search's criteria."""
    (row,) = search.rows(f"SELECT * FROM sqls.quasars {_OF_QUASAR}", name=explained.quasar["name"])
    return row | {"in_source_sample": explained.quasar["is_source"]}


def nearest(search: Search, ra: float, dec: float, arcsec: float) -> str | None:
    query = "SELECT name FROM sqls.nearest_quasar(%(release)s, %(ra)s, %(dec)s, %(arcsec)s)"
    name: str | None = search.value(query, ra=ra, dec=dec, arcsec=arcsec)
    return name


def picture(connection: Connection, release: str, name: str) -> Row:
    """Its jpeg and width."""
    key = {"release": release, "name": identify.require(connection, release, name).name}
    for found in rows(connection, f"SELECT jpeg, width FROM sqls.pictures {_OF_QUASAR}", key):
        return found
    raise NotFound(f"there is no picture of {name}")


def stamp(connection: Connection, release: str, name: str, band: str) -> Row:
    """Its row of sqls.fit_stamps."""
    key = {"release": release, "name": identify.require(connection, release, name).name}
    query = f"SELECT * FROM sqls.fit_stamps {_OF_QUASAR} AND band = %(band)s"
    for found in rows(connection, query, key | {"band": band}):
        return found
    raise NotFound(f"there is no stamp of {name} in {band}")


def stored_images(search: Search, names: list[str]) -> dict[str, Row]:
    """For each quasar, the size of its picture and of its stamp in S1's redder band, without the pixels."""
    found = search.rows(
        named_query("site/tiles"), names=names, band=search.criteria.s1_bands.rpartition(" ")[2]
    )
    return {row["name"]: row for row in found}
