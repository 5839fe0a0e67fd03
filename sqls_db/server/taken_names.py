"""For revisions that add public views: a user may already have a table or view of such a name."""

from __future__ import annotations

from itertools import count

from alembic import op
from sqlalchemy import text

from sqls_db.messages import warn


def make_room_for(*views: str) -> None:
    """Rename the user's relation, so that it is not replaced. Views that read it go on working."""
    connection = op.get_bind()

    def exists(name: str) -> bool:
        return bool(connection.scalar(text("SELECT to_regclass(:name)"), {"name": f"sqls.{name}"}))

    for view in filter(exists, views):
        names = (f"my_{view}{number if number > 1 else ''}" for number in count(1))
        free = next(name for name in names if not exists(name))
        op.execute(f"ALTER TABLE sqls.{view} RENAME TO {free}")
        warn(f"your own sqls.{view} is now called sqls.{free}, since sqls has a view of that name")
