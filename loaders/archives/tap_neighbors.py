"""A survey's objects around many positions, from the TAP service that its description names.

A service may cut a reply or send an empty one without a word. So each batch is asked for twice, once as
a count, and is kept only if the two agree.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Collection
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from loaders.archives import batches, circles, tap
from loaders.archives.circles import DECIMALS, Positions, as_pairs
from loaders.archives.faults import BadReply, TooManyRows
from loaders.archives.kept import keep
from loaders.archives.service import ArchiveService, Question
from loaders.formats.table import FileError
from loaders.tables.angles import unit_vectors
from loaders.tables.checked_columns import Floats
from loaders.tables.column_names import simplify, vocabulary
from sqls_db.surveys import Survey

# Positions in one query. Data Lab is not known to take uploads, so its circles stand in the query's text.
BATCHES = {"Data Lab": 100, "Gaia": 1000}
SECONDS_A_POSITION = 0.05  # a guess

# Reads a reply as a load would. It gives RA and Dec of its objects as two columns, or raises FileError.
ReadPositions = Callable[[Path], Floats]


class TapNeighbors:
    def __init__(self, survey: Survey, folder: Path, read_positions: ReadPositions) -> None:
        assert survey.archive is not None
        self._survey, self._table, self._read_positions = (
            survey,
            survey.archive.table,
            read_positions,
        )
        self._service = ArchiveService(survey.archive.service)
        # Another description of the same table may need other columns.
        described = hashlib.sha256(repr((survey.columns, survey.id_parts)).encode()).hexdigest()[:6]
        self._folder = folder / f"{self._table}-{described}"

    def kept(self, wanted: Positions, radius: float) -> tuple[list[Path], Positions]:
        """The earlier downloads that cover some of `wanted`, and the positions still uncovered."""
        return circles.kept(self._folder, None, wanted, radius, lambda *_: None)

    def download(
        self, wanted: Positions, radius: float, with_objects: Collection[complex]
    ) -> list[Path]:
        """`with_objects` are positions at which an earlier reply had an object."""

        def attempt(batch: Positions) -> Path:
            question = self._question(selected, batch, radius)
            target = (
                self._folder
                / f"neighbors-{hashlib.sha256(repr(question).encode()).hexdigest()[:12]}.vot"
            )
            count = self._count(batch, radius, target)
            known = np.array([place for place in batch.tolist() if place in with_objects], complex)
            reply = self._service.attempt(question, target, partial(self._check, count, known))
            query = f"SELECT {selected} FROM {self._table} AS o, around each position"
            address = self._service.address(question)
            keep(
                reply,
                target,
                address,
                query,
                radius=radius,
                positions=as_pairs(batch),
                is_confirmed_empty=not count,
            )
            return target

        for left_by_a_kill in self._folder.glob(".partial-*"):
            left_by_a_kill.unlink()
        selected = ", ".join(f"o.{name}" for name in self._columns)
        largest = BATCHES[self._service.name]
        return batches.download(
            self._service, "Asking for neighbors", wanted, largest, tap.ENDPOINT, attempt
        )

    @cached_property
    def _columns(self) -> list[str]:
        """For each of ours, the first of its names that the table has. They differ between data releases."""
        names: dict[str, str] = {}

        def read_names(reply: Path) -> None:
            names.update(
                {simplify(name): name for name in tap.read(reply).fieldnames if name.isidentifier()}
            )
            if not {"ra", "dec"} <= names.keys():
                raise BadReply(f"the reply has no columns ra and dec of {self._table}")

        question = tap.question(f"SELECT TOP 1 * FROM {self._table}")
        self._service.download(question, self._folder / "columns.vot", read_names).unlink()
        found = (
            next((names[name] for name in map(simplify, spellings) if name in names), None)
            for spellings in vocabulary(self._survey).values()
        )
        return list(dict.fromkeys(filter(None, found)))

    def _question(self, selected: str, batch: Positions, radius: float) -> Question:
        degrees = f"{np.ceil(radius / 3600 * 10**DECIMALS) / 10**DECIMALS:.{DECIMALS}f}"
        if self._service.name == "Gaia":
            inside = f"CONTAINS(POINT('ICRS', o.ra, o.dec), CIRCLE('ICRS', p.ra, p.dec, {degrees}))"
            joined = f"TAP_UPLOAD.{tap.UPLOADED} AS p JOIN {self._table} AS o ON 1 = {inside}"
            return tap.question(f"SELECT {selected} FROM {joined}", batch)
        cones = " OR ".join(
            f"'t' = Q3C_RADIAL_QUERY(ra, dec, {place.real:.{DECIMALS}f}, {place.imag:.{DECIMALS}f}, {degrees})"
            for place in batch
        )
        return tap.question(f"SELECT {selected} FROM {self._table} AS o WHERE {cones}")

    def _count(self, batch: Positions, radius: float, target: Path) -> int:
        counts: list[int] = []
        question = self._question("COUNT(*) AS n", batch, radius)
        self._service.attempt(
            question,
            target.with_suffix(".count"),
            lambda reply: counts.append(tap.read_count(reply)),
            is_a_check=True,
        ).unlink()
        return counts[0]

    def _check(self, count: int, known: Positions, reply: Path) -> None:
        results = tap.read(reply)
        if lacking := {name.lower() for name in self._columns} - {
            name.lower() for name in results.fieldnames
        }:
            raise BadReply(f"the reply lacks the columns {', '.join(sorted(lacking))}")
        if len(results) != count:
            fault = TooManyRows if 1 < len(results) < count else BadReply
            raise fault(f"the reply has {len(results):,} rows, where the service counts {count:,}")
        try:
            found = unit_vectors(*self._read_positions(reply).T)
        except FileError as error:
            raise BadReply(
                error.args[1].removesuffix(". Mend it, or use --skip-bad-rows")
            ) from None
        for place, point in zip(known, unit_vectors(known.real, known.imag), strict=True):
            if not (
                np.linalg.norm(found - point, axis=1)
                <= np.radians((self._survey.own_radius + 0.01) / 3600)
            ).any():
                raise BadReply(
                    f"the reply lacks the object at RA {place.real:.5f}, Dec {place.imag:.5f}, "
                    "which an earlier one had"
                )
