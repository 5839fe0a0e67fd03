-- The lens-galaxy cut: Inada et al. (2008). A wide pair at a low redshift needs a lens so near and
-- massive that it would be seen. It is off unless the criteria set galaxy_mag_max.

CREATE OR REPLACE FUNCTION sqls.needs_lens_galaxy(separation float8, redshift float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.below(redshift, CASE WHEN sqls_data.above(separation, 17) THEN 1.3
                                        WHEN sqls_data.above(separation, 12) THEN 1.2
                                        WHEN sqls_data.above(separation, 7) THEN 1.1 END) IS TRUE
$$;
COMMENT ON FUNCTION sqls.needs_lens_galaxy IS
  'Lens-galaxy cut: it applies below z = 1.1 beyond 7 arcsec, 1.2 beyond 12, and 1.3 beyond 17.';

-- The objects that may be the lens of a quasar `q` and its companion. They are in the circle that has
-- the pair as its diameter. One whose type or magnitude is missing counts.
CREATE OR REPLACE FUNCTION sqls_data.count_lens_galaxies(
  r sqls_data.releases, q sqls_data.matches, companion bigint, ra0 float8, dec0 float8, theta float8,
  c sqls.criteria
) RETURNS bigint LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$ BEGIN RETURN (
  SELECT count(*) FROM sqls_data.pairs_around(r, q, c) p
  WHERE p.objid <> companion AND p.objc_type IS DISTINCT FROM 6
    AND sqls_data.at_most(sqls_data.round_mag(sqls_data.reference_mag(q, r)) + p.delta_mag,
                          c.galaxy_mag_max) IS NOT FALSE
    -- By Thales' theorem.
    AND sqls_data.at_most(sqrt(p.separation ^ 2 + sqls.separation(ra0, dec0, p.ra, p.dec) ^ 2), theta));
END $$;

-- Whether the user's files have galaxies at all. They may hold only point sources, or only the pairs.
CREATE OR REPLACE FUNCTION sqls_data.has_galaxies(r sqls_data.releases)
RETURNS boolean LANGUAGE plpgsql STABLE PARALLEL SAFE SET jit = off AS $$ BEGIN RETURN EXISTS (
  SELECT FROM sqls_data.current_objects o, LATERAL (
    SELECT FROM sqls_data.current_matches q
    WHERE q.release = r.name AND sqls.within(o.ra, o.dec, q.ra, q.dec, (r.criteria).separation_max)
      AND sqls.separation(o.ra, o.dec, q.ra, q.dec) > 3
    LIMIT 1) beside
  WHERE o.release = r.name AND o.objc_type = 3 AND o.is_primary);
END $$;
