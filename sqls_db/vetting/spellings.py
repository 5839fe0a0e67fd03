"""The verdicts there are, and the ways in which people spell them."""

from __future__ import annotations

import re

# Verdicts that also say which kind of pair it is.
_PAIR_SPELLINGS = {
    **dict.fromkeys(("binary", "binary quasar", "binary pair", "dual quasar"), "binary"),
    **dict.fromkeys(("projected", "projected quasars", "projected pair"), "projected"),
}
_OTHER_SPELLINGS = {
    "lens": (
        *("lensed", "lensed quasar", "confirmed lens", "known lens", "sdss lens", "new lens"),
        *("quasar lens", "gravitational lens", "gravitationally lensed quasar"),
    ),
    "not a lens": (
        *("not lens", "no lens", "non-lens", "not lensed", "not a quasar", "not quasar"),
        *("no lensing object", "no lens object", "no lens galaxy", "no lensing galaxy"),
        *("different SED", "different SEDs", "different SED, not quasar", "star + star"),
        "no lensing object, different SED",
    ),
    "quasar pair": ("quasar + quasar", "quasar pair, no lensing object", *_PAIR_SPELLINGS),
    "quasar + star": ("star", "star + quasar"),
    "quasar + galaxy": ("galaxy", "quasar + galaxy + galaxy", "galaxy + quasar"),
    "single quasar": ("single", "extended single quasar"),
    "undecided": ("unknown", "unclear", "inconclusive", "?"),
}
# Papers hedge with marks as well as words: lens?, (lens), lens:, ~lens, quasar/star. So only these
# forms are certain: plain words, then at most redshifts or a reference in brackets.
_PLAIN_WORDS = r"[A-Za-z][A-Za-z\s+_&,\-–]*[.!]?"
_Z_IS = r"z\w{0,7}\s*=\s*"
_REDSHIFTS = rf"{_Z_IS}\d\.\d+([\s,;/&]+(and\s+)?({_Z_IS})?\d\.\d+)*"
_REFERENCE = r"[A-Z][\w\-]+( et al\.?|\+),? ?\d{4}[a-z]?"
_CERTAIN = re.compile(rf"\s*(?P<words>{_PLAIN_WORDS}|\?)\s*(\(({_REDSHIFTS}|{_REFERENCE})\)\s*)?")


def _simple(text: str) -> str:
    return re.sub(r"\band\b|[^a-z?]", "", text.lower().replace("_", " ").replace("qso", "quasar"))


_VERDICTS = {
    _simple(word): verdict
    for verdict, words in _OTHER_SPELLINGS.items()
    for word in (verdict, *words)
}
_PAIRS = {_simple(word): kind for word, kind in _PAIR_SPELLINGS.items()}


def _certain_words(text: str) -> str:
    certain = _CERTAIN.fullmatch(text[:500])
    return _simple(certain["words"]) if certain else ""


def verdict_named(text: str) -> str | None:
    """None unless `text` states a verdict, and does not hedge it."""
    return _VERDICTS.get(_certain_words(text))


def pair_named(text: str) -> str | None:
    return _PAIRS.get(_certain_words(text))


def is_no_pair(text: str) -> str:
    return f"a pair is binary or projected, not '{text[:60]}'"


def is_no_verdict(text: str) -> str:
    cause = f"'{text[:60]}' is none of: {', '.join(_OTHER_SPELLINGS)}"
    if any(_simple(words) in _VERDICTS for words in re.findall(_PLAIN_WORDS, text[:500])):
        cause += ". If it is not certain, write undecided, and put the rest in a note"
    return cause
