"""What a description says of a survey. docs/describing-a-survey.md explains each key of the file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from sqls_db.criteria import Criteria

# A row has columns for these five bands by name, and for seven others by number.
NAMED_BANDS = ("u", "g", "r", "i", "z")
MOST_BANDS = 12

Names = tuple[str, ...]  # those that files may give one column, the preferred first


@dataclass(frozen=True)
class Band:
    name: str
    # A curve of speclite by its name, a file, or the two edges of a top hat in Angstrom.
    filter: str | tuple[float, float] | None


@dataclass(frozen=True, kw_only=True)
class Types:
    """How a point source is told from an extended one."""

    point: Names = ()  # values of the column `type`
    extended: Names = ()
    not_objects: Names = ()
    point_above: float | None = None  # for the column `stellarity`
    extended_above: float | None = None  # for the reference magnitude minus the total one


@dataclass(frozen=True)
class Archive:
    service: str  # a key of sqls_db.archive_addresses.ARCHIVES
    table: str


@dataclass(frozen=True)
class Images:
    """Cutouts from the Legacy Surveys' viewer."""

    layer: str
    bands: Names


@dataclass(frozen=True, kw_only=True)
class Survey:
    name: str
    title: str
    is_sdss: bool  # Its rows are PhotoObj's, and the paper's own equations select from them.
    bands: tuple[Band, ...]
    reference_band: str
    epoch: float | None
    own_radius: float  # arcsec
    resolution: float  # arcsec
    # Each of our columns with its names in files. One of a band is called as in flux_ivar_g.
    columns: tuple[tuple[str, Names], ...]
    id_parts: tuple[tuple[str, int], ...]  # the columns that are packed into an id, with their bits
    flux_unit: str  # "" if fluxes have a zero point only
    zero_point: float | None  # the magnitude of a flux of 1
    missing: tuple[float, ...]
    extinction_per_ebv: float | None  # in the reference band
    types: Types
    gaia_catalogs: Names  # the values of the column gaia_catalog that mean Gaia
    archive: Archive | None
    images: Images | None
    criteria: Criteria
    other_criteria: tuple[Criteria, ...]
    text: str = field(compare=False, repr=False)
    label: str = field(compare=False, repr=False)  # for errors
    folder: Path | None = field(compare=False, repr=False)  # where the files of filters are

    @property
    def band_names(self) -> list[str]:
        return [band.name for band in self.bands]

    @property
    def stored_bands(self) -> list[str | None]:
        """The band of each of the magnitudes in an object's row. None marks one that is unused."""
        named = [band if band in self.band_names else None for band in NAMED_BANDS]
        return [*named, *(band for band in self.band_names if band not in NAMED_BANDS)]

    def columns_of(self, band: str) -> tuple[str, str]:
        """The columns of sqls_data.objects that hold a band's magnitude and its error."""
        if band in NAMED_BANDS:
            return f"psf_mag_{band}", f"psf_err_{band}"
        number = self.stored_bands.index(band) + 1
        return f"mag_{number}", f"err_{number}"

    @property
    def magnitude_name(self) -> str:
        """What tables call the corrected reference magnitude: i_cor, r_cor, G_cor."""
        return f"{self.reference_band}_cor"

    @property
    def pair_offset(self) -> float:
        """How far from a listed position its pairs may be measured from. SDSS's are from that position."""
        return 0 if self.is_sdss else self.own_radius

    @property
    def least_radius(self) -> float:
        """The narrowest circle around each quasar, in arcsec, in which to get or keep objects."""
        return Criteria.separation_max if self.is_sdss else 3

    @property
    def can_be_fetched(self) -> bool:
        return self.is_sdss or self.archive is not None

    @property
    def carries_gaia(self) -> bool:
        return any(ours in ("parallax", "pmra") for ours, _ in self.columns)
