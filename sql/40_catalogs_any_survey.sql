-- What the objects and quasars of any survey have beyond SDSS's columns.

CREATE OR REPLACE VIEW sqls.photometry AS
SELECT o.release, o.objid, o.objid::text AS objid_text, o.ra, o.dec, measured.*
FROM sqls_data.current_objects o,
     LATERAL (SELECT bands FROM sqls_data.releases WHERE name = o.release LIMIT 1) r,
     unnest(r.bands, sqls_data.magnitudes(o), sqls_data.magnitude_errors(o)) measured (band, mag, mag_err)
WHERE sqls_data.without_estimate(measured.mag IS NOT NULL);
COMMENT ON VIEW sqls.photometry IS
  'The magnitudes of every object in the bands of its survey, with one row for each that was measured.';

CREATE OR REPLACE VIEW sqls.shapes AS
SELECT release, objid, objid::text AS objid_text, ra, dec, objc_type, nullif(survey_type, '') AS survey_type,
       psf_excess, ruwe, multi_peak, excess_noise
FROM sqls_data.current_objects;
COMMENT ON VIEW sqls.shapes IS 'The measures of shape that surveys other than SDSS give for an object.';

CREATE OR REPLACE FUNCTION sqls_data.kept_number(cell jsonb)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN jsonb_typeof(cell) = 'number' THEN cell::float8 END
$$;

CREATE OR REPLACE VIEW sqls.kept_of_quasars AS
SELECT q.release, q.name, cell.key AS kept_column, sqls_data.kept_number(cell.value) AS kept_number,
       cell.value #>> '{}' AS kept_text
FROM sqls_data.current_quasars q, jsonb_each(q.kept) cell;
COMMENT ON VIEW sqls.kept_of_quasars IS 'The columns of the quasar lists that --keep has stored, with one row for each value.';

CREATE OR REPLACE VIEW sqls.kept_of_objects AS
SELECT o.release, o.objid, o.objid::text AS objid_text, cell.key AS kept_column,
       sqls_data.kept_number(cell.value) AS kept_number, cell.value #>> '{}' AS kept_text
FROM sqls_data.current_objects o, jsonb_each(o.kept) cell;
COMMENT ON VIEW sqls.kept_of_objects IS 'The same for the object files.';
