"""Reddening vectors over the regions of C1 and C2."""

from __future__ import annotations

from itertools import groupby
from typing import TYPE_CHECKING

from sqls_db.figures.color_planes import Plane
from sqls_db.plots import BLUE, GREEN, GREY, ORANGE, RED, panels
from sqls_db.server.connection import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN_EBV = 0.3


def draw(table: list[Row], planes: list[Plane]) -> Figure:
    figure, axes = panels(1, 3, (12, 4.2))
    lens_redshifts = sorted({row["lens_redshift"] for row in table})
    shown = [row for row in table if row["delta_ebv"] <= _SHOWN_EBV]
    for ax, plane in zip(axes, planes, strict=True):
        ax.fill(*zip(*plane.c1, strict=True), fill=False, linestyle="--", color="k", label="C1")
        ax.fill(*zip(*plane.c2, strict=True), color=GREY, alpha=0.2, label="C2")
        for (_, lens), group in groupby(shown, lambda row: (row["redshift"], row["lens_redshift"])):
            points = [(row[f"d_{plane.x}"], row[f"d_{plane.y}"]) for row in group]
            color = (BLUE, GREEN, ORANGE, RED, GREY)[lens_redshifts.index(lens) % 5]
            ax.plot(
                *zip(*points, strict=True),
                "^-",
                color=color,
                linewidth=1,
                markersize=4,
                markevery=slice(10, None, 10),
                label=f"lens at z = {lens:g}",
            )
        ax.set(xlabel=f"D({'−'.join(plane.x)})", ylabel=f"D({'−'.join(plane.y)})")
    handles, labels = axes[0].get_legend_handles_labels()
    unique = dict(zip(labels, handles, strict=True))
    figure.legend(
        unique.values(), unique.keys(), loc="outside lower center", ncols=7, frameon=False
    )
    figure.suptitle(
        f"Reddening by the {table[0]['law'].upper()} law; marks at ΔE(B−V) = 0.1, 0.2, 0.3"
    )
    return figure
