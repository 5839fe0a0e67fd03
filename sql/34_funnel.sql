-- The counts that only a load can change. Each load stores them.
CREATE OR REPLACE FUNCTION sqls_data.count_steps(r sqls_data.releases)
RETURNS TABLE (step text, count bigint) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT key, value::bigint
  FROM (
    SELECT count(*) AS quasars,
           count(*) FILTER (WHERE redshift IS NULL OR i_cor IS NULL) AS missing_z_or_i,
           count(*) FILTER (WHERE in_z) AS redshift_range,
           count(*) FILTER (WHERE in_z AND sqls.in_magnitude_range(i_cor)) AS magnitude_range,
           count(*) FILTER (WHERE source) AS source_sample,
           count(*) FILTER (WHERE psf_width IS NULL AND source) AS unknown_seeing,
           count(*) FILTER (WHERE objid IS NULL AND source) AS no_own_object,
           count(*) FILTER (WHERE objid IS NOT NULL AND source AND sqls.by_morphology(
             objc_type, star_lnl_u, star_lnl_g, star_lnl_r, star_lnl_i) IS NULL
           ) AS morphology_undecided,
           count(*) FILTER (WHERE extinction_source = 'catalog') AS extinction_catalog,
           count(*) FILTER (WHERE extinction_source = 'M_i') AS extinction_m_i,
           count(*) FILTER (WHERE extinction_source = 'object') AS extinction_object,
           count(*) FILTER (WHERE extinction_source = 'none') AS extinction_none
    FROM sqls_data.current_matches,
         LATERAL (SELECT sqls.in_redshift_range(redshift) AS in_z, in_source_sample AS source) cuts
    WHERE release = r.name
  ) totals, jsonb_each_text(to_jsonb(totals))
  UNION ALL
  SELECT 'color_undecided', count(*)
  FROM (SELECT FROM sqls_data.color_pairs(r.name, sqls.paper_criteria())
        GROUP BY name HAVING bool_or(selected) IS NULL) undecided
$$;

CREATE OR REPLACE VIEW sqls.funnel AS
SELECT r.name AS release, steps.step, coalesce(steps.count, stored.count, 0) AS count,
       steps.position, steps.description
FROM sqls_data.releases r
CROSS JOIN LATERAL (
  SELECT count(*) FILTER (WHERE by_morphology) AS by_morphology,
         count(*) FILTER (WHERE s1 = 'fail') AS s1_fail,
         count(*) FILTER (WHERE s1 = 'pending') AS s1_pending,
         count(*) FILTER (WHERE s1 = 'pass') AS s1_pass,
         count(*) FILTER (WHERE by_color) AS by_color,
         count(*) FILTER (WHERE is_candidate) AS candidates
  FROM sqls.selection WHERE release = r.name
) n
CROSS JOIN LATERAL (VALUES
  (1, 'quasars', NULL, 'quasars loaded'),
  (2, 'missing_z_or_i', NULL, 'of these, left out for lack of a redshift or i magnitude'),
  (3, 'redshift_range', NULL, 'in the redshift range'),
  (4, 'magnitude_range', NULL, 'and in the magnitude range'),
  (5, 'source_sample', NULL, 'and not in poor seeing: the source sample'),
  (6, 'unknown_seeing', NULL, 'of these, kept with unknown seeing'),
  (7, 'no_own_object', NULL, 'of these, without an object of their own'),
  (8, 'morphology_undecided', NULL, 'of these, M1-M3 undecided for lack of a value'),
  (9, 'color_undecided', NULL, 'of these, C1/C2 undecided for lack of a value'),
  (10, 'by_morphology', n.by_morphology, 'selected by M1, M2 or M3'),
  (11, 's1_fail', n.s1_fail, 'of these, failed S1'),
  (12, 's1_pending', n.s1_pending, 'of these, waiting for two-PSF fits'),
  (13, 's1_pass', n.s1_pass, 'of these, passed S1'),
  (14, 'by_color', n.by_color, 'selected by C1 or C2'),
  (15, 'candidates', n.candidates, 'lens candidates')
) steps (position, step, count, description)
LEFT JOIN sqls_data.counts stored ON (stored.release, stored.step) = (r.id, steps.step)
ORDER BY r.name, steps.position;
COMMENT ON VIEW sqls.funnel IS
  'Funnel: how many quasars reach each step of the selection, and how many lack a value.';
