"""Recording and undoing the verdicts that are given by key on the site.

A browser sends its requests in order, and sends them again until it has the answers. Each has an id,
under which its answer is kept, so it takes effect once however often it arrives.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field

import psycopg
from psycopg.types.json import Jsonb

from sqls_db.errors import SqlsError, Unavailable, describe
from sqls_db.files import named_query
from sqls_db.results import identify
from sqls_db.server import locks
from sqls_db.server.connection import Connection, Row, rows, value
from sqls_db.server.schema import open_database
from sqls_db.vetting import verdicts
from sqls_db.vetting.records import Records, is_same_person, last_stating, writing

_PATIENCE = "3s"  # how long an entry waits for a running load


@dataclass(frozen=True)
class SiteRequest:
    """To record `values`, or else to take back the entry `undo_entry` or the request `undo`."""

    release: str
    name: str
    id: str | None = None
    by: str | None = None
    values: Row = field(default_factory=dict)  # the arguments of verdicts.statement
    # What the page has seen: the entries up to a number, and those of its own earlier requests.
    seen: int | None = None
    own_requests: Sequence[str] = ()
    undo: str | None = None
    undo_entry: int | None = None


@dataclass(frozen=True)
class SiteAnswer:
    entry: int | None = None  # None if nothing was recorded, as when a person repeats themselves
    standing: str = ""  # what the quasar has now, in words
    error: str = ""
    # If it would replace values that its page has not seen: those items, the question to ask, and
    # the number to send as `seen` in order to replace them.
    unseen_items: Sequence[str] = ()
    question: str = ""
    seen: int | None = None


def check_rights(connection: Connection) -> None:
    query = "SELECT has_table_privilege(to_regclass('sqls_data.verdicts'), 'INSERT')"
    if value(connection, query) is False:
        raise SqlsError("--vet needs a login that may write, such as a member of sqls_loader")


def answer_one(url: str, request: SiteRequest, *, is_blind: bool) -> SiteAnswer:
    with _connected(url) as connection, writing(connection, request.release) as records:
        return _carry_out(records, request, is_blind)


def answer_all(url: str, requests: Sequence[SiteRequest], *, is_blind: bool) -> list[SiteAnswer]:
    """A request that is refused does not hold up those after it."""
    with _connected(url) as connection:
        return [_answer_once(connection, request, is_blind) for request in requests]


@contextmanager
def _connected(url: str) -> Iterator[Connection]:
    """A transaction with the write lock, on a connection of its own: those of the pages only read."""
    try:
        connection = open_database(url)
    except SqlsError:  # Its message would tell a visitor where the database is.
        raise Unavailable("the database cannot be reached") from None
    try:
        with connection, connection.transaction():
            connection.execute(f"SET LOCAL lock_timeout = '{_PATIENCE}'")
            locks.take_write_lock(connection)
            yield connection
    except psycopg.errors.LockNotAvailable:
        raise Unavailable("a load is running; try again when it has finished") from None


def _answer_once(connection: Connection, request: SiteRequest, is_blind: bool) -> SiteAnswer:
    query = "SELECT answer FROM sqls_data.site_requests WHERE id = %s"
    if earlier := value(connection, query, [request.id]):
        return SiteAnswer(**earlier)
    try:
        with writing(connection, request.release) as records:
            answer = _carry_out(records, request, is_blind)
            connection.execute(
                "INSERT INTO sqls_data.site_requests VALUES (%s, %s, %s, %s)",
                [request.id, records.release_id, answer.entry, Jsonb(asdict(answer))],
            )
    except (SqlsError, psycopg.DataError, psycopg.errors.NoDataFound) as error:
        return SiteAnswer(error=describe(error) or "")
    return answer


def _carry_out(records: Records, request: SiteRequest, is_blind: bool) -> SiteAnswer:
    name, by, entry = request.name, verdicts.person(request.by), None
    if request.undo_entry is not None:
        verdicts.retract_entry(records, name, request.undo_entry)
    elif request.undo is not None:
        for made in _entries_of(records, [request.undo]):
            name = value(
                records.connection, "SELECT name FROM sqls_data.verdicts WHERE id = %s", [made]
            )
            verdicts.retract_entry(records, name, made)
    else:
        stated = verdicts.statement(**request.values)
        quasar = identify.require(records.connection, records.release, name)
        name = quasar.name
        if question := _question(records, name, request, stated, is_blind):
            return question
        entry = verdicts.record(records, quasar, stated, request.name, verdicts.SITE_SOURCE, by)
    visible = last_stating(_visible_entries(records, name, by, is_blind))
    values = {item: stating["stated"][item] for item, stating in visible.items()}
    return SiteAnswer(entry, verdicts.describe({"verdict": "no verdict"} | values))


def _entries_of(records: Records, requests: Sequence[str]) -> list[int]:
    found = rows(records.connection, named_query("vetting/entries_of_requests"), [list(requests)])
    return [row["entry"] for row in found]


def _visible_entries(records: Records, name: str, by: str | None, is_blind: bool) -> list[Row]:
    """A blind grader is never told of another's entry before seeing it on a page."""
    standing = records.standing_verdicts(name)
    return [e for e in standing if not is_blind or is_same_person(e["given_by"], by)]


def _question(
    records: Records, name: str, request: SiteRequest, stated: Row, is_blind: bool
) -> SiteAnswer | None:
    """A verdict replaces anyone's verdict. A grade or a note replaces only the same person's."""
    if request.seen is None:
        return None
    by = verdicts.person(request.by)
    visible = _visible_entries(records, name, by, is_blind)
    replaced = last_stating([entry for entry in visible if is_same_person(entry["given_by"], by)])
    replaced |= {k: entry for k, entry in last_stating(visible).items() if k in ("verdict", "pair")}
    own = _entries_of(records, request.own_requests)
    unseen = {
        item: entry
        for item, entry in replaced.items()
        if entry["id"] > request.seen and entry["id"] not in own
        if stated.get(item) not in (None, entry["stated"][item])
    }
    if not unseen:
        return None
    theirs = " and ".join(
        f"{verdicts.describe({item: entry['stated'][item]})} (by {entry['given_by'] or 'a file'})"
        for item, entry in unseen.items()
    )
    mine = verdicts.describe({item: stated[item] for item in unseen})
    return SiteAnswer(
        unseen_items=list(unseen),
        question=f"{name} was given {theirs} after this page was made. Replace that with {mine}?",
        seen=max(entry["id"] for entry in visible),
    )
