"""Quasar catalogs."""

from __future__ import annotations

import numpy as np

from loaders.catalogs.extinction import Extinction
from loaders.tables import parsing, photometry
from loaders.tables.checked_columns import SENTINELS, Batch, Rows
from loaders.tables.reader import Reader
from sqls_db.sdss import BANDS, position_name

SPLIT_POSITION = "ra_hours ra_minutes ra_seconds dec_sign dec_whole dec_minutes dec_seconds"


class Quasars(Reader):
    kind = "quasars"

    def choose_columns(self) -> None:
        columns = self.columns
        if "ra" in columns or "dec" in columns:
            self.require("ra dec")
            self.drop(*SPLIT_POSITION.split())
        elif "ra_hours" in columns:
            self.require(SPLIT_POSITION)
        else:
            self.require("ra dec", "name")
            self.notices.append("it has no ra and dec, so positions come from the J-names")
        if "name" not in columns:
            self.notices.append("it has no names, so they are made from the positions")
        hint = self._adopt_plain_bands()
        self.require("redshift", hint=hint)
        self.require("psf_mag_i", "psf_flux_i", hint=hint)
        photometry.choose_magnitudes(self)
        self.drop("extinction_g", "extinction_r", "extinction_z", "skyserver_id")
        self._extinction = Extinction(columns, self.options.convert_extinction)
        self._m_i_was_needed = False

    def _adopt_plain_bands(self) -> str:
        """Columns called just u, g, r, i, z. Returns a hint for the error if they are refused."""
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
                self.notices.append("its plain ugriz columns are taken as PSF magnitudes")
                for name in (f"{what}_{band}" for what in ("mag", "err") for band in BANDS):
                    if f"plain_{name}" in columns:
                        columns.setdefault(f"psf_{name}", columns[f"plain_{name}"])
        self.drop(*[ours for ours in columns if ours.startswith("plain_")])
        return hint

    def convert(self, rows: Rows) -> Batch:
        ra, dec = rows.position()
        names = rows.names()
        for k in np.flatnonzero(rows.accepted()) if "" in names else ():
            names[k] = names[k] or position_name(ra[k], dec[k])
        z = parsing.widen(rows.floats("redshift", -0.5, 10, "a redshift", (*SENTINELS, -9, -1)))
        batch = photometry.magnitudes(rows)
        batch["psf_mag_i"] = parsing.widen(batch["psf_mag_i"])
        a_i = self._extinction.tabulated(rows)
        if "abs_mag_i" in rows and np.isnan(a_i).any():
            self._m_i_was_needed = True
            derived = self._extinction.from_absolute_magnitude(rows, batch["psf_mag_i"], z)
            batch["extinction_derived"] = np.isnan(a_i) & ~np.isnan(derived)
            a_i = np.where(np.isnan(a_i), derived, a_i)
        if "psf_width" in rows:
            batch["psf_width"] = photometry.seeing(rows)
        name = np.array(list(map(str.encode, names)))
        return batch | {"name": name, "ra": ra, "dec": dec, "redshift": z, "extinction_i": a_i}

    def finish(self) -> None:
        if not self.report.rows_read:
            self.notices.append("it has no rows")
        else:
            self.notices += self._extinction.notices(m_i_was_needed=self._m_i_was_needed)
