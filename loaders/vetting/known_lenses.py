"""Lists of known lenses. A lens is known by its name, and need not be in the release."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace as with_changes
from typing import Any

from loaders.formats.paths import expand
from loaders.storing.changed_cells import Statement, adds_nothing, unrecorded_cells
from loaders.storing.kind import Kind, RunningLoad
from loaders.tables.checked_columns import Rows
from loaders.vetting.measurements import BESIDE_SEPARATION, drop_conflicts, read_measured
from loaders.vetting.statements import (
    Line,
    QuasarTable,
    VettingLoad,
    merged_cells,
    or_none,
    vetting_load,
)
from sqls_db.errors import SqlsWarning, first_of
from sqls_db.files import named_query
from sqls_db.sdss import position_name
from sqls_db.server.connection import Row, rows, value
from sqls_db.vetting.measurements import RANGES

# A running number or a common word, which many lists use for many lenses.
_LABEL = re.compile(r"#?\d+(\.0)?|lens|candidate|new|quasar|qso|unknown|unnamed|none|tbd", re.I)


class KnownLenses(QuasarTable):
    kind = "known-lenses"
    dispensable = (*BESIDE_SEPARATION, "lens_redshift_kind")

    def other_columns(self, rows: Rows) -> dict[str, Sequence[Any]]:
        separations = rows.floats("separation", *RANGES["separation"])
        return {
            "separation": list(map(or_none, separations)),
            "reference": rows.remarks("reference"),
            "lens_redshift_kind": rows.remarks("lens_redshift_kind"),
            **read_measured(rows, BESIDE_SEPARATION),
        }


def load_known_lenses(load: VettingLoad, arguments: Sequence[str], *, replace: bool) -> None:
    records, ledger = load.records, load.ledger
    before = _listed(load)
    if replace:
        ledger.mark_replaced("known-lenses")
        records.connection.execute(
            "UPDATE sqls_data.loads SET replaces_lenses = true WHERE id = %s", [ledger.load]
        )
        records.recompute_current_lenses()
        load.changed = True
    for entry in expand(arguments):
        _load_file(load, KnownLenses(entry.path, ledger.options))
    if replace:
        after = _listed(load)
        ledger.tell_replaced(
            "known lenses", len(before.keys() - after.keys()), len(before), len(after)
        )
    twice = records.connection.execute(
        named_query("vetting/lenses_listed_twice"), [records.release_id]
    )
    if pairs := [" and ".join(pair) for pair in twice]:
        ledger.tell(SqlsWarning(f"known lenses with two names: {first_of(pairs, 12, '; ')}"))


def _listed(load: VettingLoad) -> dict[str, Row]:
    """By name, without SDSS and J."""
    query, records = named_query("vetting/listed_lenses"), load.records
    return {lens["key"]: lens for lens in rows(records.connection, query, [records.release_id])}


def _load_file(load: VettingLoad, table: KnownLenses) -> None:
    listed = _listed(load)
    by_lens: dict[str, list[Line]] = defaultdict(list)
    for line in load.lines(table):
        if line.ra is not None and line.dec is not None:
            cells = line.cells | {"position": [line.ra, line.dec]}
            line = with_changes(line, name=_own_name(load, line, by_lens, listed), cells=cells)
        if line.name:
            by_lens[_key(load, line.name)].append(line)
        else:
            load.refuse_line(line, "it has neither a name nor a position")
    for key, lines in by_lens.items():
        if not load.agree(lines, ("position", "separation"), f"lens {lines[0].name}"):
            continue
        drop_conflicts(load, lines, BESIDE_SEPARATION)
        cells = merged_cells(lines)
        if "position" not in cells and key not in listed:
            cells["position"] = _position_of_name(load, lines[0])
        if cells and None not in cells.values():
            _record(load, lines[0], cells, listed.get(key))
    load.records.recompute_current_lenses()
    for key, lens in _listed(load).items():
        if key in listed and key in by_lens:
            _note_corrections(load, by_lens[key][0], listed[key], lens)


def _key(load: VettingLoad, name: str) -> str:
    return str(value(load.records.connection, "SELECT sqls_data.bare_name(%s)", [name]))


def _own_name(
    load: VettingLoad, line: Line, earlier: dict[str, list[Line]], listed: dict[str, Row]
) -> str:
    """Of a row with a position. A mere label, such as 7, may stand for a lens elsewhere too."""
    assert line.ra is not None and line.dec is not None
    by_position = position_name(line.ra, line.dec)
    if line.name is None:
        return by_position
    if not _LABEL.fullmatch(line.name):
        return line.name
    key = _key(load, line.name)
    known = [listed[key]["position"]] if key in listed else []
    known += [other.cells["position"] for other in earlier.get(key, ()) if other.ra is not None]
    is_elsewhere = "SELECT sqls.separation(%s, %s, %s, %s) > sqls_data.contradiction_radius()"
    if known and value(load.records.connection, is_elsewhere, [*known[0], line.ra, line.dec]):
        name = f"{line.name} ({by_position})"
        told = f"{line.label} is far from another lens of that name, so it is listed as {name}"
        load.ledger.note(line.source.path, told)
        return name
    return line.name


def _position_of_name(load: VettingLoad, line: Line) -> list[float] | None:
    spelled = "SELECT ARRAY[ra, dec] FROM sqls_data.designation(%s) WHERE NOT is_short"
    if position := value(load.records.connection, spelled, [line.name]):
        return list(position)
    quasar = load.quasar_of(line, required=True)
    return [quasar.ra, quasar.dec] if quasar else None


def _record(load: VettingLoad, line: Line, cells: dict[str, Any], current: Row | None) -> None:
    name = current["name"] if current else str(line.name)
    records = load.records
    statement = Statement(line.source.file_id, line.number, name, None, "lens", cells)
    unrecorded = unrecorded_cells(records, load.ledger, statement)
    if current is None and not any("position" in changed for changed in unrecorded.values()):
        # Whatever was said before, the list does not have it now.
        unrecorded = {records.time_of_new_entry(name): cells}
    ra, dec = ((current or {}) | cells)["position"]
    for given_at, changed in unrecorded.items():
        lens = {"name": name, "ra": ra, "dec": dec, "stated": changed, "given_at": given_at}
        records.insert("known_lenses", lens | load.origin(line.source))
        load.changed = True


def _note_corrections(load: VettingLoad, line: Line, before: Row, after: Row) -> None:
    for item in ("position", "separation", "reference", *BESIDE_SEPARATION):
        if before[item] is not None and not adds_nothing(after[item], before[item]):
            change = f"{item} from {before[item]} to {after[item]}"
            load.ledger.note(line.source.path, f"{line.label} corrects its {change}")


def _store(running: RunningLoad, arguments: Sequence[str]) -> bool:
    with vetting_load(running) as load:
        load_known_lenses(load, arguments, replace=running.mode == "replace")
    return load.changed


KIND = Kind(
    reader=KnownLenses,
    help="load these known lenses, to see in sqls.recovery which are found",
    store=_store,
    can_be_undone=True,
    needs_rehearsal=True,
)
