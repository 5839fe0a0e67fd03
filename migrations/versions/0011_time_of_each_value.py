"""Every fit, verdict and known lens has the time at which it was first given, and so has each cell
of the ledger. Verdicts can say what kind of pair a quasar is in.

The times of existing entries follow their numbers, so the same entries stay current.
"""

from alembic import op

revision = "0011"
down_revision = "0010"

# The entries of one transaction share recorded_at, so they are spread 100 microseconds apart.
GIVEN_AT = """
ALTER TABLE sqls_data.{table} ADD given_at timestamptz;
UPDATE sqls_data.{table} e SET given_at = spread.given_at
FROM (SELECT id, max(recorded_at - shift) OVER (ORDER BY id) + shift AS given_at
      FROM (SELECT id, coalesce(recorded_at, 'epoch') AS recorded_at,
                   row_number() OVER (ORDER BY id) * interval '100 microseconds' AS shift
            FROM sqls_data.{table}) numbered) spread
WHERE spread.id = e.id;
ALTER TABLE sqls_data.{table} ALTER given_at SET NOT NULL;
CREATE INDEX {table}_given_at ON sqls_data.{table} (given_at);
COMMENT ON INDEX sqls_data.{table}_given_at IS 'Finds the entry that a cell of a file has made.';
"""

COPIES = """
ALTER TABLE sqls_data.{table}
  ADD history_rank integer,  -- 1 for the quasar's oldest entry; see sql/82_records.sql
  -- Only for a copy, from a carry or an export: the time that keeps its order among the other copies.
  ADD counts_from timestamptz,
  ADD carried_from_id integer,  -- That release may have been renamed or dropped since.
  ADD withdrawn_by integer REFERENCES sqls_data.loads;  -- the load that withdrew a copy

UPDATE sqls_data.{table} e SET history_rank = ranked.n
FROM (SELECT id, row_number() OVER (PARTITION BY release, name ORDER BY id) AS n
      FROM sqls_data.{table}) ranked
WHERE ranked.id = e.id;

-- A carried entry has the recorded_at, source and values of its original, and lies nearest to it.
WITH entries AS (
  SELECT e.id, e.release, r.name AS release_name, carried_from, given_at, p.ra, p.dec,
         ROW(recorded_at, source, {same})::text AS content
  FROM sqls_data.{table} e
  JOIN sqls_data.places p ON p.id = e.place JOIN sqls_data.releases r ON r.id = e.release
), originals AS (
  SELECT copy.id,
         (array_agg(other.given_at ORDER BY other.carried_from IS NOT NULL, other.id))[1] AS given_at,
         (array_agg(other.release ORDER BY other.release_name <> copy.carried_from, other.id))[1] AS release
  FROM entries copy JOIN entries other USING (content)
  WHERE copy.carried_from IS NOT NULL AND other.id < copy.id AND other.release <> copy.release
    AND abs(other.dec - copy.dec) * 3600 < 5
    AND abs(sind((other.ra - copy.ra) / 2)) * cosd(copy.dec) < sind(2.5 / 3600)
  GROUP BY copy.id
)
UPDATE sqls_data.{table} e SET given_at = originals.given_at, carried_from_id = originals.release
FROM originals WHERE originals.id = e.id;
UPDATE sqls_data.{table} SET counts_from = given_at WHERE carried_from IS NOT NULL;
"""

