-- The sky cut into cells of about 3 by 3 arcmin, so that a match by position becomes a join on
-- equal numbers. A cell is a zone of declination and a sector of RA within it. Zones have fewer
-- sectors towards the poles.

CREATE OR REPLACE FUNCTION sqls_data.zone("dec" float8)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT floor("dec" * 20)::integer $$;

CREATE OR REPLACE FUNCTION sqls_data.sectors_in(zone integer)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT abs(360 * 20 * cos(zone * radians(1 / 20.0)))::integer + 1
$$;

-- From 0 to n - 1 for an RA from 0 up to 360; other RAs count on, up or down.
CREATE OR REPLACE FUNCTION sqls_data.sector(ra float8, n integer)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT floor(ra * n / 360)::integer
$$;

CREATE OR REPLACE FUNCTION sqls_data.cell(zone integer, sector integer)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT zone * 10000 + sector $$;

CREATE OR REPLACE FUNCTION sqls_data.cell_of(ra float8, "dec" float8)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.cell(sqls_data.zone("dec"),
                        sqls_data.sector(ra, sqls_data.sectors_in(sqls_data.zone("dec"))))
$$;
