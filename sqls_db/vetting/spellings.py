"""The verdicts there are, and the ways in which people spell them."""

from __future__ import annotations

import re

# Verdicts that also say which kind of pair it is.
_PAIR_SPELLINGS = {
    **dict.fromkeys(("binary", "binary quasar", "binary pair", "dual quasar"), "binary"),
    **dict.fromkeys(("projected", "projected quasars", "projected pair"), "projected"),
}
_OTHER_SPELLINGS = {
    "lens": ("lensed", "lensed quasar", "confirmed lens", "known lens", "sdss lens"),
    "not a lens": ("not lens", "no lens", "non-lens", "not lensed", "no lensing object"),
    "quasar pair": ("quasar + quasar", *_PAIR_SPELLINGS),
    "quasar + star": ("star",),
    "quasar + galaxy": ("galaxy", "quasar + galaxy + galaxy"),
    "single quasar": ("single", "extended single quasar"),
    "undecided": ("unknown", "unclear", "inconclusive", "?"),
}


def _simple(text: str) -> str:
    return re.sub(r"\band\b|[^a-z?]", "", text.lower().replace("_", " ").replace("qso", "quasar"))


_VERDICTS = {
    _simple(word): verdict
    for verdict, words in _OTHER_SPELLINGS.items()
    for word in (verdict, *words)
}
_PAIRS = {_simple(word): kind for word, kind in _PAIR_SPELLINGS.items()}


def verdict_named(text: str) -> str | None:
    return _VERDICTS.get(_simple(text))


def pair_named(text: str) -> str | None:
    return _PAIRS.get(_simple(text))


def is_no_pair(text: str) -> str:
    return f"a pair is binary or projected, not '{text[:60]}'"


def is_no_verdict(text: str) -> str:
    return f"'{text[:60]}' is none of: {', '.join(_OTHER_SPELLINGS)}"
