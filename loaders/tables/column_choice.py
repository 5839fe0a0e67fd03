"""Choosing a file's column for each of ours, and saying so where that is a guess.

--map comes first, then a column's description or UCD, then its name.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from loaders.formats.table import FileError, SourceColumn, SourceTable
from loaders.tables import column_meanings as meanings
from loaders.tables import parsing
from loaders.tables.column_names import (
    NO_COLUMN,
    TableKind,
    our_unit,
    simplify,
    targets,
    vocabulary,
    without_extras,
)
from loaders.tables.coordinate_pairs import Pair, pairs_among
from sqls_db.errors import first_of
from sqls_db.sdss import BANDS

# Known names that other tables use for other things.
_LOOSE = frozenset(("theta", "sep", "result", "class", "qso", "de", "info", "by", "zpipe"))
# Columns that repeat another: those that VizieR computes, and Gaia's id in words.
_A_COPY = re.compile(r"_|designation$|DR3Name$")
_OF_ONE_BAND = re.compile(r".*_[ugrz]")


class ColumnChoice:
    def __init__(self, table: SourceTable, kind: TableKind, overrides: Mapping[str, str]) -> None:
        self._table, self._kind = table, kind
        self._by_name = _by_simple_name(table.columns)
        self._by_bare_name = _by_bare_name(table.columns)
        self._with_notes = [c for c in table.columns if c.description or c.ucd]
        self.columns: dict[str, SourceColumn] = {}
        self.overrides_used: set[str] = set()
        self._settled: set[str] = set()  # those of ours that --map has decided
        self._guessed: set[str] = set()
        self._rivals: dict[str, list[SourceColumn]] = {}
        self._denied: dict[SourceColumn, tuple[str, str]] = {}  # as which of ours, and why

        self._follow(overrides)
        self._pairs = pairs_among([c for c in table.columns if c.element is None])
        if "ra" in vocabulary(kind):
            self._choose_position()
        # A name with a prefix or a unit attached counts only once all plain names are taken.
        for choose in (
            self._choose_by_name,
            self._choose_by_bare_name,
            self._choose_by_description,
        ):
            for ours in vocabulary(kind):
                if ours not in self.columns and ours not in self._settled:
                    choose(ours)

    def _follow(self, overrides: Mapping[str, str]) -> None:
        for ours, (key, theirs) in targets(self._kind, overrides).items():
            matches = self._by_name.get(simplify(theirs), [])
            if place := re.fullmatch(r"#(\d+)", theirs):
                matches = [c for c in self._table.columns if c.index + 1 == int(place[1])]
            elif element := re.fullmatch(r"(.+)\[([0-4])\]", theirs):
                matches = self._by_name.get(simplify(element[1]) + BANDS[int(element[2])], [])
            matches = [c for c in self._table.columns if c.label == theirs] or matches
            if theirs != NO_COLUMN and matches:
                self.columns[ours] = self._only(ours, theirs, matches)
            if theirs == NO_COLUMN or matches:
                self.overrides_used.add(key)
                self._settled.add(ours)

    def _is_free(self, column: SourceColumn) -> bool:
        return column not in self.columns.values()

    def _named(self, ours: str, by_name: Mapping[str, list[SourceColumn]]) -> list[SourceColumn]:
        """The free columns that have a name of `ours`, the preferred name first."""
        found: list[SourceColumn] = []
        for name in vocabulary(self._kind)[ours]:
            matches = [
                c
                for c in by_name.get(simplify(name), [])
                if c not in found and self._may_be(ours, c)
            ]
            found += (
                [self._only(ours, name, matches), *matches] if matches and not found else matches
            )
        return list(dict.fromkeys(found))

    def _may_be(self, ours: str, column: SourceColumn) -> bool:
        # If the file has SDSS's lower-case imag, then by VizieR's convention a capitalized Gmag or
        # Rmag belongs to another survey.
        has_sdss_i = any(c.name == "imag" for c in self._by_name.get("imag", []))
        is_foreign = has_sdss_i and re.fullmatch("(e_)?[UGRIZ]mag", column.name)
        if not self._is_free(column) or (
            is_foreign and column.name not in vocabulary(self._kind)[ours]
        ):
            return False
        if meanings.is_denied(ours, column):
            self._denied[column] = (
                ours,
                f"it is described as '{(column.description or column.ucd)[:80]}'",
            )
        elif self._is_match_distance(column):
            self._denied[column] = ours, "it looks like the distance that a cross-match adds"
        else:
            return True
        return False

    def _is_match_distance(self, column: SourceColumn) -> bool:
        """TOPCAT and STILTS end a joined table with it. In a CSV file it has no description."""
        is_last = column is self._table.columns[-1] and column.name == "Separation"
        is_joined = len(self._pairs) > 1 or any(c.name.endswith("_2") for c in self._table.columns)
        return is_last and is_joined and not column.description

    def _described(self, ours: str) -> list[SourceColumn]:
        return [c for c in self._with_notes if meanings.is_confirmed(ours, c) and self._is_free(c)]

    def _take(
        self, ours: str, candidates: Sequence[SourceColumn], *, is_guess: bool = False
    ) -> None:
        chosen, *rivals = dict.fromkeys(candidates)
        self.columns[ours] = chosen
        self._rivals[ours] = [c for c in rivals if not _A_COPY.match(c.name)]
        if is_guess or (
            simplify(chosen.name) in _LOOSE and not meanings.is_confirmed(ours, chosen)
        ):
            self._guessed.add(ours)

    def _choose_by_name(self, ours: str) -> None:
        if not (named := self._named(ours, self._by_name)):
            return
        described = self._described(ours)
        if ours == "name" and len(named) > 1:
            named.sort(key=lambda c: (meanings.is_secondary(c), self._is_mostly_blank(c)))
        elif len(described) == 1 and simplify(named[0].name) in _LOOSE:
            named.insert(0, described[0])
        with_extras = self._by_bare_name if self._is_measured(ours) else {}
        alike = [
            c for name in vocabulary(self._kind)[ours] for c in with_extras.get(simplify(name), [])
        ]
        self._take(ours, [*named, *described, *alike])

    def _choose_by_bare_name(self, ours: str) -> None:
        if self._is_measured(ours) and (named := self._named(ours, self._by_bare_name)):
            self._take(ours, [*named, *self._described(ours)], is_guess=True)

    def _choose_by_description(self, ours: str) -> None:
        described = self._described(ours)
        if len(described := [c for c in described if meanings.is_main(c)] or described) == 1:
            self._take(ours, described, is_guess=True)

    def _is_measured(self, ours: str) -> bool:
        return our_unit(self._kind, ours) not in ("", "1")

    def _is_mostly_blank(self, column: SourceColumn) -> bool:
        cells = parsing.first_texts(self._table, column)
        return sum(map(parsing.is_blank, cells)) > len(cells) / 2

    def _choose_position(self) -> None:
        """Take RA and Dec as a pair, if the file has one. Otherwise each is chosen by itself."""
        if given := [self.columns[ours] for ours in ("ra", "dec") if ours in self.columns]:
            for pair in [pair for pair in self._pairs if given[0] in pair][:1]:
                for ours, column in zip(("ra", "dec"), pair, strict=True):
                    if ours not in self._settled and self._is_free(column):
                        self._take(ours, [column], is_guess=True)
            return
        if self._settled & {"ra", "dec"}:
            return
        ras, decs = (
            [*self._named(ours, self._by_name), *self._described(ours)]
            or self._named(ours, self._by_bare_name)
            for ours in ("ra", "dec")
        )
        if known := [(ra, dec) for ra, dec in self._pairs if ra in ras and dec in decs]:
            known.sort(key=lambda pair: (*self._unlikeliness(pair), ras.index(pair[0])))
            for k, (ours, alone) in enumerate((("ra", ras), ("dec", decs))):
                is_named = simplify(known[0][k].name) in map(simplify, vocabulary(self._kind)[ours])
                self._take(
                    ours,
                    [*(pair[k] for pair in (*known, *self._pairs)), *alone],
                    is_guess=not is_named,
                )

    def _unlikeliness(self, pair: Pair) -> tuple[bool, ...]:
        """A table that was matched to Gaia has the user's positions too."""
        ra, dec = pair
        if self._kind != "gaia":
            return (meanings.is_secondary(ra),)
        if "parallax" in self._by_name or "pmraerror" in self._by_name:  # the archive's names
            is_native = (ra.name.lower(), dec.name.lower()) == ("ra", "dec")
        else:
            is_native = bool(re.match("de[^c]", dec.name.lower()))  # VizieR's DE, not Dec
        return "gaia" not in ra.name.lower(), not is_native

    def _only(self, ours: str, name: str, matches: list[SourceColumn]) -> SourceColumn:
        exact = [column for column in matches if column.label == name]
        plain = [column for column in matches if not column.name.startswith("_")]
        matches = exact or plain or matches
        if len(matches) > 1:
            listed = " and ".join(f"{c.label} (#{c.index + 1})" for c in matches)
            raise FileError(
                self._table.path,
                f"columns {listed} could each be {ours}. "
                f"Choose one, such as --map '{ours}=#{matches[0].index + 1}'",
            )
        return matches[0]

    def reasons_for_lacking(self, ours: str) -> str:
        """For the error that says that `ours` is missing."""
        denied = [
            f"Column {c.label} is not it, since {why}. "
            for c, (as_ours, why) in self._denied.items()
            if as_ours == ours
        ]
        described = first_of([c.label for c in self._described(ours)], 6)
        return "".join(denied) + (
            f"By their descriptions, it could be any of {described}. " if described else ""
        )

    def notices(self) -> list[str]:
        """To be asked for once the reader has dropped the columns that it will not read."""
        found = [self._what_was_taken(), *self._what_was_not_read()]
        return list(filter(None, found))

    def _what_was_taken(self) -> str | None:
        entries, is_any_guessed = [], False
        for ours in filter(self.columns.__contains__, vocabulary(self._kind)):
            column = self.columns[ours]
            rivals = first_of([c.label for c in self._rivals.get(ours, []) if self._is_free(c)], 4)
            is_guess = bool(rivals) or ours in self._guessed
            is_any_guessed |= is_guess
            if is_guess or not (column.label == ours or _OF_ONE_BAND.fullmatch(ours)):
                entries.append(f"{ours} from {column.label}{f' (not {rivals})' if rivals else ''}")
        return (
            f"it reads {', '.join(entries)}. --map chooses other columns"
            if is_any_guessed
            else None
        )

    def _what_was_not_read(self) -> list[str]:
        found = [
            f"column {column.label} is not read as {ours}, since {why}. "
            f"To read it, give --map '{ours}={column.label}'"
            for column, (ours, why) in self._denied.items()
            if ours not in self.columns and self._is_free(column)
        ]
        known = {*self.columns.values(), *self._denied}
        unread = [c for c in self._table.columns if c not in known]
        for ours in filter(self._is_lacking, meanings.with_look_alikes(vocabulary(self._kind))):
            if names := [c.label for c in unread if meanings.looks_like(ours, c)]:
                found.append(
                    f"no column is read as {ours}, but it has {first_of(names, 4)}. If that is it, "
                    f"give --map '{ours}={names[0]}'"
                )
        return found

    def _is_lacking(self, ours: str) -> bool:
        """Whether the file has no column for `ours`, nor for another of ours that could replace it."""
        found = self._settled | self._rivals.keys() | self.columns.keys()
        return not found & {ours, *meanings.of(ours).replaced_by}


def _by_bare_name(columns: list[SourceColumn]) -> dict[str, list[SourceColumn]]:
    by_name = defaultdict(list)
    for column in columns:
        band = "" if column.element is None else BANDS[column.element]
        if (bare := without_extras(column.name)[0]) != simplify(column.name):
            by_name[bare + band].append(column)
    return by_name


def _by_simple_name(columns: list[SourceColumn]) -> dict[str, list[SourceColumn]]:
    by_name = defaultdict(list)
    for column in columns:
        by_name[simplify(column.label)].append(column)
    # Five-element columns that a tool spread out as NAME_0 to NAME_4, or NAME_1 to NAME_5.
    for stem in {name[:-1] for name in by_name if name.endswith("4")}:
        digits = [digit for digit in "0123456" if stem + digit in by_name]
        if "".join(digits) in ("01234", "12345"):
            for digit, band in zip(digits, BANDS, strict=True):
                by_name[stem + band] += by_name[stem + digit]
    return by_name
