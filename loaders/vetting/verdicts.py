"""Follow-up verdicts and lists of known lenses."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from loaders.formats.paths import expand
from loaders.formats.table import Fault
from loaders.tables import parsing
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.reader import Reader
from loaders.vetting.statements import Session, Source, as_batch, or_none
from sqls_db.sdss import position_name
from sqls_db.server.connection import Row, rows

_VERDICTS = {
    "lens": ("lensed", "lensed quasar", "confirmed lens", "known lens", "sdss lens"),
    "quasar pair": ("binary quasar", "quasar + quasar", "projected quasars", "dual quasar"),
    "quasar + star": ("star",),
    "quasar + galaxy": ("galaxy", "quasar + galaxy + galaxy"),
    "single quasar": ("single", "extended single quasar"),
    "undecided": ("", "unknown", "unclear", "inconclusive", "?"),
}
_SAME_POSITION = 2  # arcsec
_MIDPOINT = 11  # arcsec. Lists often give the middle of a pair, half a search radius away.
_CONTRADICTION = 60  # arcsec between a named quasar and the row's own position


def _simple(text: str) -> str:
    return re.sub(r"\band\b|[^a-z?]", "", text.lower().replace("_", " ").replace("qso", "quasar"))


_SPELLINGS = {
    _simple(word): verdict for verdict, words in _VERDICTS.items() for word in (verdict, *words)
}


def _sled_verdict(confirmed: str, contaminant: str, info: str) -> str:
    """SLED has flags and, as the second clause of its remark, the original authors' verdict."""
    if confirmed.lower() in ("true", "t", "1"):
        return "lens"
    clauses = [re.sub(r"\(.*", "", clause) for clause in info.split(";")[1:2]]
    return next(
        (v for text in (contaminant, *clauses) if text and (v := _SPELLINGS.get(_simple(text)))),
        "undecided",
    )


class _Positions(Reader):
    def choose_columns(self) -> None:
        self.require("name", "ra dec")
        if "ra" in self.columns or "dec" in self.columns:
            self.require("ra dec")


class Verdicts(_Positions):
    kind = "followup"

    def choose_columns(self) -> None:
        super().choose_columns()
        self.require("verdict", "confirmed")

    def convert(self, rows: Rows) -> Batch:
        notes = rows.texts("note")
        if "verdict" in rows:
            given = rows.texts("verdict")
            verdicts = [
                _SPELLINGS.get(_simple(text)) if _simple(text) or not text else None
                for text in given
            ]
            known = ", ".join(_VERDICTS)
            unknown = {
                k: f"'{given[k][:60]}' is none of: {known}" for k, v in enumerate(verdicts) if not v
            }
            rows.refuse_each("verdict", unknown)
        else:
            verdicts = list(
                map(_sled_verdict, rows.texts("confirmed"), rows.texts("contaminant"), notes)
            )
        columns = (
            rows.names(),
            *rows.position(required=False),
            verdicts,
            notes,
            rows.texts("reference"),
        )
        keys = ("name", "ra", "dec", "verdict", "note", "reference")
        return as_batch(
            [dict(zip(keys, values, strict=True)) for values in zip(*columns, strict=True)]
        )


def load_verdicts(session: Session, arguments: Sequence[str]) -> None:
    """A row without a quasar is reported rather than refused: lists cover more than one release."""
    for entry in expand(arguments):
        matched = []
        for source, number, row in session.records(Verdicts(entry.path, session.journal.options)):
            label = f"row {number} ({row['name'] or 'no name'})"
            quasar = _match(session, row)
            if quasar is None:
                session.journal.note(source.path, f"{label} matches no quasar of the release")
                content = "; ".join(f"{key}={value}" for key, value in row.items())
                session.journal.reject_stored(
                    source.file_id, Fault(number, None, "", "no such quasar", content)
                )
            elif quasar["matched_by"] == "name" and (quasar["distance"] or 0) > _CONTRADICTION:
                cause = (
                    f"its position is {quasar['distance']:.0f} arcsec from quasar {quasar['name']}"
                )
                session.refuse(source, number, cause, row)
            else:
                _report_match(session, source, label, quasar)
                verdict = {key: row[key] or None for key in ("verdict", "note", "reference")}
                match = {"name": quasar["name"], "matched_by": quasar["matched_by"]}
                matched.append((source, verdict | match | {"given_name": row["name"] or None}))
        for source, verdict in matched:
            session.record("verdicts", source, verdict)


