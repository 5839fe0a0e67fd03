"""A night's targets and their offset stars, in the format of the Keck telescopes' starlists."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from sqls_db.errors import SqlsError
from sqls_db.files import replacing
from sqls_db.observing.offset_stars import Field
from sqls_db.observing.targets import TargetList, sexagesimal
from sqls_db.sdss import position_name
from sqls_db.server import releases
from sqls_db.server.connection import Row

_NAME_COLUMNS = 16


def write(target_list: TargetList, fields: list[Field], path: Path) -> None:
    if not target_list.targets:
        raise SqlsError(f"there is no target to list, so {path} was not written")
    with replacing(path) as scratch:
        scratch.write_text("".join(f"{line}\n" for line in _lines(target_list, fields)), "ascii")


def _lines(target_list: TargetList, fields: list[Field]) -> Iterator[str]:
    search, seen = target_list.search, Counter[str]()
    yield _comment(
        f"{releases.title(search.connection, search.release)}, night of {target_list.night.evening}"
    )
    yield _comment(
        "An offset star is named after its target. Its offsets lead from it to the target, in arcsec."
    )
    for (target, _), field in zip(target_list.targets, fields, strict=True):
        # The format has no room for a full name. Such as J0924+0219, and J0924+0219.2 for a second.
        whole = position_name(target["ra"], target["dec"])
        seen[name := f"J{whole[:4]}{whole[9:14]}"] += 1
        name += f".{seen[name]}" if seen[name] > 1 else ""
        angle = target["position_angle"]
        slit = [] if angle is None else ["rotmode=pa", f"rotdest={angle:.1f}"]
        yield _comment(target["name"])
        yield _line(name, target | {"band": search.survey.reference_band}, slit)
        for star in field.stars:
            moves = [f"raoffset={star['move_east']:.2f}", f"decoffset={star['move_north']:.2f}"]
            yield _line(f"{name}_{star['letter']}", star, [*slit, *moves])


def _line(name: str, row: Row, keywords: list[str]) -> str:
    place = " ".join(sexagesimal(row["ra"], row["dec"], digits=2)).replace(":", " ")
    magnitude = [] if row["mag"] is None else [f"{row['band'][0].lower()}mag={row['mag']:.1f}"]
    return " ".join([f"{name:<{_NAME_COLUMNS}}{place}", "2000.0", *magnitude, *keywords])


def _comment(text: str) -> str:
    return "# " + re.sub(r"[^ -~]", "?", text)
