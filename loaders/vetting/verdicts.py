"""Recording the verdicts of files."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from loaders.formats.paths import expand
from loaders.storing.changed_cells import Statement, unrecorded_cells
from loaders.storing.kind import Kind, RunningLoad
from loaders.vetting import exported_verdicts
from loaders.vetting.measurements import drop_conflicts
from loaders.vetting.statements import Line, VettingLoad, merged_cells, vetting_load
from loaders.vetting.verdict_tables import Verdicts
from sqls_db.results.identify import Quasar
from sqls_db.server.connection import Row
from sqls_db.vetting.measurements import MEASURED_ITEMS
from sqls_db.vetting.records import VERDICT_ITEMS, last_stating


def load_verdicts(load: VettingLoad, arguments: Sequence[str]) -> None:
    for entry in expand(arguments):
        for quasar, lines in _lines_by_quasar(load, Verdicts(entry.path, load.ledger.options)):
            before = load.records.stating_entries(quasar.name).get("verdict")
            entries = [line for line in lines if "exported" in line.cells]
            has_news, edits = exported_verdicts.record(load, quasar, entries)
            others = [line for line in lines if "exported" not in line.cells]
            assessments = _one_for_each_person(load, quasar, others + edits)
            for line in assessments:
                has_news |= _record(load, quasar, line, assessments)
            if has_news and not quasar.in_source_sample:
                _note(load, lines[0], "is recorded, but is not in the source sample")
            load.changed |= has_news
            _report(
                load, quasar, exported_verdicts.current(entries) + assessments, before, lines[0]
            )


def _lines_by_quasar(load: VettingLoad, table: Verdicts) -> list[tuple[Quasar, list[Line]]]:
    """A row without a quasar is reported rather than refused: lists cover more than one release."""
    found: dict[str, tuple[Quasar, list[Line]]] = {}
    without_quasar: dict[str, list[Line]] = defaultdict(list)
    for line in load.lines(table):
        if not _items(line):
            load.pass_over(line)
        elif quasar := exported_verdicts.quasar_of(load, line):
            found.setdefault(quasar.name, (quasar, []))[1].append(line)
        elif "exported" not in line.cells:
            without_quasar[line.given].append(line)
    for lines in without_quasar.values():
        for line in lines:
            unrecorded_cells(load.records, load.ledger, _statement(line, None, lines))
    return list(found.values())


def _statement(line: Line, quasar: Quasar | None, of_quasar: list[Line]) -> Statement:
    people = tuple(each.cells.get("given_by") for each in of_quasar)
    statement = line.statement(quasar, "verdict", _items(line))
    return replace(statement, given_by=line.cells.get("given_by"), people=people)


def _items(line: Line) -> dict[str, Any]:
    return {item: cell for item, cell in line.cells.items() if item in VERDICT_ITEMS}


def _one_for_each_person(load: VettingLoad, quasar: Quasar, lines: list[Line]) -> list[Line]:
    """People may disagree with each other, but the rows of one person may not."""
    by_person: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        by_person[line.cells.get("given_by", "").lower()].append(line)
    merged = []
    for its in by_person.values():
        by = its[0].cells.get("given_by")
        whom = f"quasar {quasar.name}{f', by {by},' if by else ''}"
        if load.agree(its, ("verdict", "grade", "pair"), whom):
            drop_conflicts(load, its, MEASURED_ITEMS)
            merged.append(replace(its[0], cells=merged_cells(its) | {"given_by": by}))
    return merged


def _record(load: VettingLoad, quasar: Quasar, line: Line, of_quasar: list[Line]) -> bool:
    statement = _statement(line, quasar, of_quasar)
    unrecorded = unrecorded_cells(load.records, load.ledger, statement)
    origin = load.origin(line.source) | {"given_name": line.name, "given_by": statement.given_by}
    if statement.given_by is None and any("grade" in cells for cells in unrecorded.values()):
        _warn_of_unnamed_graders(load, quasar, line)
    for given_at, cells in unrecorded.items():
        load.records.add_verdict(quasar, cells, given_at=given_at, **origin)
    return bool(unrecorded)


def _warn_of_unnamed_graders(load: VettingLoad, quasar: Quasar, line: Line) -> None:
    """Each member of a team may have a file of their own, and not have put their name in it."""
    unnamed = [e for e in load.records.standing_verdicts(quasar.name) if e["given_by"] is None]
    earlier = last_stating(unnamed).get("grade")
    if earlier and earlier["source"] != load.origin(line.source)["source"]:
        load.ledger.note(
            line.source.path,
            f"its grades replace those of {earlier['source']}, since neither names a grader. If they "
            "are from different people, undo this load, and give each file a column given_by",
        )


def _report(
    load: VettingLoad, quasar: Quasar, lines: list[Line], before: Row | None, first: Line
) -> None:
    """Say so if the file changes the quasar's verdict, or if its own verdict does not count."""
    after = load.records.stating_entries(quasar.name).get("verdict")
    stood, stands = before and before["verdict"], after and after["verdict"]
    saying = {line.cells["verdict"]: line for line in lines if "verdict" in line.cells}
    if before and stands != stood:
        change = f"supersedes {stood} with {stands}" if stands else f"takes back {stood}"
        told = f"{change} for {quasar.name}; {stood} came from {before['source']}"
        _note(load, saying.get(stands, first), told)
    if stands in saying and len(saying) > 1:
        others = " and ".join(verdict for verdict in saying if verdict != stands)
        told = f"says {stands}, which counts for {quasar.name}, while others say {others}"
        _note(load, saying[stands], f"{told}. sqls vetted --disputed lists disagreements")
    elif stands not in saying:
        for verdict, line in saying.items():
            _note(
                load,
                line,
                f"says {verdict}, which was given before, so {quasar.name} stays "
                f"{stands or 'without a verdict'}. To give it anew, use sqls verdict",
            )


def _note(load: VettingLoad, line: Line, message: str) -> None:
    load.ledger.note(line.source.path, f"{line.label} {message}")


def _store(running: RunningLoad, arguments: Sequence[str]) -> bool:
    with vetting_load(running) as load:
        load_verdicts(load, arguments)
    return load.changed


KIND = Kind(
    reader=Verdicts,
    help="load these verdicts from follow-up",
    store=_store,
    can_be_undone=True,
    needs_quasars=True,
)
