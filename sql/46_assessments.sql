-- What each person said, and what that adds up to for a candidate.

-- Letter case does not tell people apart. The entries without a name count as one person's.
CREATE OR REPLACE VIEW sqls_data.assessments AS
SELECT release, name, given_by, said ->> 'verdict' AS verdict, (said ->> 'grade')::smallint AS grade,
       said ->> 'note' AS note
FROM (SELECT release, name, (array_agg(given_by ORDER BY history_rank DESC))[1] AS given_by,
             jsonb_strip_nulls(sqls_data.latest_of(stated ORDER BY history_rank)) AS said
      FROM sqls_data.verdicts
      WHERE sqls_data.without_estimate(withdrawn IS NULL AND match_state = 'found')
        AND (sqls_data.is_shown(release, name) OR lower(given_by) = sqls_data.blind_grader())
      GROUP BY release, name, lower(given_by)) by_person
WHERE sqls_data.without_estimate(said ?| ARRAY['verdict', 'grade', 'note']);

CREATE OR REPLACE VIEW sqls.assessments AS
SELECT r.name AS release, a.name, a.given_by, a.verdict, a.grade, a.note
FROM sqls_data.releases r,
LATERAL (SELECT * FROM sqls_data.assessments WHERE release = r.id) a;
COMMENT ON VIEW sqls.assessments IS
  'The verdict, grade and note that each person last gave a quasar, and nothing that others gave.';

-- People disagree if their grades are 2 or more apart, or their verdicts cannot all be true. So
-- "undecided" contradicts nothing, and "not a lens" contradicts only "lens".
CREATE OR REPLACE FUNCTION sqls_data.compare_assessments(release_id integer, quasar text)
RETURNS TABLE (mean_grade float8, n_graders integer, is_disputed boolean)
LANGUAGE plpgsql STABLE PARALLEL SAFE ROWS 1
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY
  SELECT avg(grade)::float8, count(grade)::integer,
         (max(grade) - min(grade) >= 2
          OR count(DISTINCT verdict) FILTER (WHERE verdict NOT IN ('undecided', 'not a lens')) > 1
          OR bool_or(verdict = 'lens') AND bool_or(verdict = 'not a lens')) IS TRUE
  FROM sqls_data.assessments WHERE release = release_id AND name = quasar COLLATE "C";
END $$;
