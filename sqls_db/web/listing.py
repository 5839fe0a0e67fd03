"""The state of the candidate table, as the parameters of its address."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError, WithJsonSchema

from sqls_db.errors import BadField
from sqls_db.search.listing import FILTERS, KEPT, Listing
from sqls_db.typed_numbers import typed_number

MAX_PAGE_SIZE = 1000
# A number, kept as it was typed, so that a page can show it again beside its error.
TypedNumber = Annotated[str, WithJsonSchema({"type": "number"})]
LIMITS = {
    "mean_grade_min": "Mean grade from",
    "z_min": "z from",
    "z_max": "z to",
    "i_max": "{band} up to",
    "separation_min": "θ from",
    "separation_max": "θ to",
    "top": "Only the first",
}
Verdict = Literal[
    "",
    "none",
    "lens",
    "not a lens",
    "quasar pair",
    "quasar + star",
    "quasar + galaxy",
    "single quasar",
    "undecided",
]
GaiaFilter = Literal["", "no likely star", "likely star", "pair"]
Grade = Literal["", "none", "0", "1", "2", "3"]
YesOrNo = Literal["", "yes", "no"]
SortKey = Literal[
    "name",
    "rank",
    "score",
    "ra",
    "dec",
    "redshift",
    "i_cor",
    "separation",
    "s1",
    "verdict",
    "grade",
    "mean_grade",
    "n_graders",
    "is_disputed",
    "note",
    "known_lens",
    "gaia",
]


class BadLimit(BadField):
    """It is answered with status 422, as other invalid parameters are. A bad threshold gets 400."""


def typed_limit(key: str, text: str) -> float:
    try:
        return typed_number(key, text)
    except BadField as error:
        raise BadLimit(key, error.cause) from None


class TableSettings(BaseModel):
    q: str = Field("", description="Part of a name")
    method: Literal["", "morphology", "color", "both"] = ""
    s1: Literal["", "pass", "pending", "fail"] = ""
    verdict: Verdict = ""
    gaia: GaiaFilter = ""
    grade: Grade = Field("", description="The last grade")
    disputed: YesOrNo = ""
    known: YesOrNo = Field("", description="Whether it matches a known lens")
    note: str = Field("", description="Part of the last note")
    new_to: str = Field("", description="A person who has given it no verdict or grade")
    mean_grade_min: TypedNumber = ""
    z_min: TypedNumber = ""
    z_max: TypedNumber = ""
    i_max: TypedNumber = Field("", description="In the survey's reference band")
    separation_min: TypedNumber = ""
    separation_max: TypedNumber = ""
    sort: SortKey | Annotated[str, Field(pattern=f"^{KEPT}", max_length=300)] = "name"
    order: Literal["asc", "desc"] = "asc"
    top: Annotated[str, WithJsonSchema({"type": "integer"})] = Field(
        "", description="Only the first so many: the best by rank, unless another order is chosen"
    )
    page: int = Field(1, ge=1, le=1_000_000)
    size: int = Field(50, ge=1, le=MAX_PAGE_SIZE)

    def listing(self) -> Listing:
        """Raises BadLimit for a limit that is no number."""
        filters = {
            key: typed_limit(key, text) if key in LIMITS else text
            for key in FILTERS
            if (text := getattr(self, key)).strip()
        }
        top = typed_limit("top", self.top) if self.top.strip() else None
        if top is not None and not (top.is_integer() and top >= 1):
            raise BadLimit("top", "it must be a whole number, from 1")
        return Listing(filters, self.sort, self.order == "desc", None if top is None else int(top))


_DEFAULTS = {key: str(field.default) for key, field in TableSettings.model_fields.items()}
# `at` is the candidate that was open last. The table then shows the page that has it.
TABLE_KEYS = (*_DEFAULTS, "at")


def worth_keeping(given: dict[str, str]) -> dict[str, Any]:
    """The table's settings that are valid, and differ from their defaults."""
    kept = {
        k: text
        for k, text in given.items()
        if k in TABLE_KEYS and text not in ("", _DEFAULTS.get(k))
    }
    return {key: text for key, text in kept.items() if _is_valid(key, text)}


def _is_valid(key: str, text: str) -> bool:
    try:
        TableSettings.model_validate({key: text}).listing()
    except (ValidationError, BadLimit):
        return False
    return True
