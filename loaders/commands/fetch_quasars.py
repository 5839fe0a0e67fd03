"""The step of a fetch that gets the quasars: a whole SDSS catalog, or one region of a list."""

from __future__ import annotations

import math
import shlex
from pathlib import Path
from typing import Any

from loaders.archives import catalogs, costs, quasar_lists
from loaders.archives.catalogs import Catalog
from loaders.archives.quasar_lists import QuasarList
from loaders.commands.fetch_request import FetchRequest
from loaders.storing.seen_files import storable
from sqls_db.errors import SqlsError, counted
from sqls_db.files import named_query
from sqls_db.messages import log
from sqls_db.server.connection import Connection, rows

_SOURCE_SHARE_OF_A_LIST = 0.9


class QuasarStep:
    def __init__(self, connection: Connection, request: FetchRequest) -> None:
        self._connection, self._request, self._folder = connection, request, request.folder.catalogs
        self._catalog = self._catalog_to_load()

    @property
    def is_needed(self) -> bool:
        return self._catalog is not None

    def expected(self) -> tuple[list[costs.Cost], int, float]:
        """What it costs, the quasars that it will give in the region, and how many of them are sources."""
        assert self._catalog is not None
        catalog = self._catalog
        quasars = math.ceil(
            catalog.rows * min(1, self._request.region.square_degrees / catalog.square_degrees)
        )
        if isinstance(catalog, Catalog):
            service, size, share = catalog.service, catalog.bytes, catalog.source_share
        else:
            service, size, share = (
                "VizieR",
                quasars * quasar_lists.BYTES_A_ROW,
                _SOURCE_SHARE_OF_A_LIST,
            )
        cost = costs.Cost(f"Quasar catalog {catalog.name}, from {service}", 1, size)
        return [] if self._path(catalog).exists() else [cost], quasars, quasars * share

    def run(self) -> None:
        if isinstance(catalog := self._catalog, Catalog):
            path = catalogs.download(catalog, self._folder)
            self._request.load(
                self._connection, "quasars", [path], catalogs.column_map(catalog, path)
            )
        elif catalog:
            path = quasar_lists.download(catalog, self._folder, self._request.region.circle)
            self._request.load(self._connection, "quasars", [path])

    def _path(self, catalog: Catalog | QuasarList) -> Path:
        if isinstance(catalog, Catalog):
            return catalog.path_in(self._folder)
        return catalog.path_in(self._folder, self._request.region.circle)

    def _catalog_to_load(self) -> Catalog | QuasarList | None:
        catalog, release = self._request.catalog, self._request.release
        params: dict[str, Any] = {"release": release, "source": None, "path": None}
        if catalog:
            params |= {"source": catalog.source, "path": storable(self._path(catalog))}
        (loaded,) = rows(self._connection, named_query("fetching/quasars_loaded"), params)
        if not loaded["count"]:
            if catalog:
                return catalog
            raise SqlsError(f"release {release} has no quasars. Name a catalog, or load one first")
        if catalog and not loaded["is_this_catalog"]:
            if loaded["count"] != catalog.rows:
                raise SqlsError(
                    f"release {release} holds {counted(loaded['count'], 'quasar')} of another "
                    f"catalog. Choose a new name with --release, or complete it as it is: "
                    f"sqls fetch --release {shlex.quote(release)}"
                )
            log.warning(
                f"Release {release} keeps its {catalog.rows:,} quasars, from your own files"
            )
        elif isinstance(catalog, QuasarList) and not loaded["has_this_file"]:  # a further region
            return catalog
        return None
