"""Seeded sequences of all that people do to records, in two releases, beside a plain model.

SQLS_TEST_SEQUENCES sets the number of seeds.
"""

import os
import random
import shutil
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import count

import pytest
from records_model import STEP, TICK, Entry, Release
from support import write_csv
from vetted import load_sky

import sqls_db

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::sqls_db.SqlsWarning")]

PLACES = (10, 100, 190, 280)
NAMES = "ABCDE"
PEOPLE = (None, "Ann", "Bo")
VERDICTS = ("lens", "quasar pair", "not a lens", "undecided")
ITEMS = ("verdict", "grade", "note", "theta")


@dataclass
class Sheet:
    """A file of verdicts and fits. Its rows give a position, or else a name and are never edited."""

    path: str
    rows: dict = field(default_factory=dict)  # by place or name, and person
    # For each cell, what every load read in it: the load, the value, its time and its first load.
    readings: dict = field(default_factory=lambda: defaultdict(list))

    def save(self):
        def located(key):
            return {"name": key} if isinstance(key, str) else {"ra": key, "dec": 0}

        blank = dict.fromkeys(ITEMS, "") | {"band": "i"}
        rows = [
            blank | located(key) | cells | {"by": by, "dm": cells.get("theta")}
            for (key, by), cells in self.rows.items()
        ]
        write_csv(self.path, rows)


class Team:
    """Does each thing to one release of the database, and to its model."""

    def __init__(self, db, session, chance, clock, name):
        self.db, self.session, self.random, self.clock = db, session, chance, clock
        self.name, self.model, self.sheets, self.exports, self.other = name, Release(), [], [], None
        self.replace()

    def replace(self):
        places = self.random.sample(PLACES, self.random.choice([3, 4]))
        self.catalog = dict(zip(places, self.random.sample(NAMES, 4), strict=False))
        load_sky(self.db, {n: p for p, n in self.catalog.items()}, "--replace", release=self.name)

    def rename(self):
        old, self.name = self.name, f"renamed{next(self.clock)}"
        self.db.sqls("releases rename", old, self.name)

    def values(self, with_fit=False):
        """Each has a note of its own, since a row that repeats another file's is old."""
        number = next(self.clock) // STEP
        values = {"note": f"note {number}"}
        if self.random.random() < 0.7:
            values["verdict"] = self.random.choice(VERDICTS)
        if self.random.random() < 0.5:
            values["grade"] = self.random.randrange(4)
        return values | ({"theta": number / 16} if with_fit else {})

    def edit(self):
        """Changes some rows of some files, and loads those in one call."""
        if len(by_position := [s for s in self.sheets if "named" not in s.path]) < 3:
            self.sheets.append(Sheet(f"sheet{next(self.clock)}.csv"))
            by_position.append(self.sheets[-1])
        sheets = self.random.sample(by_position, min(len(by_position), self.random.randint(1, 2)))
        for sheet in sheets:
            for _ in range(self.random.randint(1, 2)):
                place, by = self.random.choice(PLACES), self.random.choice(PEOPLE)
                sheet.rows[place, by] = self.values(by is None and self.random.random() < 0.8)
            sheet.save()
        self.sheets = [sheet for sheet in self.sheets if sheet.rows]
        self.load(sheets)

    def list_by_name(self):
        rows = {(name, None): self.values(True) for name in self.random.sample(NAMES, 3)}
        self.sheets.append(Sheet(f"named{next(self.clock)}.csv", rows))
        self.sheets[-1].save()
        self.load(self.sheets[-1:])

    def move(self):
        if self.sheets:
            sheet = self.random.choice(self.sheets)
            sheet.path = shutil.move(sheet.path, f"{sheet.path[:5]}{next(self.clock)}.csv")
            self.load([sheet])

    def reload(self):
        if self.sheets:
            sheets = self.random.sample(self.sheets, self.random.randint(1, len(self.sheets)))
            self.load(sheets, "--encoding", self.random.choice(["latin-1", "utf-8"]))

    def numbered(self, action):
        """The number of the load that `action` makes. None if it has changed nothing."""
        query = "SELECT max(id) FROM sqls_data.loads"
        before = self.db.value(query)
        action()
        return after if (after := self.db.value(query)) != before else None

    def load(self, sheets, *options):
        paths = [sheet.path for sheet in sheets]
        files = {"followup": paths, "s1": paths, "release": self.name}
        load = self.numbered(lambda: self.db.ingest("--skip-bad-rows", *options, **files))
        places, restored = {name: place for place, name in self.catalog.items()}, {}
        for sheet in sheets:
            rows = [(places.get(row[0], row[0]), *row, cells) for row, cells in sheet.rows.items()]
            # Of one file, the rows without a quasar are the older.
            for place, key, by, cells in sorted(rows, key=lambda row: row[0] in self.catalog):
                for items in (ITEMS[:3], ITEMS[3:]):
                    values = {item: cells[item] for item in items if item in cells}
                    whose = place, items
                    lacking = self.date(sheet, (key, by), values, load, restored, whose)
                    for time, its in lacking.items() if place in self.catalog else ():
                        self.model.entries.append(Entry(time, place, by, its, load))

    def date(self, sheet, row, values, load, restored, whose):
        """The values that the release lacks, by their times. An unchanged cell keeps its time, but
        the files of one call that come back after an undo take the order that they now have."""
        now, lacking, latest = next(self.clock), defaultdict(dict), {}
        for item, value in values.items():
            readings = sheet.readings[row, item]
            kept = [reading for reading in readings if reading[0] not in self.model.undone]
            same = [reading for reading in kept[-1:] + readings[-1:] if reading[1] == value]
            time, first_load = same[0][2:] if same else (now, load)
            if not self.model.has(time, item):
                if same:
                    time = max(time, restored.get((whose, first_load), 0) + TICK)
                    latest[whose, first_load] = max(time, latest.get((whose, first_load), 0))
                lacking[time][item] = value
            if load:
                readings.append((load, value, time, first_load))
        restored |= latest
        return lacking

    def give(self):
        place, by = self.random.choice(list(self.catalog)), self.random.choice(PEOPLE[1:])
        values = self.values()
        self.session.verdict(self.catalog[place], release=self.name, by=by, **values)
        self.model.entries.append(Entry(next(self.clock), place, by, values, is_by_hand=True))

    def retract(self):
        place, by = self.random.choice(list(self.catalog)), self.random.choice(PEOPLE)
        if entry := self.model.to_retract(place, by):
            self.session.retract(self.catalog[place], release=self.name, by=by)
            entry.state = "retracted"

    def undo(self):
        if loads := self.model.loads():
            self.model.undo(self.session.undo(self.random.choice(loads[-3:]), release=self.name))

    def carry(self):
        load = self.numbered(lambda: self.session.carry(self.other.name, self.name))
        for place in self.catalog:
            for is_fit in (False, True):
                history = [e for e in self.other.model.history(place) if e.state != "undone"]
                self.model.copy(history, place, is_fit, load, carried_from=self.other)

    def export(self):
        """Exports the other release or this one, and loads that export or an earlier one."""
        source = self.random.choice([self.other, self.other, self])
        if any(not entry.is_fit for entry in source.model.entries):
            path = f"export{next(self.clock)}.{self.random.choice(['csv', 'fits', 'parquet'])}"
            query = f"SELECT * FROM sqls.followup WHERE release = '{source.name}' ORDER BY random()"
            self.db.sqls("query", query, "-o", path)
            histories = {p: list(map(replace, source.model.history(p))) for p in PLACES}
            self.exports.append((path, histories))
        if self.exports:
            path, histories = self.random.choice(self.exports[-2:])
            load = self.numbered(lambda: self.db.ingest(release=self.name, followup=path))
            for place in self.catalog:
                self.model.copy(histories[place], place, False, load)

    def expected(self):
        return {
            place: (name, self.model.current(place), self.model.assessments(place))
            for place, name in self.catalog.items()
        }


