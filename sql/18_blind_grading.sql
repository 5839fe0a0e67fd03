-- For `sqls serve --vet --blind`. The site names the grader in the setting sqls.blind_grader, and every
-- view then leaves out the verdicts of each quasar that this person has not yet judged.

-- In lower case. NULL outside blind grading.
CREATE OR REPLACE FUNCTION sqls_data.blind_grader()
RETURNS text LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT lower(nullif(current_setting('sqls.blind_grader', true), ''))
$$;

-- A note alone is no judgement.
CREATE OR REPLACE FUNCTION sqls_data.has_judged(person text, release_id integer, quasar text)
RETURNS boolean LANGUAGE plpgsql STABLE PARALLEL SAFE SET enable_seqscan = off SET jit = off AS $$
BEGIN
  RETURN EXISTS (SELECT FROM sqls_data.verdicts
                 WHERE release = release_id AND name = quasar COLLATE "C" AND withdrawn IS NULL
                   AND lower(given_by) = person COLLATE "default" AND stated ?| ARRAY['verdict', 'grade']);
END $$;

CREATE OR REPLACE FUNCTION sqls_data.is_shown(release_id integer, quasar text)
RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE AS $$
  SELECT sqls_data.without_estimate(
    sqls_data.blind_grader() IS NULL OR sqls_data.has_judged(sqls_data.blind_grader(), release_id, quasar))
$$;
