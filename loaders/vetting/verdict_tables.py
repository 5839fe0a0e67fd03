"""Reading a table of follow-up verdicts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from loaders.tables.checked_columns import Rows
from loaders.vetting import exported_verdicts
from loaders.vetting.measurements import BESIDE_SEPARATION, read_measured
from loaders.vetting.statements import QuasarTable
from loaders.vetting.states import TRUE_WORDS
from sqls_db.vetting.measurements import LENS_ITEMS, MEASURED_ITEMS
from sqls_db.vetting.spellings import is_no_pair, is_no_verdict, pair_named, verdict_named
from sqls_db.vetting.verdicts import GRADES

_HEDGED = re.compile(
    r"\?|possibl|probabl|likely|maybe|candidate|tentative|unconfirmed|uncertain", re.I
)


class Verdicts(QuasarTable):
    kind = "followup"
    dispensable = MEASURED_ITEMS

    def choose_columns(self) -> None:
        super().choose_columns()
        self.require(
            "verdict", "confirmed", "grade", "pair", "companion_redshift", *BESIDE_SEPARATION
        )

    def pass_over_history(self, rows: Rows) -> None:
        if not exported_verdicts.has_whole_entries(rows):
            super().pass_over_history(rows)

    def other_columns(self, rows: Rows) -> dict[str, Sequence[Any]]:
        notes = rows.remarks("note")
        if "verdict" in rows or "confirmed" not in rows:
            texts = rows.remarks("verdict")
            verdicts = [text and verdict_named(text) for text in texts]
            unknown = {k: is_no_verdict(t) for k, t in enumerate(texts) if t and not verdicts[k]}
            rows.refuse_each("verdict", unknown)
        else:
            texts = rows.remarks("contaminant")
            flags = map(rows.remarks, ("confirmed", "is_contaminant", "contaminant"))
            verdicts = list(map(_sled_verdict, *flags, notes))
        pairs = self._pairs(rows, texts, verdicts)
        verdicts = [v or (pair and "quasar pair") for v, pair in zip(verdicts, pairs, strict=True)]
        return {
            "verdict": verdicts,
            "pair": pairs,
            "note": notes,
            "reference": rows.remarks("reference"),
            "grade": self._grades(rows),
            "given_by": [name and " ".join(name.split()) for name in rows.remarks("given_by")],
            **self._measured(rows, verdicts),
            **read_measured(rows, ["companion_redshift"]),
            "exported": exported_verdicts.read(rows),
        }

    def _pairs(
        self, rows: Rows, texts: list[str | None], verdicts: list[str | None]
    ) -> list[str | None]:
        """From the column for it, or else from a verdict such as "binary quasar"."""
        stated = rows.remarks("pair")
        pairs = [pair_named(own or text or "") for own, text in zip(stated, texts, strict=True)]
        if unread := [own for own, pair in zip(stated, pairs, strict=True) if own and not pair]:
            self.notices.append(f"{is_no_pair(unread[0])}, so such cells are not read")
        return [
            pair if verdict in (None, "quasar pair") else None
            for pair, verdict in zip(pairs, verdicts, strict=True)
        ]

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
    if (confirmed or "").lower() in TRUE_WORDS:
        return "lens"
    if contaminant and (kind := verdict_named(contaminant)):
        return kind
    _, authors, *later = f"{remark or ''};;".split(";")
    if any(re.search(r"confirmed as a lens", clause, re.I) for clause in later):
        return "undecided"  # The remark contradicts the flag.
    is_ruled_out_by_sled = contaminant or (is_contaminant or "").lower() in TRUE_WORDS
    if _HEDGED.search(authors):
        return "not a lens" if is_ruled_out_by_sled else "undecided"
    if kind := verdict_named(re.sub(r"/?\(.*", "", authors)):
        return kind
    ruled_out = re.match(r"\s*(no lensing object|different SED)", authors, re.I)
    if ruled_out or is_ruled_out_by_sled:
        return "not a lens"
    return "undecided" if confirmed else None
