-- Pairs of a quasar and a neighbor: how they are measured, stored and matched.

-- The quasar, if any, whose own object this is.
CREATE OR REPLACE FUNCTION sqls_data.quasar_of(
  r sqls_data.releases, objid bigint, ra float8, "dec" float8
) RETURNS TABLE (name text) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT q.name FROM sqls_data.current_matches q
  WHERE q.release = r.name AND q.objid = quasar_of.objid
    AND sqls.within(quasar_of.ra, quasar_of."dec", q.ra, q.dec, r.own_radius + 0.01)
  ORDER BY q.own_offset, q.name LIMIT 1
$$;

-- Whether the object `o`, at this separation, is the quasar `q` itself and so no neighbor.
CREATE OR REPLACE FUNCTION sqls_data.is_same_object(
  q sqls_data.matches, o anyelement, separation float8, r sqls_data.releases
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE
    WHEN q.objid IS NULL THEN false
    WHEN sqls_data.is_sdss(r.criteria) THEN o.objid = q.objid
    -- A survey may list one object twice: closer than it can resolve, or once in each of two reductions.
    ELSE o.objid = q.objid
         OR separation < greatest(r.resolution, CASE WHEN o.reduction <> q.reduction THEN r.own_radius + 5e-7 END) END
$$;

-- In these, `o` is a row of sqls_data.objects or of sqls_data.close_objects, `listed_separation` arcsec from the
-- quasar's listed position. Outside SDSS a pair is measured from the own object instead, because a list may
-- give the middle of a blend.
CREATE OR REPLACE FUNCTION sqls_data.pair_separation(
  q sqls_data.matches, o anyelement, listed_separation float8, c sqls.criteria
) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN sqls_data.is_sdss(c) OR q.objid IS NULL THEN listed_separation
              ELSE sqls.separation(q.own_ra, q.own_dec, o.ra, o.dec) END
$$;

-- The two as a pair at that separation, with the colors that `c` counts.
CREATE OR REPLACE FUNCTION sqls_data.measure_pair(
  q sqls_data.matches, o anyelement, separation float8, r sqls_data.releases, c sqls.criteria
) RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT q.redshift, q.mag_cor, q.psf_width, separation,
         sqls_data.round_mag(o.psf_mag_i::float8 - q.psf_mag_i),
         q.part, o.objc_type,
         sqls.color_difference(q.psf_mag_u, q.psf_mag_g, o.psf_mag_u, o.psf_mag_g),
         sqls.color_difference(q.psf_mag_g, q.psf_mag_r, o.psf_mag_g, o.psf_mag_r),
         sqls.color_difference(q.psf_mag_r, q.psf_mag_i, o.psf_mag_r, o.psf_mag_i),
         sqls.color_difference(q.psf_mag_i, q.psf_mag_z, o.psf_mag_i, o.psf_mag_z),
         sqls.color_sigma(q.psf_err_u, q.psf_err_g, o.psf_err_u, o.psf_err_g),
         sqls.color_sigma(q.psf_err_g, q.psf_err_r, o.psf_err_g, o.psf_err_r),
         sqls.color_sigma(q.psf_err_r, q.psf_err_i, o.psf_err_r, o.psf_err_i),
         sqls.color_sigma(q.psf_err_i, q.psf_err_z, o.psf_err_i, o.psf_err_z),
         o.objid, o.ra, o.dec, q.name, q.is_photo_z,
         -- An object that is not detected in the reference band is too faint for any limit.
         CASE WHEN NOT sqls_data.is_sdss(c) AND o.is_undetected THEN 'Infinity'
              ELSE sqls_data.round_mag(sqls_data.reference_mag(o, r)::float8 - sqls_data.reference_mag(q, r)) END,
         CASE WHEN NOT sqls_data.is_sdss(c) THEN sqls_data.has_stellar_motion(o) END,
         CASE WHEN NOT sqls_data.is_sdss(c) THEN sqls_data.color_differences(
           sqls_data.magnitudes(q), sqls_data.magnitudes(o), sqls_data.band_places(r, c)) END,
         CASE WHEN NOT sqls_data.is_sdss(c) THEN sqls_data.color_sigmas(
           sqls_data.magnitude_errors(q), sqls_data.magnitude_errors(o), sqls_data.band_places(r, c)) END
$$;

-- Most neighbors are far too faint for a second image, and are matched again by the few queries that ask for
-- them. A load stores the pairs that differ by at most this in the reference band, for source quasars and others,
-- so that other criteria can be tried quickly: 2 mag, or more if the release's companions may.
CREATE OR REPLACE FUNCTION sqls_data.stored_delta_mag(r sqls_data.releases)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT greatest(2, sqls_data.delta_mag_limit(r.criteria))
$$;

-- Is every pair stored that could be a companion under `c`? SDSS's have all four colors.
CREATE OR REPLACE FUNCTION sqls_data.pairs_are_stored(r sqls_data.releases, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT c.separation_max <= (r.criteria).separation_max
     AND (sqls_data.is_sdss(c) OR c.bands = (r.criteria).bands)
     AND sqls_data.delta_mag_limit(c) <= sqls_data.stored_delta_mag(r)
$$;

-- Does `c` judge every pair as the release's own criteria do? It may then differ only in these thresholds.
CREATE OR REPLACE FUNCTION sqls_data.flags_are_stored(r sqls_data.releases, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT jsonb_populate_record(c, blanks) = jsonb_populate_record(r.criteria, blanks)
  FROM (SELECT jsonb_object_agg(threshold, NULL::text) AS blanks FROM unnest('{
    name, z_min, z_max, admit_no_redshift, admit_photo_z, i_min, i_max, mag_min, mag_max, psf_width_max,
    m1_u, m1_g, m1_ri, m2_u, m2_g, m2_ri, m3_u, m3_g, m3_ri,
    select_extended, psf_excess_min, ruwe_min, multi_peak_min, excess_noise_min,
    s1_bands, s1_theta_min, s1_dm_u_max, s1_dm_i_max, s1_dm_blue_max, s1_dm_red_max, s1_theta_difference_max,
    s1_delta_chi2_min, radio_flux_min, galaxy_mag_max}'::text[]) threshold) not_of_pairs
$$;

-- A row `n` of sqls_data.neighbors, without what depends on thresholds.
CREATE OR REPLACE FUNCTION sqls_data.as_measured(n anyelement)
RETURNS SETOF sqls_data.measured_pair LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT n.redshift, n.mag_cor, n.psf_width, n.separation, n.delta_i, n.part, n.objc_type,
         n.d_ug, n.d_gr, n.d_ri, n.d_iz, n.sigma_ug, n.sigma_gr, n.sigma_ri, n.sigma_iz,
         n.objid, n.ra, n.dec, n.name, n.is_photo_z, n.delta_mag, n.is_star, n.differences, n.sigmas
$$;

-- The query for the stored pairs, from sqls_data.close_objects. Its parameters are as in own_object_query.
-- Only those that may be companions get tolerances, C1 and C2.
CREATE OR REPLACE FUNCTION sqls_data.stored_pairs_query(r sqls_data.releases)
RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN format($query$
  -- This calls the steps of sqls_data.judge_pair itself, so that parallel workers can run them.
  WITH measured AS (
    SELECT p.*, q.in_source_sample
    FROM sqls_data.close_objects o
    JOIN sqls_data.matches q ON (q.release, q.part) = (%L, %s) AND q.name = o.name
                            AND ($1 IS NULL OR q.name = ANY ($1)),
    sqls_data.measure_pair(ROW(q.*), o, sqls_data.pair_separation(ROW(q.*), o, o.separation, $2), $3, $2) p
    WHERE (abs(p.delta_mag) > sqls_data.stored_delta_mag($3)) IS NOT TRUE
      AND sqls.in_search_radius(p.separation, $2) AND NOT sqls_data.is_same_object(ROW(q.*), o, p.separation, $3)
    OFFSET '0'
  ), with_tolerances AS (
    SELECT measured.*,
           CASE WHEN is_companion IS NOT FALSE THEN tolerance_ug END AS tolerance_ug,
           CASE WHEN is_companion IS NOT FALSE THEN tolerance_gr END AS tolerance_gr,
           CASE WHEN is_companion IS NOT FALSE THEN tolerance_ri END AS tolerance_ri,
           CASE WHEN is_companion IS NOT FALSE THEN tolerance_iz END AS tolerance_iz,
           CASE WHEN is_companion IS NOT FALSE THEN tolerances END AS tolerances
    FROM (SELECT *, sqls_data.is_companion(separation, delta_mag, objc_type, is_star, $2) AS is_companion
          FROM measured OFFSET '0') measured,
         sqls_data.tolerances_of(separation, sigma_ug, sigma_gr, sigma_ri, sigma_iz, sigmas, $2)
    OFFSET '0'
  ), with_flags AS (
    SELECT p.*, CASE WHEN p.is_companion IS NOT FALSE THEN c1 END AS c1,
           CASE WHEN p.is_companion IS NOT FALSE THEN c2 END AS c2
    FROM with_tolerances p,
         sqls_data.pair_flags(separation, delta_mag, objc_type, is_star, d_ug, d_gr, d_ri, d_iz,
                              tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
                              differences, tolerances, $3, $2)
    OFFSET '0'
  )
  SELECT *, sqls_data.selects_pair(is_companion, c1, c2, $2) AS selected,
         NULL::text COLLATE "C" AS companion_name  -- See sqls_data.name_companions.
  FROM with_flags
$query$, r.name, r.matches);
END $$;

-- The pair that a quasar makes with a row of sqls_data.objects, if any.
CREATE OR REPLACE FUNCTION sqls_data.pair_with(
  q sqls_data.matches, o sqls_data.objects, r sqls_data.releases, c sqls.criteria
) RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT p.*
  FROM (SELECT sqls_data.pair_separation(q, o, sqls.separation(q.ra, q.dec, o.ra, o.dec), c) AS apart OFFSET 0) once,
       sqls_data.measure_pair(q, o, apart, r, c) p
  WHERE sqls.in_search_radius(apart, c) AND NOT sqls_data.is_same_object(q, o, apart, r)
$$;

-- One quasar with its neighbors in the search radius, by one lookup in the sky index.
CREATE OR REPLACE FUNCTION sqls_data.pairs_around(r sqls_data.releases, q sqls_data.matches, c sqls.criteria)
RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.*
  FROM (SELECT * FROM sqls_data.current_objects near
        WHERE release = r.name AND sqls.within(q.ra, q.dec, near.ra, near.dec, sqls_data.search_reach(r, c))
        OFFSET 0) o,
       sqls_data.pair_with(q, ROW(o.*)::sqls_data.objects, r, c) p
  WHERE o.is_primary
$$;

-- The same for every source quasar of a release, for criteria that reach beyond the stored pairs.
CREATE OR REPLACE FUNCTION sqls_data.match_pairs(r sqls_data.releases, c sqls.criteria)
RETURNS SETOF sqls_data.measured_pair LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT p.*
  FROM sqls_data.current_matches q, sqls_data.pairs_around(r, ROW(q.*), c) p
  WHERE q.release = r.name AND sqls_data.is_source(q, c)
$$;
