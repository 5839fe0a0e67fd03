"""What a change did to the candidates and their records, in words for the one who made it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from sqls_db.errors import SqlsWarning, counted, first_of
from sqls_db.files import named_query
from sqls_db.messages import Message
from sqls_db.server.connection import rows
from sqls_db.vetting.records import Records

Candidates = Mapping[str, int | None]
FEW, MANY = 12, 500


def candidate_changes(
    before: Candidates,
    after: Candidates,
    most_gained: int | None = None,
    most_lost: int | None = None,
) -> list[str]:
    """Count the candidates that were gained and lost, and name them: all, or up to a limit.

    A candidate that only changed its name is neither gained nor lost.
    """
    lines = []
    for verb, these, others, most in (
        ("Gained", after, before, most_gained),
        ("Lost", before, after, most_lost),
    ):
        objects = set(others.values()) - {None}
        names = sorted(n for n, objid in these.items() if n not in others and objid not in objects)
        if names:
            listed = first_of(names, most or len(names))
            lines.append(f"{verb} {counted(len(names), 'candidate')}: {listed}")
    return lines


def verdict_changes(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    lines = [
        f"{name}: {after[name]}, in place of {verdict}"
        for name, verdict in sorted(before.items())
        if after.get(name, verdict) != verdict
    ]
    if bare := sorted(before.keys() - after.keys()):
        lines.append(f"No verdict now for {counted(len(bare), 'quasar')}: {first_of(bare, FEW)}")
    return lines


def follow_quasars(records: Records) -> list[Message]:
    """After a change of the quasars, give each fit and verdict to the quasar at its place."""
    verdicts = records.verdicts()
    query = "SELECT DISTINCT * FROM sqls_data.follow_quasars(%s) ORDER BY old_name, new_name"
    lost, back, moved = [], [], []
    sharing: dict[str, list[str]] = defaultdict(list)
    for old, had_quasar, new, has_quasar in records.connection.execute(query, [records.release_id]):
        labelled = f"{old} ({verdicts[old]})" if had_quasar and old in verdicts else old
        if had_quasar and not has_quasar:
            lost.append((old not in verdicts, labelled))
        elif has_quasar and not had_quasar:
            back.append(new)
        elif has_quasar and old != new:
            moved.append(f"{old} is now {new}")
        if has_quasar and labelled not in sharing[new]:
            sharing[new].append(labelled)

    lines: list[Message] = []
    if moved:
        whose = f"The fits and verdicts of {counted(len(moved), 'quasar')}"
        lines.append(f"{whose} moved with their position: {first_of(moved, FEW)}")
    if back:
        whose = f"The fits and verdicts of {counted(len(back), 'quasar')}"
        lines.append(f"{whose} have their quasar again: {first_of(back, FEW)}")
    if lost:
        names = [name for _, name in sorted(lost)]  # All those with a verdict, then a few more.
        listed = first_of(names, FEW + sum(not only_fits for only_fits, _ in lost))
        lines.append(
            SqlsWarning(
                f"fits or verdicts lost their quasar at {counted(len(lost), 'place')}. "
                f"They are kept, and count again once a quasar is there: {listed}"
            )
        )
    now = records.verdicts()
    for name, earlier in sharing.items():
        if len(earlier) > 1:
            lines.append(
                SqlsWarning(
                    f"{' and '.join(earlier)} are now one quasar, {name}. The newest records "
                    f"count, so it has {now.get(name, 'no verdict')}"
                )
            )
    return lines


def duplicates(records: Records) -> list[SqlsWarning]:
    params = {"id": records.release_id, "release": records.release, "most": 2 * FEW}
    found = rows(records.connection, named_query("vetting/duplicates"), params)
    pairs = sorted({" and ".join(sorted((row["name"], row["other_name"]))) for row in found})
    if not pairs:
        return []
    return [
        SqlsWarning(
            f"{found[0]['total']:,} quasars share their place with another, so one object may "
            f"have two names: {'; '.join(pairs[:FEW])}. sqls.duplicates lists all"
        )
    ]
