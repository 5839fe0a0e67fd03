-- Reading the name of a quasar.

-- A designation without SDSS and J. Any other name stays as it is.
CREATE OR REPLACE FUNCTION sqls_data.bare_name(name text)
RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT regexp_replace(translate(btrim(name), '−–', '--'), '^(SDSS)?[ _]*J?[ _]*(?=\d{4})', '', 'i')
$$;

-- What catalogs put before a designation.
CREATE OR REPLACE FUNCTION sqls_data.name_prefixes()
RETURNS text[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY['', 'J', 'SDSS J', 'SDSSJ', 'SDSS_J', 'SDSS ']
$$;

-- The part of the sky that a J2000 designation names; NULL for any other name.
--
-- A full one, 092455.79+021924.9, is a point. A short one, J0924+0219, is a box, since the digits
-- are cut off and not rounded. Without J or SDSS, letters before it may mean B1950, as in PG1115+080.
-- `pattern` matches the full designations that begin with the same digits.
CREATE OR REPLACE FUNCTION sqls_data.designation(
  name text, OUT ra float8, OUT "dec" float8, OUT ra_size float8, OUT dec_size float8,
  OUT is_short boolean, OUT radius float8, OUT hhmm text, OUT pattern text
) LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  bare text := sqls_data.bare_name(name);
  long text[] := regexp_match(
    bare, '(?<![0-9])([01][0-9]|2[0-3])([0-5][0-9])([0-6][0-9]\.[0-9]+)'
          '([-+])([0-8][0-9]|90)([0-5][0-9])([0-6][0-9](?:\.[0-9]+)?)(?![0-9])');
  short text[] := regexp_match(
    bare, '^(?:\w*[ _]?J)?([01][0-9]|2[0-3])([0-5][0-9])([0-5][0-9])?'
          '([-+])([0-8][0-9])([0-5][0-9])([0-5][0-9])?$', 'i');
  digits text[] := coalesce(long, short);
BEGIN
  IF digits IS NULL THEN
    RETURN;
  END IF;
  is_short := long IS NULL;
  ra_size := CASE WHEN NOT is_short THEN 0 WHEN digits[3] IS NULL THEN 15 / 60.0 ELSE 15 / 3600.0 END;
  dec_size := CASE WHEN NOT is_short THEN 0 WHEN digits[7] IS NULL THEN 1 / 60.0 ELSE 1 / 3600.0 END;
  -- The middle of the box, and the circle around it in arcsec.
  ra := 15 * (digits[1]::float8 + digits[2]::float8 / 60 + coalesce(digits[3]::float8, 0) / 3600)
        + ra_size / 2;
  "dec" := (digits[4] || '1')::float8 * least(
    digits[5]::float8 + digits[6]::float8 / 60 + coalesce(digits[7]::float8, 0) / 3600 + dec_size / 2, 90);
  radius := 1800 * (ra_size + dec_size);
  hhmm := digits[1] || digits[2];
  pattern := concat('^', hhmm, digits[3], '[0-9.]*[', digits[4], ']', digits[5], digits[6], digits[7]);
END $$;
