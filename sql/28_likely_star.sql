-- Stars by their Gaia astrometry: the cuts of Dawes et al. (2023). They are not in the paper. A
-- candidate depends on them only under criteria with reject_stars, as in a search of Gaia itself.

CREATE OR REPLACE FUNCTION sqls.pm_significance(
  pmra float8, pmra_error float8, pmdec float8, pmdec_error float8
) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqrt((pmra ^ 2 + pmdec ^ 2) / nullif(pmra_error ^ 2 + pmdec_error ^ 2, 0))
$$;
COMMENT ON FUNCTION sqls.pm_significance IS 'The total proper motion over its error.';

CREATE OR REPLACE FUNCTION sqls.is_likely_star(pm_significance float8, parallax_significance float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.at_least(pm_significance, 8) OR sqls_data.at_least(parallax_significance, 3.5)
$$;
COMMENT ON FUNCTION sqls.is_likely_star IS
  'The cuts of Dawes et al. (2023): a proper motion of at least 8 times its error, or a parallax of '
  'at least 3.5 times. NULL without astrometry.';

-- For a row `o` with Gaia's astrometry.
CREATE OR REPLACE FUNCTION sqls_data.has_stellar_motion(o anyelement)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls.is_likely_star(sqls.pm_significance(o.pmra, o.pmra_error, o.pmdec, o.pmdec_error),
                             o.parallax::float8 / o.parallax_error)
$$;