STATE = """
SELECT c.ra, c.name,
       jsonb_strip_nulls(jsonb_build_object(
         'verdict', c.verdict, 'grade', f.grade, 'note', f.note, 'theta', c.fit_separation)),
       ARRAY(SELECT jsonb_strip_nulls(to_jsonb(a) - 'release' - 'name') FROM sqls.assessments a
             WHERE (a.release, a.name) = (c.release, c.name))
FROM sqls.selection c
LEFT JOIN sqls.followup f ON (f.release, f.name) = (c.release, c.name) AND f.is_current
WHERE c.release = %s
"""


def state(db, release):
    return {
        ra: (name, current, {said.pop("given_by", None): said for said in assessments})
        for ra, name, current, assessments in db.rows(STATE, release)
    }


ACTIONS = {"edit": 8, "give": 4, "undo": 5, "retract": 4, "carry": 5, "reload": 4, "export": 3}
ACTIONS |= {"replace": 2, "move": 1, "list_by_name": 1, "rename": 0.5}


@pytest.mark.parametrize("seed", range(int(os.environ.get("SQLS_TEST_SEQUENCES", 6))))
def test_any_sequence_ends_in_the_state_that_the_model_predicts(db, seed):
    chance, clock, done = random.Random(seed), count(STEP, STEP), []
    with sqls_db.connect(db.url) as session:
        one, two = (Team(db, session, chance, clock, name) for name in ("one", "two"))
        one.other, two.other = two, one
        for action in chance.choices(list(ACTIONS), list(ACTIONS.values()), k=60):
            team = chance.choice([one, two])
            done.append(f"{team.name} {action}")
            getattr(team, action)()
            assert state(db, team.name) == team.expected(), ", ".join(done)

        # Whatever the model says, a carry or an export gives an empty release the same state.
        for release in ("carried", "exported"):
            load_sky(db, {name: place for place, name in one.catalog.items()}, release=release)
        session.carry(one.name, "carried")
        for view, option in (("followup", "--followup"), ("fits", "--s1")):
            query = f"SELECT * FROM sqls.{view} WHERE release = '{one.name}'"
            db.sqls("query", query, "-o", f"{view}.csv")
            db.ingest(option, f"{view}.csv", release="exported")
    assert state(db, "carried") == state(db, "exported") == state(db, one.name)