def _match(session: Session, row: dict[str, Any]) -> Row | None:
    select = """SELECT name, in_source_sample, %(how)s::text AS matched_by,
                       sqls.separation(%(ra)s, %(dec)s, ra, dec) AS distance
                FROM sqls.quasars WHERE release = %(release)s"""
    params = {
        "release": session.release["name"],
        "ra": or_none(row["ra"]),
        "dec": or_none(row["dec"]),
    }
    if names := session.known_names([row["name"]]):
        query = f"{select} AND name = %(name)s"
        return rows(session.connection, query, params | {"how": "name", "name": names[0]})[0]
    # A J-name is the position of the quasar itself, so it goes before the row's own position.
    places = []
    with suppress(ValueError):
        places.append((*parsing.position_in_name(row["name"]), _SAME_POSITION))
    if params["ra"] is not None and params["dec"] is not None:
        places.append((params["ra"], params["dec"], _MIDPOINT))
    query = f"""SELECT * FROM ({select} AND sqls.within(%(ra)s, %(dec)s, ra, dec, %(radius)s)) near
                WHERE distance <= {_SAME_POSITION} OR in_source_sample ORDER BY distance, name LIMIT 1"""
    for ra, dec, radius in places:
        if found := rows(
            session.connection,
            query,
            params | {"how": "position", "ra": ra, "dec": dec, "radius": radius},
        ):
            return found[0]
    return None


def _report_match(session: Session, source: Source, label: str, quasar: Row) -> None:
    if quasar["matched_by"] == "position":
        found = f"{label} is matched by position to {quasar['name']}, {quasar['distance']:.1f} arcsec away"
        session.journal.note(source.path, found)
    if not quasar["in_source_sample"]:
        session.journal.note(source.path, f"{label} is recorded, but is not in the source sample")


class KnownLenses(_Positions):
    kind = "known-lenses"

    def convert(self, rows: Rows) -> Batch:
        separations = map(or_none, rows.floats("separation", 0, 600, "a separation in arcsec"))
        references = [text or None for text in rows.texts("reference")]
        return as_batch(
            list(zip(rows.names(), *rows.position(), separations, references, strict=True))
        )


def load_known_lenses(session: Session, arguments: Sequence[str], *, replace: bool) -> None:
    release = session.release["id"]
    if replace:
        session.journal.mark_replaced("known-lenses")
        session.connection.execute(
            "DELETE FROM sqls_data.known_lenses WHERE release = %s", [release]
        )
        session.changed = True
    for entry in expand(arguments):
        reader = KnownLenses(entry.path, session.journal.options)
        for source, number, (name, ra, dec, separation, reference) in session.records(reader):
            lens = (release, name or position_name(ra, dec), ra, dec, separation, reference)
            insert = "INSERT INTO sqls_data.known_lenses VALUES (%s, %s, %s, %s, %s, %s) ON CONFLICT DO NOTHING"
            if session.connection.execute(insert, lens).rowcount:
                session.changed = True
            elif rows(
                session.connection,
                "SELECT 1 FROM sqls_data.known_lenses WHERE (release, name) = (%s, %s) "
                f"AND sqls.separation(%s, %s, ra, dec) > {_MIDPOINT}",
                lens[:4],
            ):
                session.refuse(
                    source, number, f"{name} is already listed at another position", lens[1:]
                )
