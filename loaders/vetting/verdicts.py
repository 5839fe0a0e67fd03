"""Files of follow-up verdicts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from loaders.formats.paths import expand
from loaders.storing.changed_cells import Statement, changed_cells, note_without_quasar
from loaders.storing.kind import Kind, RunningLoad
from loaders.tables.checked_columns import Rows
from loaders.vetting.measurements import BESIDE_SEPARATION, drop_conflicts, read_measured
from loaders.vetting.statements import Line, QuasarTable, VettingLoad, merged_cells, vetting_load
from sqls_db.results.identify import Quasar
from sqls_db.vetting.measurements import LENS_ITEMS
from sqls_db.vetting.records import VERDICT_ITEMS
from sqls_db.vetting.verdicts import GRADES, is_no_verdict, verdict_named

_TRUE = ("true", "t", "1")


class Verdicts(QuasarTable):
    kind = "followup"
    dispensable = LENS_ITEMS

    def choose_columns(self) -> None:
        super().choose_columns()
        self.require("verdict", "confirmed", "grade", *BESIDE_SEPARATION)

    def other_columns(self, rows: Rows) -> dict[str, Sequence[Any]]:
        notes = rows.remarks("note")
        if "verdict" in rows or "confirmed" not in rows:
            texts = rows.remarks("verdict")
            verdicts = [text and verdict_named(text) for text in texts]
            unknown = {k: is_no_verdict(t) for k, t in enumerate(texts) if t and not verdicts[k]}
            rows.refuse_each("verdict", unknown)
        else:
            flags = map(rows.remarks, ("confirmed", "is_contaminant", "contaminant"))
            verdicts = list(map(_sled_verdict, *flags, notes))
        return {
            "verdict": verdicts,
            "note": notes,
            "reference": rows.remarks("reference"),
            "grade": self._grades(rows),
            "given_by": rows.remarks("given_by"),
            **self._measured(rows, verdicts),
        }

    def _measured(self, rows: Rows, verdicts: list[str | None]) -> dict[str, list[float | None]]:
        """A sheet made from the candidates has every row's separation. Alone, that says nothing."""
        measured = read_measured(rows, LENS_ITEMS)
        others = [column for item, column in measured.items() if item != "separation"]
        for k, verdict in enumerate(verdicts if "separation" in measured else ()):
            if verdict != "lens" and not any(column[k] for column in others):
                measured["separation"][k] = None
        return measured

    def _grades(self, rows: Rows) -> list[int | None]:
        """Lists grade in many ways, such as A to C, so other grades stop no load."""
        if "grade" not in rows:
            return [None] * len(rows)
        numbers = rows.floats_or_nan("grade")
        grades = [int(number) if number in GRADES else None for number in numbers.tolist()]
        if grades.count(None) > rows.remarks("grade").count(None):
            self.notices.append("grades other than 0, 1, 2 and 3 are not read")
        return grades


def _sled_verdict(
    confirmed: str | None, is_contaminant: str | None, contaminant: str | None, remark: str | None
) -> str | None:
    """SLED has flags and, as the second clause of its remark, the original authors' verdict."""
    if (confirmed or "").lower() in _TRUE:
        return "lens"
    if contaminant and (kind := verdict_named(contaminant)):
        return kind
    _, authors, *later = f"{remark or ''};;".split(";")
    if any(re.search(r"confirmed as a lens", clause, re.I) for clause in later):
        return "undecided"  # The remark contradicts the flag.
    if kind := verdict_named(re.sub(r"\(.*", "", authors)):
        return kind
    ruled_out = re.match(r"\s*(no lensing object|different SED)", authors, re.I)
    if ruled_out or contaminant or (is_contaminant or "").lower() in _TRUE:
        return "not a lens"
    return "undecided" if confirmed else None


def load_verdicts(load: VettingLoad, arguments: Sequence[str]) -> None:
    """A row without a quasar is reported rather than refused: lists cover more than one release."""
    for entry in expand(arguments):
        quasars: dict[str, Quasar] = {}
        lines: dict[str, list[Line]] = defaultdict(list)
        for line in load.lines(Verdicts(entry.path, load.ledger.options)):
            if not (cells := {k: cell for k, cell in line.cells.items() if k in VERDICT_ITEMS}):
                load.pass_over(line)
                continue
            if quasar := load.quasar_of(line, required=False):
                quasars.setdefault(quasar.name, quasar)
                lines[quasar.name].append(line)
            else:
                statement = Statement(line.source.file_id, line.given, None, "verdict", cells)
                note_without_quasar(load.records, load.ledger, statement)
        for name, quasar in quasars.items():
            if load.agree(lines[name], ("verdict", "grade"), f"quasar {name}"):
                drop_conflicts(load, lines[name], LENS_ITEMS)
                _record(load, quasar, lines[name][0], merged_cells(lines[name]))


def _record(load: VettingLoad, quasar: Quasar, line: Line, cells: dict[str, Any]) -> None:
    def note(message: str) -> None:
        load.ledger.note(line.source.path, f"{line.label} {message}")

    given_by = cells.pop("given_by", None)
    current = load.records.stating_entries(quasar.name)
    statement = Statement(line.source.file_id, line.given, quasar, "verdict", cells)
    changed = changed_cells(load.records, load.ledger, statement, current)
    if changed:
        origin = load.origin(line.source)
        load.records.add_verdict(quasar, changed, given_name=line.name, given_by=given_by, **origin)
        load.changed = True
        if not quasar.in_source_sample:
            note("is recorded, but is not in the source sample")

    said, stood = cells.get("verdict"), None
    if entry := current.get("verdict"):
        stood = entry["stated"]["verdict"]
    if said in (None, stood):
        return
    if "verdict" not in changed:
        note(
            f"says {said}, which was loaded before, so {quasar.name} stays "
            f"{stood or 'without a verdict'}. To give it anew, use sqls verdict"
        )
    elif entry:
        note(
            f"supersedes {stood} with {said} for {quasar.name}; {stood} came from {entry['source']}"
        )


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
