"""Gives each route the application's pool of connections."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request

from sqls_db.server.connection import Connection
from sqls_db.server.pool import ReaderPool
from sqls_db.web import access


@dataclass(frozen=True)
class VisitorsPool:
    pool: ReaderPool
    grader: access.Grader

    def snapshot(self) -> AbstractContextManager[Connection]:
        """In blind grading, it holds only what this visitor may see."""
        return self.pool.snapshot(self.grader.name if self.grader.is_blind else None)


async def _pool_of(request: Request) -> VisitorsPool:
    return VisitorsPool(request.app.state.pool, access.grader(request))


Db = Annotated[VisitorsPool, Depends(_pool_of)]
