"""Reading a number that somebody has typed into a form or a command."""

from __future__ import annotations

import math
import re

from sqls_db.errors import BadField

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.I | re.ASCII)


def typed_number(field: str, text: str) -> float:
    """The minus sign may be the one that pages and papers print. A comma is refused, since 1,000 could
    mean two things."""
    plain = re.sub("[−–]", "-", text.strip())
    if _NUMBER.fullmatch(plain) and math.isfinite(float(plain)):
        return float(plain)
    hint = ". Write a decimal point, not a comma" if "," in text else ""
    raise BadField(field, f"'{text}' is not a number{hint}")
