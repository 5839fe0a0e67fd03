"""Where a release is known to hold every object, and where it is known to lack one."""

from alembic import op

revision = "0012"
down_revision = "0011"

TABLES = """
-- The other circles are those in which a sweep has kept the objects of the user's own files.
ALTER TABLE sqls_data.searches ADD is_download boolean NOT NULL DEFAULT true;
ALTER TABLE sqls_data.matches ADD swept_radius real;
DROP FUNCTION IF EXISTS sqls_data.has_neighbors_loaded(float8, boolean, sqls.criteria);

-- The positions of objects that may be primary, and whose rows a load has left out.
CREATE TABLE sqls_data.rejected_objects (
  ra      float8 NOT NULL CHECK (ra >= 0 AND ra < 360),
  dec     float8 NOT NULL CHECK (dec BETWEEN -90 AND 90),
  release integer NOT NULL
);

DO $$
DECLARE
  role text;
  privilege text;
BEGIN
  FOR role, privilege IN
    SELECT coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC'), privilege_type
    FROM pg_class, aclexplode(relacl)
    WHERE oid = 'sqls_data.objects'::regclass AND privilege_type IN ('SELECT', 'INSERT', 'DELETE')
  LOOP
    EXECUTE format('GRANT %s ON sqls_data.rejected_objects TO %s', privilege, role);
  END LOOP;
END $$;
"""

# A sweep kept the objects around the quasars that the release had at that time. Those that it still
# has from then are known by their file.
SWEPT_QUASARS = """
CREATE TEMP TABLE swept_quasars ON COMMIT DROP AS
WITH sweeps AS MATERIALIZED (
  SELECT l.release, f.load, min(f.id) AS file, min(f.radius) AS radius,
         bool_or(f.address IS NULL) AS has_own_files
  FROM sqls_data.files f JOIN sqls_data.loads l ON l.id = f.load
  WHERE f.kind = 'objects' AND f.radius IS NOT NULL AND NOT f.replaced
  GROUP BY l.release, f.load)
SELECT sweeps.*, q.ra, q.dec
FROM sweeps
JOIN sqls_data.releases r ON r.id = sweeps.release
JOIN sqls_data.quasars q ON (q.release, q.part) = (r.name, r.quasars)
WHERE q.origin >> 32 <= (SELECT max(id) FROM sqls_data.files WHERE load = sweeps.load);
CREATE INDEX ON swept_quasars (load, dec);
ANALYZE swept_quasars;
"""

# Earlier versions counted every position of a download as searched. `sqls fetch` asks again for
# those that are removed here, or loads them again from its folder.
SEARCHES = """
DELETE FROM sqls_data.searches s USING sqls_data.files f
WHERE f.id = s.file
  AND (f.rows_read = 0 OR f.rows_rejected > 0
       OR f.radius IS NOT NULL AND NOT EXISTS (
         SELECT FROM swept_quasars q
         WHERE q.load = f.load AND q.dec BETWEEN s.dec - 1e-7 AND s.dec + 1e-7
           AND abs(q.ra - s.ra) < 1e-7 OFFSET 0));

INSERT INTO sqls_data.searches (ra, dec, radius, release, file, is_download)
SELECT ra, dec, ceil(radius * 100 - 1e-6) / 100, release, file, false
FROM swept_quasars WHERE has_own_files;
"""


def upgrade() -> None:
    for statements in (TABLES, SWEPT_QUASARS, SEARCHES):
        op.execute(statements)
