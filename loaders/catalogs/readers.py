"""Opening quasar, object and field files, and streaming them as batches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from loaders.catalogs.fields import Fields
from loaders.catalogs.objects import Objects
from loaders.catalogs.quasars import Quasars
from loaders.catalogs.survey_objects import SurveyObjects
from loaders.formats.paths import Input
from loaders.formats.table import FileError
from loaders.storing.kind import Kind
from loaders.storing.ledger import Ledger, tag_origin
from loaders.storing.repeats import KEYS
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import MissingColumn, Options, Reader, checksum
from sqls_db import surveys
from sqls_db.progress import progress

QUASARS = Kind(
    reader=Quasars,
    help="load these quasar catalogs or lists",
    key=KEYS["quasars"],
    changes_candidates=True,
)
OBJECTS = Kind(
    reader=Objects,
    help="load these rows of the survey, such as PhotoObj's, for the quasars and their neighbors",
    key=KEYS["objects"],
    changes_candidates=True,
)
FIELDS = Kind(
    reader=Fields,
    help="load these imaging fields, for their seeing (PSF_WIDTH)",
    key=KEYS["fields"],
    changes_candidates=True,
)
READERS = {kind.name: kind.reader for kind in (QUASARS, OBJECTS, FIELDS)}


class OtherKind(FileError):
    """A file in a folder that holds another kind of catalog, and is passed over."""


def open_catalog(kind: str, entry: Input, options: Options) -> Reader:
    try:
        reader = _reader(kind, entry, options)
    except MissingColumn as error:
        _refuse_other_kind(kind, entry, options, error.args[1])
        for survey in surveys.shipped().values() if kind == "objects" else ():
            if survey.name != options.survey.name and _holds(kind, entry, Options(survey=survey)):
                cause = f"{error.args[1]}. Its rows look like those of {survey.title}: give --survey {survey.name}"
                raise FileError(entry.path, f"{cause}, at a release's first load") from None
        raise
    # Any table with positions could pass for a list of quasars. A survey's own rows may be such a list.
    if (
        kind == "quasars"
        and not _has_redshifts(reader)
        and (entry.in_folder or options.survey.is_sdss)
    ):
        _refuse_other_kind(kind, entry, options, "it has no redshifts, and is no list of quasars")
    return reader


def _reader(kind: str, entry: Input, options: Options) -> Reader:
    if options.survey.is_sdss:
        return READERS[kind](entry.path, options)
    if kind == "fields":
        raise MissingColumn(
            entry.path, f"only SDSS has fields, and this release is of {options.survey.title}"
        )
    return (SurveyObjects if kind == "objects" else Quasars)(entry.path, options)


def _has_redshifts(reader: Reader) -> bool:
    return bool(reader.columns.keys() & {"redshift", "photo_z"})


def _holds(kind: str, entry: Input, options: Options) -> bool:
    try:
        reader = _reader(kind, entry, options)
    except FileError:
        return False
    return _has_redshifts(reader) if kind == "quasars" else bool(reader.columns)


def _refuse_other_kind(kind: str, entry: Input, options: Options, cause: str) -> None:
    for other in READERS:
        if other != kind and _holds(other, entry, options):
            if entry.in_folder:
                raise OtherKind(entry.path, f"it holds {other}, not {kind}, so skipped") from None
            raise FileError(entry.path, f"{cause}. It would load with --{other}") from None


def stream(kind: str, inputs: Sequence[Input], ledger: Ledger) -> Iterator[Batch]:
    sizes = [entry.path.stat().st_size for entry in inputs]
    done = 0
    with progress(f"Loading {kind}", sum(sizes)) as advance, ThreadPoolExecutor(1) as background:
        for entry, size in zip(inputs, sizes, strict=True):
            try:
                reader = open_catalog(kind, entry, ledger.options)
            except OtherKind as error:
                ledger.note(*error.args)
                continue
            digest = background.submit(checksum, entry.path)
            file_id = ledger.begin(reader.report)
            for batch in reader.batches(partial(ledger.rejects.add, str(entry))):
                yield tag_origin(batch, file_id)
                advance(done + size * reader.done)
            reader.report.sha256, reader.report.bytes = digest.result(), size
            done += size
