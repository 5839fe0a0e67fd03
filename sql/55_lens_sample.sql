-- The known lenses and lens verdicts of a release, each lens once, against 29_sample_limits.sql.

-- Whether a lens counts, and if not, why. If no test fails but one lacks a value, in_sample is NULL.
CREATE OR REPLACE FUNCTION sqls_data.judge_lens(
  quasar text, redshift float8, i_cor float8, psf_width float8, verdict text,
  separation float8, flux_ratio float8, n_images integer, c sqls.criteria, separation_max float8
) RETURNS TABLE (in_sample boolean, reason text) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT CASE WHEN NOT bool_and(passes) THEN false WHEN count(*) = count(passes) THEN true END,
         (array_agg(CASE WHEN passes IS NULL THEN if_unknown ELSE if_failed END ORDER BY passes, step)
            FILTER (WHERE passes IS NOT TRUE))[1]
  FROM (VALUES
    (1, quasar IS NOT NULL, 'no quasar in the release', NULL),
    (2, sqls.in_redshift_range(redshift, c), 'redshift outside the source sample', 'redshift unknown'),
    (3, sqls.in_magnitude_range(i_cor, c), 'magnitude outside the source sample', 'magnitude unknown'),
    (4, sqls.has_good_seeing(psf_width, c), 'seeing outside the source sample', NULL),
    (5, verdict = 'lens' OR NOT sqls_data.is_decisive(verdict), 'verdict: ' || verdict, NULL),
    (6, sqls.in_separation_range(separation, separation_max), 'separation outside the limits',
        'separation unknown'),
    (7, sqls.in_flux_ratio_range(flux_ratio, n_images), 'flux ratio below the limit',
        CASE WHEN flux_ratio IS NULL THEN 'flux ratio unknown'
             ELSE 'flux ratio below the limit for doubles, and number of images unknown' END)
  ) tests (step, passes, if_failed, if_unknown)
$$;

-- The separation and flux ratio that SDSS measured for a quasar. They come from the selection or, for
-- a quasar that is not selected, from a fit that resolves it, or else from its nearest selected pair.
-- Under the release's own criteria `computed` is NULL, and the stored selection is read. Under others
-- it holds the separation and delta_m of each selected quasar, by name.
CREATE OR REPLACE FUNCTION sqls_data.sdss_pair(
  r sqls_data.releases, quasar text, c sqls.criteria, computed jsonb
) RETURNS TABLE (separation float8, flux_ratio float8) LANGUAGE sql STABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT separation, CASE WHEN abs(delta_m) < 50 THEN 10 ^ (-0.4 * abs(delta_m)) END FROM (
    SELECT 1 AS preference, separation, delta_m FROM sqls.selection
    WHERE computed IS NULL AND release = r.name AND name = quasar COLLATE "C"
    UNION ALL
    SELECT 1, (computed -> quasar ->> 0)::float8, (computed -> quasar ->> 1)::float8
    UNION ALL
    SELECT 2, (red).separation, (red).delta_mag FROM sqls_data.s1_fits(r, quasar, c)
    WHERE sqls_data.s1_of_fits(blue, red, c) <> 'fail'
    UNION ALL
    SELECT 3, p.separation, p.delta_i
    FROM (SELECT q FROM sqls_data.matches q
          WHERE (release, part) = (r.name, r.matches) AND name = quasar COLLATE "C" LIMIT 1) listed,
         sqls_data.pairs_around(r, q, c) p,
         sqls.color_rules(p.separation, p.delta_i, p.objc_type, p.d_ug, p.d_gr, p.d_ri, p.d_iz,
                          p.sigma_ug, p.sigma_gr, p.sigma_ri, p.sigma_iz, c) rules
    WHERE rules.selected
  ) measured
  WHERE separation IS NOT NULL ORDER BY preference, separation LIMIT 1
$$;