CELLS = """
ALTER TABLE sqls_data.files ADD seen_at timestamptz;  -- when it was read; a carried file keeps it
UPDATE sqls_data.files f SET seen_at = spread.seen_at
FROM (SELECT f.id, max(loaded_at - f.id * interval '1 microsecond') OVER (ORDER BY f.id)
                   + f.id * interval '1 microsecond' AS seen_at
      FROM sqls_data.files f JOIN sqls_data.loads l ON l.id = f.load) spread
WHERE spread.id = f.id;
ALTER TABLE sqls_data.files ALTER seen_at SET NOT NULL;

-- given_at is that of the cell's entry. It is NULL for a value that an earlier version read and
-- did not record, since a newer one stood. Such a value is never recorded.
ALTER TABLE sqls_data.file_cells ADD given_at timestamptz, ADD given_by text;

WITH entries AS (
  SELECT load, place::text AS whose, 'verdict' AS subject, jsonb_object_keys(stated) AS item,
         stated, given_at, given_by, source
  FROM sqls_data.verdicts
  UNION ALL
  SELECT load, place::text, band, 'fit', NULL, given_at, NULL, source FROM sqls_data.fits
  UNION ALL
  SELECT load, name, 'lens', jsonb_object_keys(stated), stated, given_at, NULL, source
  FROM sqls_data.known_lenses
), cells AS (
  SELECT c.ctid AS cell, c.*, coalesce(place::text, given) AS whose, f.path, f.options,
         taken_in.id IS NOT NULL AS is_taken_in, origin.seen_at
  FROM sqls_data.file_cells c
  JOIN sqls_data.files f ON f.id = c.file
  LEFT JOIN sqls_data.files origin ON origin.id = c.origin
  LEFT JOIN sqls_data.loads taken_in ON taken_in.id = c.since AND taken_in.undone_at IS NULL
), matched AS (
  SELECT DISTINCT ON (cell) cell, e.given_by,
         CASE WHEN is_taken_in THEN e.given_at
              -- Unplaced rows of one file get different times, as their entries would have.
              ELSE coalesce(e.given_at, seen_at + dense_rank() OVER (
                     PARTITION BY origin ORDER BY given, c.subject) * interval '1 microsecond') END AS given_at
  FROM cells c
  LEFT JOIN entries e
    ON (e.load, e.whose, e.subject, e.item) = (c.since, c.whose, c.subject, c.item)
   AND (e.stated IS NULL OR e.stated -> e.item = c.value)
  ORDER BY cell, e.source <> c.path, e.given_at DESC
)
UPDATE sqls_data.file_cells c SET given_at = matched.given_at, given_by = matched.given_by
FROM matched WHERE matched.cell = c.ctid;
SET CONSTRAINTS ALL IMMEDIATE;
ALTER TABLE sqls_data.file_cells DROP since;
"""

PAIRS = """
ALTER TABLE sqls_data.verdicts
  ADD pair text CHECK (pair IN ('binary', 'projected')),
  ADD companion_redshift float8 CHECK (companion_redshift > 0);
"""

KNOWN_LENSES = """
CREATE INDEX known_lenses_dec ON sqls_data.known_lenses ((release + 0), dec);
COMMENT ON INDEX sqls_data.known_lenses_dec IS 'Finds the known lenses near a candidate.';
CREATE INDEX known_lenses_widest ON sqls_data.known_lenses (release, separation) WHERE is_current;
COMMENT ON INDEX sqls_data.known_lenses_widest IS 'Says how far to look for those.';
"""

# Whoever could record verdicts can go on doing so on the site.
SITE_REQUESTS = """
-- What became of each key that was pressed on the site. A browser sends a request again until it has
-- the reply, so a request must take effect only once.
CREATE TABLE sqls_data.site_requests (
  id      text COLLATE "C" PRIMARY KEY,  -- chosen by the browser
  release integer NOT NULL REFERENCES sqls_data.releases,
  entry   bigint,  -- of sqls_data.verdicts, if it made one
  answer  jsonb NOT NULL
);
DO $$
DECLARE role text;
BEGIN
  FOR role IN SELECT coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC')
              FROM pg_class, aclexplode(relacl)
              WHERE oid = 'sqls_data.verdicts'::regclass AND privilege_type = 'INSERT' LOOP
    EXECUTE format('GRANT SELECT, INSERT ON sqls_data.site_requests TO %s', role);
  END LOOP;
END $$;
"""


def upgrade() -> None:
    op.execute("SET LOCAL extra_float_digits = 1; SET LOCAL enable_nestloop = off")
    for table in ("fits", "verdicts", "known_lenses"):
        op.execute(GIVEN_AT.format(table=table))
    op.execute(COPIES.format(table="fits", same="band, separation, delta_mag"))
    op.execute(COPIES.format(table="verdicts", same="given_name, given_by"))
    for statements in (CELLS, PAIRS, KNOWN_LENSES, SITE_REQUESTS):
        op.execute(statements)
    op.execute("RESET enable_nestloop")
