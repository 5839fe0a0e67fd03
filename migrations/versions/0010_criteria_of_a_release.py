"""Each release has the criteria that its stored results follow. Existing ones keep the paper's."""

from alembic import op

revision = "0010"
down_revision = "0009"

COLUMNS = """
-- A copy of the row of sqls.criteria, which a trigger in sql/11_criteria.sql keeps from changing.
-- With only its name here, every view would need one more join, and PostgreSQL reorders no more than
-- eight tables in a query.
ALTER TABLE sqls_data.releases ADD criteria sqls.criteria;
UPDATE sqls_data.releases SET criteria = (SELECT c FROM sqls.criteria c WHERE name = 'oguri2006');
ALTER TABLE sqls_data.releases ALTER criteria SET NOT NULL;

-- M1 to M3 of the source quasars. They are filled in when sql/ is applied.
ALTER TABLE sqls_data.matches
  ADD m1 boolean, ADD m2 boolean, ADD m3 boolean, ADD by_morphology boolean;

ALTER TABLE sqls_data.places RENAME whereabouts TO match_state;
ALTER TABLE sqls_data.fits RENAME whereabouts TO match_state;
ALTER TABLE sqls_data.verdicts RENAME whereabouts TO match_state;
"""

# These views call functions that are dropped below. Analysts' views may depend on them, so they are
# emptied, not dropped. sql/ defines them again.
EMPTY_THE_VIEWS = """
DO $$
DECLARE
  view regclass;
  blanks text;
BEGIN
  FOR view, blanks IN
    SELECT attrelid, string_agg(
      format('NULL::%s %s AS %I', format_type(atttypid, atttypmod),
             'COLLATE ' || nullif(attcollation, 0)::regcollation, attname), ', ' ORDER BY attnum)
    FROM unnest(ARRAY['sqls.selection', 'sqls.funnel', 'sqls.fits', 'sqls.followup',
                      'sqls.known_lenses', 'sqls.lens_sample']) name
    JOIN pg_attribute ON attrelid = to_regclass(name) AND attnum > 0
    GROUP BY attrelid
  LOOP
    EXECUTE format('CREATE OR REPLACE VIEW %s AS SELECT %s WHERE false', view, blanks);
  END LOOP;
END $$
"""

# These change their names or their arguments.
DROP_FUNCTIONS = """
DROP FUNCTION IF EXISTS
  sqls_data.vet, sqls_data.orient, sqls_data.steps_reached, sqls_data.lost_at, sqls_data.entry_state,
  sqls_data.settle, sqls_data.settle_lenses, sqls_data.close_radius, sqls_data.list_quasar_cells,
  sqls_data.pairs_are_stored, sqls_data.measured_pairs, sqls_data.color_pairs,
  sqls_data.undecided_colors, sqls_data.sdss_pair, sqls_data.lens_reports, sqls_data.judge_lenses,
  sqls_data.select_companions;
DROP TRIGGER IF EXISTS protect_row ON sqls.criteria;
DROP TRIGGER IF EXISTS protect_table ON sqls.criteria;
DROP FUNCTION IF EXISTS sqls_data.protect_paper_criteria;
"""


def upgrade() -> None:
    for statements in (EMPTY_THE_VIEWS, DROP_FUNCTIONS, COLUMNS):
        op.execute(statements)
