-- What chance neighbors are like, for the scores: how many there are, and their colors.

-- In dex for each magnitude. This and the densities below are ours. They follow the counts in one SDSS
-- field and one Gaia field, and are good to about a factor of two away from the Galactic plane.
CREATE OR REPLACE FUNCTION sqls_data.count_slope(is_extended boolean)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN is_extended THEN 0.4 ELSE 0.13 END::float8
$$;

-- Objects in a square degree and one magnitude, at 20th magnitude.
CREATE OR REPLACE FUNCTION sqls_data.built_in_density(ra float8, "dec" float8, is_extended boolean)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  -- The cosines of the angles to the Galactic pole and center.
  sin_b float8 := sind("dec") * sind(27.12825) + cosd("dec") * cosd(27.12825) * cosd(ra - 192.85948);
  inward float8 := sind("dec") * sind(-28.93617) + cosd("dec") * cosd(-28.93617) * cosd(ra - 266.40499);
BEGIN
  RETURN CASE WHEN is_extended THEN 1500 ELSE 800 * greatest(abs(sin_b), 0.1) ^ -1.6 * exp(0.9 * inward) END;
END $$;

-- The release's own neighbors are counted in cells of 5 by 5 degrees, down to a magnitude that every survey reaches.
CREATE OR REPLACE FUNCTION sqls_data.density_cell(ra float8, "dec" float8)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (100 * floor(ra / 5) + floor(("dec" + 90) / 5))::integer
$$;

CREATE OR REPLACE FUNCTION sqls_data.faintest_counted()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 20.5::float8 $$;

-- A neighbor is taken to be there by chance if it is in the outer half of the search radius. Only those
-- that are bright enough and faint enough for a companion are counted.
CREATE OR REPLACE FUNCTION sqls_data.is_chance_neighbor(p sqls_data.measured_pair, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT p.separation > c.separation_max / 2 AND sqls.in_search_radius(p.separation, c)
     AND sqls_data.below(abs(p.delta_mag), sqls_data.delta_mag_limit(c)) AND p.objc_type IN (3, 6)
$$;

-- How many of them one quasar has, where the density is 1.
CREATE OR REPLACE FUNCTION sqls_data.expected_neighbors(mag float8, slope float8, c sqls.criteria)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT 0.75 * pi() * (c.separation_max / 3600) ^ 2 / (slope * ln(10)) * greatest(0,
    10 ^ (slope * (least(mag + sqls_data.delta_mag_limit(c), sqls_data.faintest_counted()) - 20))
    - 10 ^ (slope * (greatest(mag - sqls_data.delta_mag_limit(c), 0) - 20)))
$$;

-- Files that hold only chosen pairs have far fewer stars than any real sky.
CREATE OR REPLACE FUNCTION sqls_data.has_enough_neighbors(stars float8, expected float8)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT (stars >= 100 AND stars >= 100 * expected) IS TRUE $$;

-- The density at a magnitude, from the neighbors in a cell. The built-in one weighs as much as 20 of them.
CREATE OR REPLACE FUNCTION sqls_data.chance_density(
  ra float8, "dec" float8, mag float8, is_extended boolean, counted float8, expected float8
) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (coalesce(counted, 0) + 20) / (coalesce(expected, 0) + 20 / sqls_data.built_in_density(ra, "dec", is_extended))
         * 10 ^ (sqls_data.count_slope(is_extended) * (coalesce(mag, 20) - 20))
$$;

-- The scores go by the two bluest colors that count. These are a pair's differences D in them, and their errors.
CREATE OR REPLACE FUNCTION sqls_data.blue_colors(p sqls_data.measured_pair, r sqls_data.releases, c sqls.criteria)
RETURNS TABLE (d1 float8, d2 float8, sigma1 float8, sigma2 float8)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT CASE start WHEN 1 THEN p.d_ug WHEN 2 THEN p.d_gr WHEN 3 THEN p.d_ri ELSE p.differences[1] END,
         CASE start WHEN 1 THEN p.d_gr WHEN 2 THEN p.d_ri WHEN 3 THEN p.d_iz ELSE p.differences[2] END,
         CASE start WHEN 1 THEN p.sigma_ug WHEN 2 THEN p.sigma_gr WHEN 3 THEN p.sigma_ri ELSE p.sigmas[1] END,
         CASE start WHEN 1 THEN p.sigma_gr WHEN 2 THEN p.sigma_ri WHEN 3 THEN p.sigma_iz ELSE p.sigmas[2] END
  FROM (SELECT CASE WHEN sqls_data.is_sdss(c) THEN (sqls_data.band_places(r, c))[1] END AS start) bluest
$$;

-- The quasar's own color with this number, from the bluest.
CREATE OR REPLACE FUNCTION sqls_data.own_color(q sqls_data.matches, places integer[], k integer)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (sqls_data.magnitudes(q))[places[k]]::float8 - (sqls_data.magnitudes(q))[places[k + 1]]
$$;

-- The neighbors' own colors are counted in squares of 0.2 mag. The offset keeps rounded colors off the edges.
CREATE OR REPLACE FUNCTION sqls_data.color_square(color1 float8, color2 float8)
RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT (10000 * floor(color1 / 0.2 + 2.5e-4) + coalesce(floor(color2 / 0.2 + 2.5e-4), 5000))::integer
$$;
