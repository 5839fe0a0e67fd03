-- The sky index without Q3C: PostgreSQL's own GiST on (ra, dec) as a plane.

-- Half the RA range of a circle, generously: it is the whole sky once the circle reaches a pole.
CREATE OR REPLACE FUNCTION sqls_data.ra_reach(dec0 float8, radius float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT least(radius / greatest(cos(radians(least(abs(dec0) + radius, 90))), 1e-12), 360)
$$;

-- True for every point within `radius` degrees of (ra0, dec0), and for some beyond.
-- The second box is the first one moved across RA 0.
CREATE OR REPLACE FUNCTION sqls_data.near(
  ra0 float8, dec0 float8, ra float8, "dec" float8, radius float8
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT point(ra, "dec") <@ box(point(ra0 - sqls_data.ra_reach(dec0, radius), dec0 - radius),
                                 point(ra0 + sqls_data.ra_reach(dec0, radius), dec0 + radius))
      OR point(ra, "dec") <@ box(point(ra0 - sqls_data.ra_reach(dec0, radius), dec0 - radius),
                                 point(ra0 + sqls_data.ra_reach(dec0, radius), dec0 + radius))
                             + point(CASE WHEN ra0 < 180 THEN 360 ELSE -360 END, 0)
$$;

CREATE INDEX IF NOT EXISTS objects_gist ON sqls_data.objects USING gist (point(ra, dec));
CREATE INDEX IF NOT EXISTS matches_gist ON sqls_data.matches USING gist (point(ra, dec));
CREATE INDEX IF NOT EXISTS selected_gist ON sqls_data.selected USING gist (point(ra, dec));
CREATE INDEX IF NOT EXISTS gaia_gist ON sqls_data.gaia USING gist (point(ra, dec));
COMMENT ON INDEX sqls_data.gaia_gist IS 'Finds the Gaia sources around one quasar.';
COMMENT ON INDEX sqls_data.selected_gist IS 'Serves cone searches of candidates.';
COMMENT ON INDEX sqls_data.objects_gist IS 'Serves cone searches, additions and wide criteria.';
COMMENT ON INDEX sqls_data.matches_gist IS 'Serves cone searches and matches by position.';
