"""Seeded sequences of loads, edits, moves, verdicts, undos and replaces, beside a plain model."""

import random
import shutil

import pytest
from support import write_csv
from vetted import load_sky

import sqls_db

pytestmark = pytest.mark.slow

PLACES = (10, 100, 190, 280)
NAMES = "ABCDE"
VERDICTS = ("lens", "quasar pair", "not a lens", "undecided")


class Model:
    """The verdicts and notes, or else the fits. A time is a step of the test."""

    def __init__(self):
        self.entries = []  # (load, time of its source, place, cells), oldest first
        self.said = []  # (load that brought it, file, place, item, value)

    def load(self, load, file, saved, place, cells):
        """Each cell is a value and the time when it was written."""
        last = {item: value for _, f, p, item, value in self.said if (f, p) == (file, place)}
        stated = {item: time for _, time, p, its in self.entries if p == place for item in its}
        changed = {item: cell for item, cell in cells.items() if last.get(item) != cell[0]}
        self.said += [(load, file, place, item, value) for item, (value, _) in changed.items()]
        if news := {k: value for k, (value, time) in changed.items() if time >= stated.get(k, 0)}:
            self.entries.append((load, saved, place, news))

    def undo(self, load):
        self.entries = [entry for entry in self.entries if entry[0] != load]
        self.said = [cell for cell in self.said if cell[0] != load]

    def retract(self, place):
        for entry in [entry for entry in reversed(self.entries) if entry[2] == place]:
            self.entries.remove(entry)
            if "verdict" in entry[3]:
                break

    def state(self, place):
        return {k: v for *_, p, cells in self.entries if p == place for k, v in cells.items()}


class Observer:
    """Does each thing to the database and to the models. Every edit has a note of its own."""

    def __init__(self, db, session, seed):
        self.db, self.session, self.random = db, session, random.Random(seed)
        self.verdicts, self.fits, self.step = Model(), Model(), 0
        self.rows, self.paths, self.saved = {}, {}, {}  # by file
        self.written = {}  # (value, time) by file, place and item
        self.replace()

    def expected(self):
        catalog = sorted(self.catalog.items())
        return [(p, name, self.verdicts.state(p) | self.fits.state(p)) for p, name in catalog]

    def replace(self):
        places = self.random.sample(PLACES, self.random.choice([3, 4]))
        self.catalog = dict(zip(places, self.random.sample(NAMES, 4), strict=False))
        load_sky(self.db, {name: place for place, name in self.catalog.items()}, "--replace")

    def edit(self):
        file, place = self.random.randrange(3), self.random.choice(list(self.catalog))
        cells = {"note": f"note {self.step}"}
        if self.random.random() < 0.8:
            cells["verdict"] = self.random.choice(VERDICTS)
        if self.random.random() < 0.5:
            cells["theta"] = self.step + 0.5
        self.rows.setdefault(file, {})[place] = cells
        self.paths.setdefault(file, f"file{file}.csv")
        self.saved[file] = self.step
        for item, value in cells.items():
            if self.written.get((file, place, item), [None])[0] != value:
                self.written[file, place, item] = value, self.step
        blank = {"dec": 0, "verdict": "", "band": "i", "theta": ""}
        write_csv(
            self.paths[file],
            [blank | c | {"ra": p, "dm": c.get("theta")} for p, c in self.rows[file].items()],
        )
        self.load(file)

    def move(self):
        if self.rows:
            file = self.random.choice(list(self.rows))
            self.paths[file] = shutil.move(self.paths[file], f"moved{self.step}.csv")
            self.load(file)

    def reload(self):
        for file in self.random.sample(list(self.rows), len(self.rows)):
            self.load(file, "--encoding", self.random.choice(["latin-1", "utf-8"]))

    def load(self, file, *options):
        self.db.ingest("--skip-bad-rows", *options, followup=self.paths[file], s1=self.paths[file])
        load = self.db.value("SELECT max(load) FROM sqls.loads")
        for place in self.rows[file].keys() & self.catalog.keys():
            for model, items in ((self.verdicts, ("verdict", "note")), (self.fits, ("theta",))):
                cells = {
                    k: self.written[file, place, k] for k in self.rows[file][place] if k in items
                }
                model.load(load, file, self.saved[file], place, cells)

    def give(self):
        place, verdict = self.random.choice(list(self.catalog)), self.random.choice(VERDICTS)
        self.session.verdict(self.catalog[place], verdict, by=f"step {self.step}")
        self.verdicts.entries.append((None, self.step, place, {"verdict": verdict}))

    def retract(self):
        place = self.random.choice(list(self.catalog))
        if "verdict" in self.verdicts.state(place):
            self.session.retract(self.catalog[place])
            self.verdicts.retract(place)

    def undo(self):
        if loads := {entry[0] for entry in self.verdicts.entries + self.fits.entries} - {None}:
            load = self.session.undo(self.random.choice(sorted(loads)[-3:]))
            self.verdicts.undo(load)
            self.fits.undo(load)


STATE = """
SELECT c.ra, c.name, jsonb_strip_nulls(jsonb_build_object(
         'verdict', c.verdict, 'note', f.note, 'theta', c.fit_separation))
FROM sqls.selection c LEFT JOIN sqls.followup f ON f.name = c.name AND f.is_current
"""


@pytest.mark.parametrize("seed", range(4))
def test_any_sequence_ends_in_the_state_that_the_model_predicts(db, seed):
    actions = ["edit"] * 4 + ["move", "reload", "give", "retract", "undo", "replace"]
    with sqls_db.connect(db.url) as session:
        observer, done = Observer(db, session, seed), []
        for observer.step in range(60):
            done.append(observer.random.choice(actions))
            getattr(observer, done[-1])()
            assert sorted(db.rows(STATE)) == observer.expected(), done
    assert len(set(done)) > 5
