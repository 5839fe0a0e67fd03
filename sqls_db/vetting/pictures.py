"""Keeping a picture of each candidate, and cutting one from its images where none was fetched."""

from __future__ import annotations

import importlib.util
from collections import defaultdict
from pathlib import Path

from sqls_db.errors import counted
from sqls_db.files import named_query
from sqls_db.imaging.archive import Archive, Field
from sqls_db.imaging.cutout_files import CutoutFolder
from sqls_db.imaging.cutout_fits import CutoutTask, cut_picture
from sqls_db.imaging.pictures import WIDTH, PictureTask, cut_pictures
from sqls_db.messages import log
from sqls_db.parallel import Workers
from sqls_db.progress import progress
from sqls_db.search import Search
from sqls_db.server.connection import Row
from sqls_db.vetting.records import Records, writing


def keep(
    records: Records,
    candidate: Row,
    jpeg: bytes,
    address: str,
    *,
    is_cut: bool,
    width: float = WIDTH,
) -> None:
    picture = {"release": records.release_id, "width": width, "address": address, "jpeg": jpeg}
    query = named_query("vetting/store_picture")
    records.connection.execute(query, candidate | picture | {"is_cut": is_cut})


def cut_missing(search: Search, images: Path, workers: Workers) -> list[str]:
    """For the candidates without a picture whose images are in `images`. Returns the errors."""
    lacking = search.rows(named_query("vetting/without_picture"))
    return (_from_frames if search.survey.is_sdss else _from_cutouts)(
        search, lacking, images, workers
    )


def _from_cutouts(search: Search, lacking: list[Row], images: Path, workers: Workers) -> list[str]:
    if not (lacking and images.is_dir()):
        return []
    folder, source = CutoutFolder(images), search.survey.images
    bands = source.bands if source else search.survey.band_names
    tasks, kept, errors = [], 0, list[str]()
    for c in lacking:
        if files := tuple(
            filter(None, (folder.files(c["name"], c["ra"], c["dec"], b) for b in bands[::-1]))
        ):
            tasks.append(CutoutTask(c["name"], (c["own_ra"], c["own_dec"]), files))
    by_name = {c["name"]: c for c in lacking}
    with progress("Cutting pictures", len(tasks), logged=True) as advance:
        for done, (task, (picture, faults)) in enumerate(workers.map(cut_picture, None, tasks), 1):
            if picture:
                with writing(search.connection, search.release) as records:
                    address = Path(task.files[0].image).name
                    keep(
                        records,
                        by_name[task.name],
                        picture[0],
                        address,
                        is_cut=True,
                        width=picture[1],
                    )
            kept, errors = kept + bool(picture), errors + faults
            advance(done)
    if kept:
        log.info(f"Cut a picture of {counted(kept, 'candidate')} from the cutouts")
    if blank := len(tasks) - kept - len(errors):
        log.warning(
            f"The cutouts of {counted(blank, 'candidate')} are blank, as beyond the edge of the images"
        )
    return errors


def _from_frames(search: Search, without: list[Row], images: Path, workers: Workers) -> list[str]:
    lacking = {c["name"]: c for c in without if None not in (c["run"], c["camcol"], c["field"])}
    tasks = _tasks(list(lacking.values()), images) if lacking and images.is_dir() else []
    if tasks and importlib.util.find_spec("matplotlib") is None:
        log.warning("No pictures were cut: that needs matplotlib, from the 'imaging' extra")
        return []
    kept, errors = 0, []
    with progress("Cutting pictures", len(tasks), logged=True) as advance:
        for done, (task, (jpegs, faults)) in enumerate(workers.map(cut_pictures, None, tasks), 1):
            address = " ".join(path.name for path in task.frames)
            with writing(search.connection, search.release) as records:
                for name, jpeg in jpegs.items():
                    keep(records, lacking[name], jpeg, address, is_cut=True)
            kept += len(jpegs)
            errors += faults
            advance(done)
    if kept:
        log.info(f"Cut a picture of {counted(kept, 'candidate')} from the frames")
    return errors


def _tasks(candidates: list[Row], images: Path) -> list[PictureTask]:
    by_field: dict[Field, dict[str, tuple[float, float]]] = defaultdict(dict)
    for c in candidates:
        by_field[Field(c["run"], c["camcol"], c["field"])][c["name"]] = c["ra"], c["dec"]
    archive, tasks = Archive(images, by_field), []
    for field, places in sorted(by_field.items()):
        if red := archive.image(field, "i"):
            green, blue = archive.image(field, "r"), archive.image(field, "g")
            # Only frames share one unit; the counts of fpC files would give false colors.
            frames = [p for p in (red, green, blue) if p and p.name.startswith("frame")]
            tasks.append(PictureTask(tuple(frames) if len(frames) == 3 else (red,), places))
    return tasks