-- Every current known lens and lens verdict, with the radius within which its images lie. They are
-- numbered in order of trust, known lenses first: follow-up sheets often repeat SDSS's separation.
CREATE OR REPLACE FUNCTION sqls_data.lens_reports(r sqls_data.releases, c sqls.criteria, computed jsonb)
RETURNS TABLE (
  report bigint, is_verdict boolean, label text, ra float8, "dec" float8, radius float8,
  separation float8, flux_ratio float8, lens_redshift float8, n_images smallint
) LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT row_number() OVER (ORDER BY is_verdict, id DESC), is_verdict, name, ra, dec,
         CASE WHEN is_placed THEN sqls_data.known_lens_radius(coalesce(separation, (
           SELECT sdss.separation FROM sqls_data.sdss_pair(r, name, c, computed) sdss WHERE is_verdict))) END,
         nullif(separation, 0), flux_ratio, lens_redshift, n_images
  FROM (SELECT true AS is_verdict, v.id, v.name COLLATE "default", p.ra, p.dec,
               v.match_state = 'found' AS is_placed, separation, flux_ratio, lens_redshift, n_images
        FROM sqls_data.verdicts v, LATERAL (SELECT * FROM sqls_data.places WHERE id = v.place LIMIT 1) p
        WHERE v.release = r.id AND is_current AND verdict = 'lens'
        UNION ALL
        SELECT false, id, name, ra, dec, true, separation, flux_ratio, lens_redshift, n_images
        FROM sqls_data.known_lenses WHERE release = r.id AND is_current) both_kinds
$$;

-- Groups the reports that describe one lens. reports[n] and quasars[n] are a link, and reports that
-- share a quasar, directly or through others, form a group. Returns each link's lowest report number.
CREATE OR REPLACE FUNCTION sqls_data.first_connected(reports bigint[], quasars text[])
RETURNS bigint[] LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  firsts bigint[] := reports;
  earlier bigint[];
BEGIN
  WHILE firsts IS DISTINCT FROM earlier LOOP
    earlier := firsts;
    firsts := ARRAY(
      SELECT min(first) OVER (PARTITION BY report)
      FROM (SELECT n, report,
                   CASE WHEN quasar IS NULL THEN first ELSE min(first) OVER (PARTITION BY quasar) END AS first
            FROM unnest(reports, quasars, earlier) WITH ORDINALITY link (report, quasar, first, n)) by_quasar
      ORDER BY n);
  END LOOP;
  RETURN firsts;
END $$;

