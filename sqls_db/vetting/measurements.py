"""What follow-up measures: the properties of a lens, and the redshift of a pair's other quasar."""

from __future__ import annotations

from numbers import Real
from typing import Any

# For each item: what it must exceed, its largest value, and its name in an error.
RANGES = {
    "separation": (0, 600, "a separation in arcsec"),
    "flux_ratio": (0, 10_000, "a flux ratio"),
    "lens_redshift": (0, 10, "a lens redshift"),
    "n_images": (1, 99, "a number of images"),
    "companion_redshift": (0, 20, "a companion's redshift"),
}
MEASURED_ITEMS = tuple(RANGES)
LENS_ITEMS = ("separation", "flux_ratio", "lens_redshift", "n_images")


def checked(item: str, number: Any) -> float:
    """As it is stored: a flux ratio is the fainter over the brighter. Raises ValueError."""
    low, high, what = RANGES[item]
    is_in_range = isinstance(number, Real) and low < float(number) <= high
    if not is_in_range or (item == "n_images" and number % 1):
        whole = "a whole number " if item == "n_images" else ""
        raise ValueError(f"{what} is {whole}above {low} and at most {high}")
    if item == "n_images":
        return int(number)
    return 1 / float(number) if item == "flux_ratio" and number > 1 else float(number)
