"""Gives each route the application's pool of connections."""

from __future__ import annotations

from typing import Annotated

from fastapi import Depends, Request

from sqls_db.server.pool import ReaderPool


async def _pool_of(request: Request) -> ReaderPool:
    pool: ReaderPool = request.app.state.pool
    return pool


Db = Annotated[ReaderPool, Depends(_pool_of)]
