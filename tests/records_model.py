"""The rules of docs/vetting.md, "Which verdict counts", in plain Python. Each step takes STEP."""

from dataclasses import dataclass, replace

TICK, STEP = 1, 1000


@dataclass(eq=False)
class Entry:
    time: int
    place: int
    by: str | None
    values: dict  # of a verdict, or {"theta": ...} for a fit
    load: int | None = None
    is_by_hand: bool = False
    state: str = "standing"
    withdrawn_by: int | None = None
    carried_from: object = None
    copy_time: int | None = None

    @property
    def is_fit(self):
        return "theta" in self.values

    def is_same_as(self, other):
        return self.time == other.time and self.values.keys() & other.values.keys()


class Release:
    def __init__(self):
        self.entries, self.undone = [], set()

    def history(self, place):
        """The last one counts: the newest, but any of the release's own before any carried one."""
        here = [entry for entry in self.entries if entry.place == place]
        return sorted(here, key=lambda e: (e.carried_from is None, e.copy_time or e.time))

    def standing(self, place):
        return [entry for entry in self.history(place) if entry.state == "standing"]

    def current(self, place):
        return {k: v for entry in self.standing(place) for k, v in entry.values.items()}

    def assessments(self, place):
        found = {}
        for entry in self.standing(place):
            if not entry.is_fit:
                found[entry.by] = found.get(entry.by, {}) | entry.values
        return found

    def has(self, time, item):
        return any(
            e.time == time and item in e.values and e.state != "undone" for e in self.entries
        )

    def to_retract(self, place, by):
        verdicts = [e for e in self.standing(place) if not e.is_fit and by in (None, e.by)]
        preferred = [e for e in verdicts if e.is_by_hand or "verdict" in e.values]
        return (preferred or verdicts or [None])[-1]

    def loads(self):
        loads = {load for entry in self.entries for load in (entry.load, entry.withdrawn_by)}
        return sorted(loads - self.undone - {None})

    def undo(self, load):
        self.undone.add(load)
        for entry in self.entries:
            if entry.load == load:
                entry.state, entry.withdrawn_by = "undone", None
        for entry in self.entries:
            copied_since = (e for e in self.entries if (e.load or 0) > load and e.state != "undone")
            if entry.withdrawn_by == load and not any(e.time == entry.time for e in copied_since):
                entry.state, entry.withdrawn_by = "standing", None

    def copy(self, originals, place, is_fit, load, carried_from=None):
        """`originals` are a history from a carry, or from an export if it is not `carried_from`."""
        originals = [entry for entry in originals if entry.is_fit == is_fit]
        wanted, latest = [], 0
        for entry in (entry for entry in originals if entry.state != "undone"):
            latest = max(entry.time, latest + TICK)
            wanted.append(
                replace(
                    entry,
                    load=load,
                    withdrawn_by=None,
                    is_by_hand=entry.is_by_hand and carried_from is not None,
                    carried_from=carried_from,
                    copy_time=latest,
                )
            )
        for copy in [e for e in self.standing(place) if e.copy_time and e.is_fit == is_fit]:
            original = next((entry for entry in wanted if entry.is_same_as(copy)), None)
            is_from_there = carried_from is not None and copy.carried_from is carried_from
            if original and original.state == "retracted":
                copy.state, copy.withdrawn_by = "retracted", load
            elif (
                is_from_there
                and (original.copy_time, original.values) != (copy.copy_time, copy.values)
                if original
                else is_from_there or any(entry.is_same_as(copy) for entry in originals)
            ):
                copy.state, copy.withdrawn_by = "undone", load
        kept = [entry for entry in self.history(place) if entry.state != "undone"]
        self.entries += [entry for entry in wanted if not any(map(entry.is_same_as, kept))]
