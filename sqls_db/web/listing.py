"""The state of the candidate table, as the parameters of its address."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sqls_db.search.candidates import FILTERS, Listing
from sqls_db.web.page_context import CriteriaParameters

MAX_PAGE_SIZE = 1000
Limit = Annotated[float | None, BeforeValidator(lambda v: v or None), Field(allow_inf_nan=False)]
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


class TableParameters(CriteriaParameters):
    q: str = Field("", description="Part of a name")
    method: Literal["", "morphology", "color", "both"] = ""
    s1: Literal["", "pass", "pending", "fail"] = ""
    verdict: Verdict = ""
    gaia: GaiaFilter = ""
    z_min: Limit = None
    z_max: Limit = None
    i_max: Limit = None
    separation_min: Limit = None
    separation_max: Limit = None
    sort: Literal["name", "ra", "dec", "redshift", "i_cor", "separation", "s1", "verdict"] = "name"
    order: Literal["asc", "desc"] = "asc"
    page: int = Field(1, ge=1, le=1_000_000)
    size: int = Field(50, ge=1, le=MAX_PAGE_SIZE)

    def state(self, **changes: Any) -> dict[str, Any]:
        """The filters, order and page that differ from their defaults."""
        current = {key: getattr(self, key) for key in _DEFAULTS} | changes
        return {k: v for k, v in current.items() if k not in _DEFAULTS or v != _DEFAULTS[k]}

    def listing(self) -> Listing:
        filters = {key: setting for key, setting in self.state().items() if key in FILTERS}
        return Listing(filters, self.sort, self.order == "desc")


_DEFAULTS = {
    key: parameter.default
    for key, parameter in TableParameters.model_fields.items()
    if key not in CriteriaParameters.model_fields
}
