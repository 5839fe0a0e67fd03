"""The objects of a survey other than SDSS, read as its description says."""

from __future__ import annotations

import hashlib
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from loaders.catalogs import survey_astrometry, survey_photometry
from loaders.catalogs.object_rows import ObjectReader, refuse_rounded
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import SENTINELS, Batch, Floats, Rows, as_text
from loaders.tables.column_names import simplify, vocabulary
from loaders.tables.positions import Positions
from sqls_db.sdss import GALAXY, STAR

_SIGNS_OF_A_BLEND = {
    "ruwe": 1e4,
    "multi_peak": 100,
    "excess_noise": 1e5,
}  # with their largest values
_TYPE_COLUMNS = ("type", "stellarity", "total_magnitude", "total_flux")
_NOT_AN_OBJECT, _UNKNOWN = -2, -1


class SurveyObjects(ObjectReader):
    dispensable = ("psf_width", "gaia_magnitude")

    def choose_columns(self) -> None:
        self._survey = survey = self.options.survey
        self._described = dict(survey.columns)
        self.require("ra dec", "ra_hours", "coordinates")
        self._positions = Positions(self, required=True)
        survey_photometry.choose_columns(self, survey)
        self._share_columns()
        self._choose_id()
        self._say_what_shapes_lack()
        survey_astrometry.choose_columns(self, survey)

    def _share_columns(self) -> None:
        """One column may serve twice, as Gaia's source_id is the id of the object and of its astrometry."""
        taken = {simplify(column.label): column for column in self.columns.values()}
        for ours in ("reduction", "gaia_id", "gaia_magnitude"):
            if ours in self._described and ours not in self.columns and not self.is_mapped(ours):
                names = map(simplify, vocabulary(self.table_kind)[ours])
                if column := next((taken[name] for name in names if name in taken), None):
                    self.columns[ours] = column

    def _choose_id(self) -> None:
        parts = [f"id_{name}" for name, _ in self._survey.id_parts]
        choices = [" ".join(parts)] * bool(parts) + ["object_id"] * ("object_id" in self._described)
        if choices:
            self.require(*choices)
        is_packed = parts and set(parts) <= self.columns.keys() and not self.is_mapped("object_id")
        self.drop(*(["object_id"] if is_packed else parts))
        self._has_text_ids = False
        if column := self.columns.get("object_id"):
            cells = np.array(parsing.first_texts(self.table, column) or [""])
            _, refusals = parsing.integers(cells, self.table.decimal_comma)
            is_text = [parsing.ROUNDED not in cause for cause in refusals.values()]
            self._has_text_ids = sum(is_text) > len(cells) / 2
            if self._has_text_ids:
                self.notices.append(
                    f"its ids are text, so objid is a number made from each. --keep {column.label} keeps the text"
                )

    def _say_what_shapes_lack(self) -> None:
        for group, what in ((_TYPE_COLUMNS, "types"), (_SIGNS_OF_A_BLEND, "signs of a blend")):
            described = [ours for ours in group if ours in self._described]
            if described and not self.columns.keys() & described:
                names = " or ".join(self._described[ours][0] for ours in described)
                self.notices.append(
                    f"it has no column {names}, so without {what} morphology will be undecided"
                )

    def convert(self, rows: Rows) -> Batch:
        survey = self._survey
        is_primary = self._pass_over_secondaries(rows)
        types = self._labelled_types(rows)
        ra, dec = self._positions.read(rows)
        has_position = rows.accepted()
        batch = {"ra": ra, "dec": dec, "is_primary": is_primary, "objid": self._ids(rows, ra, dec)}
        batch |= survey_photometry.read(rows, survey)
        batch |= types | self._shapes(
            rows, batch[survey.columns_of(survey.reference_band)[0]], types
        )
        batch |= survey_astrometry.read(rows, survey, batch["objid"])
        if "reduction" in rows:
            batch["reduction"] = rows.integers("reduction", 0, 2**31 - 1)
        if "psf_width" in rows:
            batch["psf_width"] = photometry.seeing(rows)
        self.note_fates(rows, batch, has_position)
        return batch

    def _pass_over_secondaries(self, rows: Rows) -> NDArray[Any]:
        if "is_primary" not in rows:
            return np.full(len(rows), 1)
        flags, label = rows.flags("is_primary"), as_text(rows.columns["is_primary"].label)
        rows.pass_over(flags == 0, f"left out {{rows}} that {label} marks as not primary")
        return np.where(np.isnan(flags), -1, flags != 0)

    def _ids(self, rows: Rows, ra: Floats, dec: Floats) -> NDArray[np.int64]:
        if self._has_text_ids:
            names = rows.texts("object_id")
            rows.refuse("object_id", np.array(names) == "", "the value is missing")
            return _numbers_for(names)
        if "object_id" in rows:
            ids = rows.integers("object_id", 0, 2**63 - 1, required=True)
            refuse_rounded(rows, "object_id", ids, (1000,))  # Gaia's are all multiples of 128.
            return ids
        if not self._survey.id_parts:
            return _numbers_for([f"{x:.7f} {y:.7f}" for x, y in zip(ra, dec, strict=True)])
        ids = np.zeros(len(rows), np.int64)
        for name, bits in self._survey.id_parts:
            ids = ids << bits | rows.integers(f"id_{name}", 0, 2**bits - 1, required=True).clip(0)
        return ids

    def _labelled_types(self, rows: Rows) -> Batch:
        if "type" not in rows:
            return {}
        types, column = self._survey.types, as_text(rows.columns["type"].label)
        codes = {"": _UNKNOWN}
        for labels, code in (
            (types.point, STAR),
            (types.extended, GALAXY),
            (types.not_objects, _NOT_AN_OBJECT),
        ):
            codes |= dict.fromkeys(map(_plain_label, labels), code)
        labels_found, places = np.unique(rows.texts("type"), return_inverse=True)
        found = np.array([codes.get(_plain_label(label), 0) for label in labels_found])[places]
        rows.pass_over(
            found == _NOT_AN_OBJECT, f"left out {{rows}} that {column} marks as no object"
        )
        known = as_text(", ".join((*types.point, *types.extended, *types.not_objects)))
        rows.refuse_measurement(
            "type", found == 0, f"'{{:.40}}' is none of the types {known}", labels_found[places]
        )
        stored = np.array([_plain_label(label)[:40].encode() for label in labels_found])[places]
        return {
            "objc_type": np.where(found > 0, found, -1),
            "survey_type": np.where(found > 0, stored, b""),
        }

    def _shapes(self, rows: Rows, magnitude: Floats, labelled: Batch) -> Batch:
        types, missing = self._survey.types, (*SENTINELS, *self._survey.missing)
        batch: Batch = {
            ours: rows.floats(ours, 0, most, missing=missing)
            for ours, most in _SIGNS_OF_A_BLEND.items()
            if ours in rows
        }
        if "total_magnitude" in rows or "total_flux" in rows:
            total = survey_photometry.total_magnitude(rows, self._survey)
            batch["psf_excess"] = (parsing.widen(magnitude) - parsing.widen(total)).round(5)
        if labelled:
            return batch
        if "stellarity" in rows:
            stellarity = parsing.widen(rows.floats("stellarity", missing=missing))
            batch["objc_type"] = _type_codes(
                stellarity, is_point=stellarity > (types.point_above or 0)
            )
        elif "psf_excess" in batch:
            excess = batch["psf_excess"]
            batch["objc_type"] = _type_codes(excess, is_point=excess <= (types.extended_above or 0))
        elif not self._described.keys() & _TYPE_COLUMNS:
            batch["objc_type"] = np.full(len(rows), STAR)
        return batch


def _type_codes(measured: Floats, *, is_point: NDArray[np.bool_]) -> NDArray[Any]:
    return np.where(np.isnan(measured), -1, np.where(is_point, STAR, GALAXY))


@cache
def _plain_label(label: str) -> str:
    """So that psf is PSF, and 1.0 and true are 1. Pandas writes bytes as b'PSF'."""
    label = label.removeprefix("b'").strip("' ").upper()
    label = {"TRUE": "1", "FALSE": "0"}.get(label, label)
    if parsing.is_blank(label):
        return ""
    with suppress(ValueError):
        return f"{float(label):g}"
    return label


def _numbers_for(names: list[str]) -> NDArray[np.int64]:
    """63 bits of a hash. Among a billion objects, two share a number once in twenty loads, which then says so."""
    digests = b"".join(hashlib.blake2b(name.encode(), digest_size=8).digest() for name in names)
    return np.asarray(np.frombuffer(digests, "<i8") & (2**63 - 1))
