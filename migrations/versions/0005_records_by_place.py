"""Fits and verdicts belong to a place on the sky, and the ledger knows what each file said.

Every entry keeps its values. The places get their positions from the catalog when sql/ is applied.
"""

from alembic import op

revision = "0005"
down_revision = "0004"

PLACES = """
-- Where a quasar stood, and what it was called, when something was recorded about it.
CREATE TABLE sqls_data.places (
  id            bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  release       integer NOT NULL REFERENCES sqls_data.releases,
  recorded_name text COLLATE "C" NOT NULL,
  ra            float8,  -- NULL only for a name that had no quasar when this table was made
  dec           float8,
  name          text COLLATE "C" NOT NULL,  -- of the quasar that is there, or was there last
  -- lost: no quasar is there now. displaced: nor that, and its name has gone to one elsewhere.
  whereabouts   text NOT NULL DEFAULT 'found' CHECK (whereabouts IN ('found', 'lost', 'displaced'))
);
CREATE INDEX places_name ON sqls_data.places (release, name);
COMMENT ON INDEX sqls_data.places_name IS 'Finds the places of one quasar.';

INSERT INTO sqls_data.places (release, recorded_name, name)
SELECT release, name, name FROM sqls_data.fits
UNION SELECT release, name, name FROM sqls_data.verdicts;

-- The quasars that share their place with another. sqls_data.refresh() keeps the list.
CREATE TABLE sqls_data.duplicates (
  release integer NOT NULL REFERENCES sqls_data.releases,
  name    text COLLATE "C" NOT NULL,
  PRIMARY KEY (release, name)
);
"""

LOADS = """
ALTER TABLE sqls_data.loads
  ADD undone_at timestamptz,  -- for its fits, verdicts and known lenses; its catalogs stay
  ADD replaces_lenses boolean NOT NULL DEFAULT false;
"""

# `name` and `whereabouts` repeat those of the place, so that candidates need no further join.
ENTRIES = """
ALTER TABLE sqls_data.{table}
  ADD place bigint REFERENCES sqls_data.places,
  ADD whereabouts text NOT NULL DEFAULT 'found',
  ADD load integer REFERENCES sqls_data.loads,
  ADD carried_from text,
  ADD withdrawn text CHECK (withdrawn IN ('retracted', 'undone')),
  ADD withdrawn_at timestamptz,
  ALTER is_current SET DEFAULT false;

UPDATE sqls_data.{table} e SET place = p.id
FROM sqls_data.places p WHERE (p.release, p.name) = (e.release, e.name);
-- A load and its entries have the time of their one transaction.
UPDATE sqls_data.{table} e SET load = l.id
FROM sqls_data.loads l WHERE (l.release, l.loaded_at) = (e.release, e.recorded_at);

ALTER TABLE sqls_data.{table} ALTER place SET NOT NULL;
CREATE INDEX {table}_history ON sqls_data.{table} (release, name);
COMMENT ON INDEX sqls_data.{table}_history IS 'Finds every entry of one quasar.';
CREATE INDEX {table}_place ON sqls_data.{table} (place);
COMMENT ON INDEX sqls_data.{table}_place IS 'Finds the entries that follow a place.';
"""

# `stated` is what the entry itself says. The other columns add what earlier entries said.
VERDICTS = """
ALTER TABLE sqls_data.verdicts
  ADD stated jsonb,
  ADD grade smallint CHECK (grade BETWEEN 0 AND 3),
  ADD given_by text,
  ADD recorded_by text,
  ALTER verdict DROP NOT NULL,
  DROP CONSTRAINT verdicts_verdict_check,
  ADD CONSTRAINT verdicts_verdict_check CHECK (verdict IN (
    'lens', 'not a lens', 'quasar pair', 'quasar + star', 'quasar + galaxy', 'single quasar',
    'undecided'));
UPDATE sqls_data.verdicts v
SET stated = jsonb_build_object('verdict', verdict, 'note', note, 'reference', reference),
    recorded_by = (SELECT loaded_by FROM sqls_data.loads WHERE id = v.load);
ALTER TABLE sqls_data.verdicts
  ALTER stated SET NOT NULL, ALTER recorded_by SET DEFAULT session_user;
"""

