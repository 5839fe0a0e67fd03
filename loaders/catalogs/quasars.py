"""Quasar catalogs and lists. A position is all that a row needs."""

from __future__ import annotations

import re

import numpy as np

from loaders.catalogs.extinction import Extinction
from loaders.catalogs.marked_rows import MarkedRows
from loaders.catalogs.redshifts import Redshifts
from loaders.formats.table import FileError
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import Batch, Rows
from loaders.tables.column_names import simplify
from loaders.tables.positions import Positions
from loaders.tables.reader import Reader
from sqls_db.sdss import BANDS, position_name

_PHOTOMETRY = re.compile("psf_(mag|err|flux|ivar)_")
_SAYS_PSF = re.compile(r"psf|pmag", re.I)


class Quasars(Reader):
    kind = "quasars"
    takes_kept_columns = True
    dispensable = ("wise_w1",)

    def choose_columns(self) -> None:
        self._positions = Positions(self, required=True)
        of_z, of_i = self._adopt_plain_bands()
        self._drop_error_of_redshift()
        self._choose_magnitudes(of_i + self._choice.reasons_for_lacking("psf_mag_i"))
        self._choose_names()
        self._redshifts = Redshifts(self, of_z + self._choice.reasons_for_lacking("redshift"))
        self.drop("extinction_g", "extinction_r", "extinction_z", "skyserver_id")
        # A dereddened i and M_i would give A_i = 0, which would be taken for the real extinction.
        if self.options.dereddened:
            self.drop("abs_mag_i")
        self._extinction = Extinction(self.columns, self.options.convert_extinction)
        self._marked = MarkedRows(self)

    def _choose_magnitudes(self, hint: str) -> None:
        """Only an SDSS PSF magnitude in i is used, and only in SDSS. The other bands go with it."""
        survey, columns = self.options.survey, self.columns
        self._has_i = bool(columns.keys() & {"psf_mag_i", "psf_flux_i"})
        if self._has_i and survey.is_sdss:
            photometry.choose_magnitudes(self)
            self._say_what_i_is_taken_for()
            return
        if self.options.dereddened:
            raise FileError(self.path, "--dereddened is for its i magnitudes, but none is used")
        self.drop("abs_mag_i", *(ours for ours in list(columns) if _PHOTOMETRY.match(ours)))
        if survey.is_sdss:
            self.notices.append(
                f"it has no i magnitude, so that of each quasar's own object is used. {hint}"
                "--map psf_mag_i=COLUMN names one"
            )
        else:
            self.drop("psf_width", "extinction_u", "extinction_i")

    def _choose_names(self) -> None:
        """A catalog with i magnitudes and no names has always been named by position."""
        list_id = None if self._has_i else self.columns.get("list_id")
        self._is_by_spectrum = list_id is not None and simplify(list_id.name) == "targetid"
        self.drop("list_id", *([] if self._is_by_spectrum else ["fiber_type"]))
        if "name" in self.columns:
            return
        if list_id and not self.is_mapped("name"):
            self.columns["name"] = list_id
        else:
            self.notices.append("it has no names, so they are made from the positions")

    def _drop_error_of_redshift(self) -> None:
        """ZERR and z_err may be the error of the redshift, as in DESI, or of the z magnitude."""
        error = self.columns.get("psf_err_z")
        if (
            error is None
            or self.is_mapped("psf_err_z")
            or simplify(error.name) not in ("zerr", "errz", "ez", "sigz")
        ):
            return
        redshift = self.columns.get("redshift")
        follows_redshift = redshift is not None and error.index == redshift.index + 1
        if follows_redshift or not {"psf_mag_z", "psf_err_i"} <= self.columns.keys():
            self.drop("psf_err_z")

    def _say_what_i_is_taken_for(self) -> None:
        """Add a notice of which column is assumed to be the PSF magnitude in i.

        None is needed if the column's name or description says PSF, or if --map chose it.
        """
        column = self.columns.get("psf_mag_i")
        if not column or self.is_mapped("psf_mag_i"):
            return
        if _SAYS_PSF.search(column.name + column.description):
            return
        taken = f"column {column.label} is taken as the SDSS PSF magnitude in i"
        others = {simplify(c.name) for c in self.table.columns}
        choose = "If it is not, name another with --map psf_mag_i=COLUMN"
        if column.name in ("Imag", "I") or (others & {"bmag", "vmag"} and column.name != "imag"):
            told = f"Warning: {taken}, but it looks like Johnson-Cousins I. {choose}"
        elif self.options.dereddened:
            told = f"{taken}, corrected for extinction"
        elif "skyserver_id" in self.columns:
            told = (
                f"Warning: {taken}, not corrected for extinction, but beside "
                f"{self.columns['skyserver_id'].label} it may be a model magnitude. {choose}"
            )
        else:
            told = f"{taken}, not corrected for extinction"
        if "deredi" in others and not self.options.dereddened:
            told += ". If it is already corrected, give --dereddened"
        self.notices.append(told)

    def _adopt_plain_bands(self) -> tuple[str, str]:
        """Use columns named just u, g, r, i, z as PSF magnitudes, where that is safe.

        Returns why such a column was not used as the redshift, and why not as i, if one was not.
        """
        columns, of_z, of_i = self.columns, "", ""
        redshift = columns.get("redshift")
        is_plain_z = redshift is not None and redshift.label.strip().lower() == "z"
        chosen = "redshift" in self.report.overrides_used or "plain_mag_z" in columns
        in_sequence = redshift and "plain_mag_i" in columns and "plain_mag_r" in columns
        if is_plain_z and in_sequence and not chosen:
            assert redshift is not None
            if redshift.index == columns["plain_mag_i"].index + 1:
                self.drop("redshift")
                of_z = "Its column z follows r and i, so it is a magnitude. "
        if "plain_mag_i" in columns and not {"psf_mag_i", "psf_flux_i"} & columns.keys():
            if "skyserver_id" in columns:
                of_i = "SkyServer's plain u, g, r, i, z are model magnitudes, not PSF ones. "
            else:
                for name in (f"{what}_{band}" for what in ("mag", "err") for band in BANDS):
                    if f"plain_{name}" in columns:
                        columns.setdefault(f"psf_{name}", columns[f"plain_{name}"])
        self.drop(*[ours for ours in columns if ours.startswith("plain_")])
        return of_z, of_i

    def convert(self, rows: Rows) -> Batch:
        self._marked.pass_over_others(rows)
        names = rows.names()
        ra, dec = self._positions.read(rows, names if "name" in rows else None)
        for k in np.flatnonzero(rows.accepted()) if "" in names else ():
            names[k] = names[k] or position_name(ra[k], dec[k])
        batch = self._redshifts.read(rows) | photometry.magnitudes(rows)
        i = batch["psf_mag_i"] = parsing.widen(batch.get("psf_mag_i", np.full(len(rows), np.nan)))
        batch["is_dereddened"] = np.where(np.isnan(i), -1, self.options.dereddened)
        batch |= self._extinction.of_quasars(rows, i, batch["redshift"])
        if "psf_width" in rows:
            batch["psf_width"] = photometry.seeing(rows)
        if "wise_w1" in rows:  # The rules do not need it, so no value of it costs a row.
            w1 = rows.floats_or_nan("wise_w1")
            batch["wise_w1"] = np.where((w1 > 2) & (w1 < 25), w1, np.nan)
        self._marked.pass_over_repeats(rows, ra, dec)
        self._marked.count_doubtful_redshifts(rows)
        if self._is_by_spectrum:  # See sql/queries/loading/prefer_best_spectrum.sql.
            batch["spectrum_warning"] = rows.floats_or_nan("redshift_warning") > 0
        name = np.array(list(map(str.encode, names)))
        return batch | {"name": name, "ra": ra, "dec": dec}

    def finish(self) -> None:
        self._marked.finish()
        self.notices += self._positions.assumptions() + self._extinction.notices()