-- One row for each lens. If several quasars may be its images, a source quasar is preferred.
CREATE OR REPLACE FUNCTION sqls_data.judge_lenses(
  r sqls_data.releases, c sqls.criteria, widest float8, computed jsonb
) RETURNS TABLE (
  lens text, name text, ra float8, "dec" float8, redshift float8, i_cor float8, separation float8,
  flux_ratio float8, lens_redshift float8, n_images smallint, in_sample boolean, reason text,
  is_listed boolean, verdict text, from_sdss text
) LANGUAGE plpgsql STABLE ROWS 100
SET enable_seqscan = off SET jit = off SET max_parallel_workers_per_gather = 0 AS $$
BEGIN
  RETURN QUERY EXECUTE $query$
    WITH links AS MATERIALIZED (
      SELECT row_number() OVER () AS n, k.*, q.name AS quasar, q.ra AS quasar_ra, q.dec AS quasar_dec,
             sqls_data.admitted_redshift(q.redshift, q.is_photo_z, $2) AS redshift, q.i_cor, q.psf_width
      FROM sqls_data.lens_reports($1, $2, $4) k
      LEFT JOIN LATERAL (SELECT * FROM sqls.quasars q
                         WHERE k.radius IS NOT NULL AND q.release = ($1).name
                           AND sqls.within(k.ra, k.dec, q.ra, q.dec, k.radius) OFFSET 0) q ON true
    ), grouped AS (
      SELECT *, (SELECT sqls_data.first_connected(array_agg(report ORDER BY n), array_agg(quasar ORDER BY n))
                 FROM links)[n] AS system
      FROM links
    ), lenses AS MATERIALIZED (
      SELECT DISTINCT ON (system)
             coalesce((array_agg(label) FILTER (WHERE NOT is_verdict) OVER reports)[1], quasar, label) AS lens,
             quasar, coalesce(quasar_ra, ra) AS ra, coalesce(quasar_dec, dec) AS dec, redshift, i_cor,
             psf_width, bool_or(NOT is_verdict) OVER reports AS is_listed,
             bool_or(is_verdict) OVER reports AS is_confirmed,
             (array_remove(array_agg(separation) OVER reports, NULL))[1] AS separation,
             (array_remove(array_agg(flux_ratio) OVER reports, NULL))[1] AS flux_ratio,
             (array_remove(array_agg(lens_redshift) OVER reports, NULL))[1] AS lens_redshift,
             (array_remove(array_agg(n_images) OVER reports, NULL))[1] AS n_images
      FROM grouped
      WINDOW reports AS (PARTITION BY system ORDER BY report
                         ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
      ORDER BY system, sqls.is_source(redshift, i_cor, psf_width, $2) IS TRUE DESC,
               sqls.separation(ra, dec, quasar_ra, quasar_dec) > sqls_data.same_place_radius(), i_cor, quasar
    )
    SELECT lens COLLATE "default", quasar COLLATE "default", l.ra, l.dec, redshift, i_cor, used.separation,
           used.flux_ratio, lens_redshift, n_images, judged.in_sample, judged.reason, is_listed, used.verdict,
           nullif(concat_ws(', ', CASE WHEN l.separation IS NULL AND used.separation IS NOT NULL THEN 'separation' END,
                                  CASE WHEN l.flux_ratio IS NULL AND used.flux_ratio IS NOT NULL THEN 'flux_ratio' END), '')
    FROM lenses l
    LEFT JOIN LATERAL (SELECT * FROM sqls_data.sdss_pair($1, quasar, $2, $4) WHERE quasar IS NOT NULL OFFSET 0) sdss ON true,
    LATERAL (SELECT coalesce(l.separation, sdss.separation) AS separation,
                    coalesce(l.flux_ratio, CASE WHEN l.separation IS NULL OR sqls_data.is_same_pair(l.separation, sdss.separation)
                                                THEN sdss.flux_ratio END) AS flux_ratio,
                    CASE WHEN is_confirmed THEN 'lens' ELSE (
                      SELECT verdict FROM sqls_data.verdicts
                      WHERE release = ($1).id AND name = quasar AND is_current) END AS verdict OFFSET 0) used,
    sqls_data.judge_lens(quasar, redshift, i_cor, psf_width, used.verdict, used.separation, used.flux_ratio,
                         n_images, $2, $3) judged
  $query$ USING r, c, widest, computed;
END $$;

CREATE OR REPLACE VIEW sqls.lens_sample AS
SELECT r.name AS release, judged.*, (r.criteria).name AS criteria
FROM (SELECT * FROM sqls_data.releases WHERE sqls_data.is_sdss(criteria)) r,
     sqls_data.judge_lenses(ROW(r.*), r.criteria, NULL, NULL) judged;
COMMENT ON VIEW sqls.lens_sample IS
  'The known lenses and lens verdicts, each lens once: whether it is in the statistical sample and, '
  'if not, why.';

CREATE OR REPLACE FUNCTION sqls.select_lens_sample(
  release text, criteria sqls.criteria, separation_max float8 DEFAULT NULL
) RETURNS SETOF sqls.lens_sample LANGUAGE plpgsql STABLE AS $$
DECLARE
  r sqls_data.releases := sqls_data.release_named(release);
  c sqls.criteria := sqls_data.require_sdss(sqls_data.cite_for(release, criteria));
  computed jsonb;  -- See sqls_data.sdss_pair.
BEGIN
  IF c <> r.criteria THEN
    SELECT coalesce(jsonb_object_agg(name, ARRAY[separation, delta_m]), '{}') INTO computed
    FROM sqls_data.select_selection($1, c);
  END IF;
  RETURN QUERY SELECT $1, judged.*, c.name
               FROM sqls_data.judge_lenses(r, c, separation_max, computed) judged;
END $$;
COMMENT ON FUNCTION sqls.select_lens_sample(text, sqls.criteria, float8) IS
  'The lens sample under thresholds that need not be stored, and optionally another largest separation.';

CREATE OR REPLACE FUNCTION sqls.select_lens_sample(
  release text, criteria text DEFAULT NULL, separation_max float8 DEFAULT NULL
) RETURNS SETOF sqls.lens_sample LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN QUERY
    SELECT * FROM sqls.select_lens_sample(release, sqls_data.chosen_criteria(release, criteria), separation_max);
END $$;
COMMENT ON FUNCTION sqls.select_lens_sample(text, text, float8) IS
  'The lens sample of a release under a named criteria row, by default its own, and optionally another largest separation.';