KNOWN_LENSES = """
ALTER TABLE sqls_data.known_lenses
  DROP CONSTRAINT known_lenses_pkey,
  ADD id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  ADD stated jsonb,
  ADD source text,
  ADD recorded_at timestamptz DEFAULT now(),
  ADD load integer REFERENCES sqls_data.loads,
  ADD withdrawn text CHECK (withdrawn = 'undone'),
  ADD withdrawn_at timestamptz,
  ADD is_current boolean NOT NULL DEFAULT true;

-- Which file listed a lens was not kept. It is known where there was only one.
UPDATE sqls_data.known_lenses k
SET stated = jsonb_strip_nulls(jsonb_build_object(
      'position', ARRAY[ra, dec], 'separation', separation, 'reference', reference)),
    (load, source, recorded_at) = (
      SELECT min(l.id), min(f.path), min(l.loaded_at)
      FROM sqls_data.loads l JOIN sqls_data.files f ON f.load = l.id
      WHERE l.release = k.release AND f.kind = 'known-lenses' AND NOT f.replaced
      HAVING count(*) = 1);

ALTER TABLE sqls_data.known_lenses ALTER stated SET NOT NULL, ALTER is_current SET DEFAULT false;
CREATE UNIQUE INDEX known_lenses_current ON sqls_data.known_lenses (release, name) WHERE is_current;
COMMENT ON INDEX sqls_data.known_lenses_current IS 'Finds the lenses shown in recovery.';
"""

CELLS = """
-- Every value that a file of fits, verdicts or known lenses gave, whether or not it was news.
CREATE TABLE sqls_data.file_cells (
  file    integer NOT NULL REFERENCES sqls_data.files DEFERRABLE INITIALLY DEFERRED,
  origin  integer NOT NULL,                    -- the file in which the value first stood
  since   integer REFERENCES sqls_data.loads,  -- the load that took it in; NULL without a quasar
  place   bigint REFERENCES sqls_data.places,  -- NULL for a known lens, too
  given   text COLLATE "C" NOT NULL,           -- the row's name and position
  subject text NOT NULL,                       -- verdict, lens, or the band of a fit
  item    text NOT NULL,
  value   jsonb NOT NULL
);
CREATE INDEX ON sqls_data.file_cells (file);
CREATE INDEX file_cells_place ON sqls_data.file_cells (place);
COMMENT ON INDEX sqls_data.file_cells_place IS 'Finds what files have said of one quasar.';
CREATE INDEX file_cells_given ON sqls_data.file_cells (given);
COMMENT ON INDEX sqls_data.file_cells_given IS 'Finds what files have said under one name.';

INSERT INTO sqls_data.file_cells
SELECT f.id, f.id, f.load, e.place, e.given, e.subject, cell.key, cell.value
FROM (
  SELECT load, source, place, coalesce(given_name, name) AS given, 'verdict' AS subject, stated
  FROM sqls_data.verdicts
  UNION ALL
  SELECT load, source, place, name, band, jsonb_build_object('fit', jsonb_build_object(
    'status', status, 'separation', separation, 'separation_err', separation_err,
    'delta_mag', delta_mag, 'delta_mag_err', delta_mag_err, 'position_angle', position_angle,
    'position_angle_err', position_angle_err, 'chi2_single', chi2_single,
    'chi2_double', chi2_double, 'dof', dof, 'note', note))
  FROM sqls_data.fits
) e
JOIN sqls_data.files f ON (f.load, f.path) = (e.load, e.source)
                      AND f.kind = CASE e.subject WHEN 'verdict' THEN 'followup' ELSE 's1' END,
jsonb_each(jsonb_strip_nulls(e.stated)) cell;

INSERT INTO sqls_data.file_cells
SELECT f.id, f.id, f.load, NULL, k.name, 'lens', cell.key, cell.value
FROM sqls_data.known_lenses k,
     LATERAL (SELECT f.* FROM sqls_data.loads l JOIN sqls_data.files f ON f.load = l.id
              WHERE l.release = k.release AND f.kind = 'known-lenses' AND NOT f.replaced
              ORDER BY f.id LIMIT 1) f,
     jsonb_each(k.stated) cell;
SET CONSTRAINTS ALL IMMEDIATE;
"""

# Results cite criteria by name, so a loader may add a row but not change one.
CRITERIA = """
DO $$ BEGIN
  IF to_regrole('sqls_loader') IS NOT NULL THEN
    REVOKE UPDATE, DELETE ON sqls.criteria FROM sqls_loader;
  END IF;
END $$
"""


def upgrade() -> None:
    op.execute("SET LOCAL extra_float_digits = 1; SET LOCAL enable_nestloop = off")
    entries = (ENTRIES.format(table=table) for table in ("fits", "verdicts"))
    for statements in (PLACES, LOADS, *entries, VERDICTS, KNOWN_LENSES, CELLS, CRITERIA):
        op.execute(statements)
    op.execute("RESET enable_nestloop")
