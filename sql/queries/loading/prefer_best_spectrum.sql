-- A list such as DESI's has a row for each spectrum, so one name may come with several redshifts. Of
-- such rows this keeps one without a warning, if there is any, and else the first.
DELETE FROM repeated WHERE ctid = ANY (ARRAY(
  SELECT place FROM (
    SELECT ctid AS place, row_number() OVER (PARTITION BY name ORDER BY spectrum_warning > 0, origin) AS rank
    FROM repeated WHERE spectrum_warning IS NOT NULL) ranked
  WHERE rank > 1))
