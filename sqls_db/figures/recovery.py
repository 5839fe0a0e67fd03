"""The known lenses that are recovered, against the number of candidates inspected."""

from __future__ import annotations

from sqls_db.figures.canvas import Canvas, Style
from sqls_db.search.inspection import Inspection

_STYLES: dict[str, Style] = {"separation": "orange", "brightness": "blue", "rank": "red"}


def draw(canvas: Canvas, found: Inspection) -> None:
    last = max(found.candidates, 5)
    labels = "Candidates inspected", f"Known lenses, of {found.known:,}"
    canvas.axes((0, last), (0, max(1.05 * found.known, 5)), labels)
    canvas.line([(0, 0), (found.candidates, len(found.places["rank"]))], "grey", "at random")
    for order, style in _STYLES.items():
        places = found.places[order]
        corners = [(place, count + up) for count, place in enumerate(places) for up in (0, 1)]
        canvas.line([(0, 0), *corners, (found.candidates, len(places))], style, f"by {order}")
