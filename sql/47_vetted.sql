-- The candidates with all that helps to choose among them: grades, notes, known lenses and Gaia.

-- The nearest known lens of which a quasar at this position may be an image, as in sqls.recovery.
CREATE OR REPLACE FUNCTION sqls_data.known_lens_at(release_id integer, ra float8, "dec" float8)
RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  widest float8 := (SELECT max(separation) FROM sqls_data.known_lenses
                    WHERE release = release_id AND is_current);
  reach float8 := (1 + greatest(sqls_data.known_lens_radius(widest), sqls_data.known_lens_radius(NULL))) / 3600;
BEGIN
  RETURN (SELECT k.name
          FROM sqls_data.known_lenses k, LATERAL (SELECT sqls.separation($2, $3, k.ra, k.dec) AS distance) apart
          -- Written so, only the index known_lenses_dec applies.
          WHERE k.release + 0 = release_id AND k.dec BETWEEN $3 - reach AND $3 + reach
            AND sqls_data.without_estimate(k.is_current)
            AND sqls_data.at_most(distance, sqls_data.known_lens_radius(k.separation))
          ORDER BY distance, k.name LIMIT 1);
END $$;

-- As in 33_candidates.sql, one query is written twice: for the stored candidates, and for those under
-- other criteria. The arguments of format() are the candidates, Gaia's advice and the magnitude.
DO $do$
DECLARE query text := $query$
  SELECT c.release, c.name, c.ra, c.dec, c.redshift, c.i_cor, c.by_morphology, c.by_color, c.s1,
         c.separation, c.verdict, c.objid, c.companion_objid, c.paired_quasar, c.criteria, c.objid_text,
         c.companion_objid_text, c.position_angle, c.delta_m, c.companion_ra, c.companion_dec,
         v.grade, graded.mean_grade,
         coalesce(graded.n_graders, 0) AS n_graders, graded.is_disputed IS TRUE AS is_disputed, v.note,
         CASE WHEN listed.has_lenses THEN sqls_data.known_lens_at(r.id, c.ra, c.dec) END AS known_lens,
         %2$s AS gaia,
         CASE WHEN c.verdict = 'quasar pair' THEN v.pair END AS pair, v.companion_redshift,
         sqls.velocity_difference(c.redshift, v.companion_redshift) AS velocity_difference,
         r.reference_band, coalesce(c.i_cor, %3$s) AS mag_cor
  FROM sqls_data.releases r
  CROSS JOIN LATERAL (SELECT EXISTS (SELECT FROM sqls_data.known_lenses WHERE release = r.id AND is_current)
                             AS has_lenses OFFSET 0) listed
  JOIN %1$s c ON c.release = r.name
  LEFT JOIN sqls_data.verdicts v
    ON sqls_data.same_release(v.release, r.id) AND v.name = c.name AND v.is_current
   AND sqls_data.is_shown(v.release, v.name)
  -- It is one row already. The aggregates prove that, so a query that needs none of them skips it.
  LEFT JOIN LATERAL (
    SELECT max(mean_grade) AS mean_grade, max(n_graders) AS n_graders, bool_or(is_disputed) AS is_disputed
    FROM sqls_data.compare_assessments(v.release, v.name) WHERE v.id IS NOT NULL) graded ON true
$query$;
BEGIN
  EXECUTE 'CREATE OR REPLACE VIEW sqls.vetted AS' || format(
    query, 'sqls.candidates',
    '(SELECT advice FROM sqls_data.near_gaia WHERE (release, name) = (r.id, c.name))',
    '(SELECT mag_cor FROM sqls_data.selected WHERE (release, name) = (r.id, c.name))');
  EXECUTE format(
    'CREATE OR REPLACE FUNCTION sqls_data.select_vetted(release_name text, thresholds sqls.criteria) '
    'RETURNS SETOF sqls.vetted LANGUAGE sql STABLE AS %L',
    format(query, 'sqls.select_candidates($1, $2)',
           'sqls.gaia_advice(c.release, c.name, c.companion_objid, $2)',
           '(SELECT mag_cor FROM sqls.quasars WHERE (release, name) = ($1, c.name COLLATE "C") LIMIT 1)')
    || 'WHERE r.name = $1');
END $do$;
COMMENT ON VIEW sqls.vetted IS
  'The candidates with their grades, disagreements, notes, known lenses and Gaia''s advice.';
