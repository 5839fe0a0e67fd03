"""Quasar catalogs."""

from __future__ import annotations

import re

import numpy as np

from loaders.catalogs.extinction import Extinction
from loaders.catalogs.marked_rows import MarkedRows
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import SENTINELS, Batch, Rows
from loaders.tables.column_names import simplify
from loaders.tables.positions import Positions
from loaders.tables.reader import Reader
from sqls_db.sdss import BANDS, position_name

_SAYS_PSF = re.compile(r"psf|pmag", re.I)


class Quasars(Reader):
    kind = "quasars"

    def choose_columns(self) -> None:
        self._positions = Positions(self, required=True)
        if "name" not in self.columns:
            self.notices.append("it has no names, so they are made from the positions")
        hint = self._adopt_plain_bands()
        self.require("redshift", hint=hint)
        self.require("psf_mag_i", "psf_flux_i", hint=hint)
        self._drop_error_of_redshift()
        photometry.choose_magnitudes(self)
        self._say_what_i_is_taken_for()
        self.drop("extinction_g", "extinction_r", "extinction_z", "skyserver_id")
        # A dereddened i and M_i would give A_i = 0, which would be taken for the real extinction.
        if self.options.dereddened:
            self.drop("abs_mag_i")
        self._extinction = Extinction(self.columns, self.options.convert_extinction)
        self._marked = MarkedRows(self)

    def _drop_error_of_redshift(self) -> None:
        """ZERR and z_err may be the error of the redshift, as in DESI, or of the z magnitude."""
        error = self.columns.get("psf_err_z")
        if (
            error is None
            or self.is_mapped("psf_err_z")
            or simplify(error.name) not in ("zerr", "errz", "ez", "sigz")
        ):
            return
        follows_redshift = error.index == self.columns["redshift"].index + 1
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

    def _adopt_plain_bands(self) -> str:
        """Use columns named just u, g, r, i, z as PSF magnitudes, where that is safe.

        Returns a hint for the missing-column error, which says why such a column was not used.
        """
        columns, hint = self.columns, ""
        redshift = columns.get("redshift")
        is_plain_z = redshift is not None and redshift.label.strip().lower() == "z"
        chosen = "redshift" in self.report.overrides_used or "plain_mag_z" in columns
        in_sequence = redshift and "plain_mag_i" in columns and "plain_mag_r" in columns
        if is_plain_z and in_sequence and not chosen:
            assert redshift is not None
            if redshift.index == columns["plain_mag_i"].index + 1:
                self.drop("redshift")
                hint = "Its column z follows r and i, so it is a magnitude. "
        if "plain_mag_i" in columns and not {"psf_mag_i", "psf_flux_i"} & columns.keys():
            if "skyserver_id" in columns:
                hint += "SkyServer's plain u, g, r, i, z are model magnitudes, not PSF ones. "
            else:
                for name in (f"{what}_{band}" for what in ("mag", "err") for band in BANDS):
                    if f"plain_{name}" in columns:
                        columns.setdefault(f"psf_{name}", columns[f"plain_{name}"])
        self.drop(*[ours for ours in columns if ours.startswith("plain_")])
        return hint

    def convert(self, rows: Rows) -> Batch:
        self._marked.pass_over_others(rows)
        names = rows.names()
        ra, dec = self._positions.read(rows, names if "name" in rows else None)
        for k in np.flatnonzero(rows.accepted()) if "" in names else ():
            names[k] = names[k] or position_name(ra[k], dec[k])
        z = parsing.widen(rows.floats("redshift", -0.5, 10, "a redshift", (*SENTINELS, -9, -1)))
        batch = photometry.magnitudes(rows)
        i = batch["psf_mag_i"] = parsing.widen(batch["psf_mag_i"])
        batch["is_dereddened"] = np.where(np.isnan(i), -1, self.options.dereddened)
        batch |= self._extinction.of_quasars(rows, i, z)
        if "psf_width" in rows:
            batch["psf_width"] = photometry.seeing(rows)
        self._marked.pass_over_repeats(rows, ra, dec)
        self._marked.count_doubtful_redshifts(rows)
        name = np.array(list(map(str.encode, names)))
        return batch | {"name": name, "ra": ra, "dec": dec, "redshift": z}

    def finish(self) -> None:
        self._marked.finish()
        self.notices += self._positions.assumptions() + self._extinction.notices()
