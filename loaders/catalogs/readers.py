"""Opening quasar, object and field files, and streaming them as batches."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from loaders.catalogs.fields import Fields
from loaders.catalogs.objects import Objects
from loaders.catalogs.quasars import Quasars
from loaders.formats.paths import Input
from loaders.formats.table import FileError
from loaders.storing.kind import Kind
from loaders.storing.ledger import Ledger, tag_origin
from loaders.storing.repeats import KEYS
from loaders.tables.checked_columns import Batch
from loaders.tables.reader import MissingColumn, Options, Reader, checksum
from sqls_db.progress import progress

QUASARS = Kind(
    reader=Quasars,
    help="load these quasar catalogs",
    key=KEYS["quasars"],
    changes_candidates=True,
)
OBJECTS = Kind(
    reader=Objects,
    help="load these PhotoObj rows, of the quasars and their neighbors",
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
        return READERS[kind](entry.path, options)
    except MissingColumn as error:
        for other, reader in READERS.items():
            try:
                if other == kind or not reader(entry.path, options).columns:
                    continue
            except FileError:
                continue
            if entry.in_folder:
                raise OtherKind(entry.path, f"it holds {other}, not {kind}, so skipped") from None
            raise FileError(entry.path, f"{error.args[1]}. It would load with --{other}") from None
        raise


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
