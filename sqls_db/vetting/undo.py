"""Taking back the fits, verdicts and known lenses of one load. They stay in the history."""

from __future__ import annotations

from dataclasses import dataclass

from sqls_db.errors import SqlsError, counted, first_of
from sqls_db.files import named_query
from sqls_db.server.connection import Connection, Row, rows
from sqls_db.vetting import effects
from sqls_db.vetting.records import TABLES, Records, writing


@dataclass(frozen=True)
class Undone:
    load: int
    changes: list[str]  # to the verdicts and candidates, in words


def undo(connection: Connection, release: str | None, load: int | None = None) -> Undone:
    """Without `load`, the latest that can be undone."""
    with writing(connection, release) as records:
        chosen = _choose(records, load)
        verdicts, candidates = records.verdicts(), records.candidates()
        connection.execute(named_query("vetting/undo_load"), chosen)
        for table in TABLES:
            for quasar in rows(connection, named_query("vetting/undo").format(table=table), chosen):
                records.recompute_current(quasar["name"])
        records.recompute_current_lenses()
        told = [
            f"Undid {_describe(chosen)}",
            *effects.verdict_changes(verdicts, records.verdicts()),
            *effects.candidate_changes(candidates, records.candidates()),
        ]
    return Undone(chosen["load"], told)


def _choose(records: Records, load: int | None) -> Row:
    query = named_query("vetting/loads_to_undo")
    loads = rows(records.connection, query, {"release": records.release_id})
    if not loads:
        raise SqlsError(
            f"release {records.release} has no load of fits, verdicts or known lenses to undo. "
            "A single verdict is taken back with sqls verdict NAME --retract"
        )
    for each in loads:
        if load in (None, each["load"]):
            return each
    listed = first_of([_describe(each) for each in loads], 20, "\n  ")
    raise SqlsError(
        f"load {load} holds no fit, verdict or known lens of release {records.release}, or is "
        f"undone already. These can be undone:\n  {listed}"
    )


def _describe(load: Row) -> str:
    counts = (
        (load["fits"], "fit", "fits"),
        (load["verdicts"], "verdict", "verdicts"),
        (load["lenses"], "known lens", "known lenses"),
        (load["withdrawals"], "withdrawal of an entry", "withdrawals of entries"),
    )
    held = ", ".join(counted(*count) for count in counts if count[0])
    if not held:
        return f"load {load['load']}: an empty list of known lenses"
    return f"load {load['load']}: {held} from {first_of(load['sources'], 3)}"
