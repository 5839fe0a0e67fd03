-- C1 and C2 in the bands of any survey other than SDSS. An array has one element for each color
-- that counts. `places` is from sqls_data.band_places.

-- D of equation 4.
CREATE OR REPLACE FUNCTION sqls_data.color_differences(quasar real[], companion real[], places integer[])
RETURNS float8[] LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE differences float8[] := '{}';
BEGIN
  FOR k IN 1 .. cardinality(places) - 1 LOOP
    differences[k] := sqls.color_difference(quasar[places[k]], quasar[places[k + 1]],
                                            companion[places[k]], companion[places[k + 1]]);
  END LOOP;
  RETURN differences;
END $$;

-- Its error, equation 7.
CREATE OR REPLACE FUNCTION sqls_data.color_sigmas(quasar real[], companion real[], places integer[])
RETURNS float8[] LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE sigmas float8[] := '{}';
BEGIN
  FOR k IN 1 .. cardinality(places) - 1 LOOP
    sigmas[k] := sqls.color_sigma(quasar[places[k]], quasar[places[k + 1]],
                                  companion[places[k]], companion[places[k + 1]]);
  END LOOP;
  RETURN sigmas;
END $$;

-- The fixed tolerance of each color. The criteria may give one for all.
CREATE OR REPLACE FUNCTION sqls_data.fixed_tolerances(c sqls.criteria)
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN strpos(c.tolerances, ' ') > 0 THEN string_to_array(c.tolerances, ' ')::float8[]
              ELSE array_fill(c.tolerances::float8, ARRAY[cardinality(sqls_data.counted_bands(c)) - 1]) END
$$;

-- As in the paper, but the fixed tolerance also stands in where errors are missing.
CREATE OR REPLACE FUNCTION sqls_data.pair_tolerances(
  separation float8, sigmas float8[], fixed float8[], c sqls.criteria
) RETURNS float8[] LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE tolerances float8[] := fixed;
BEGIN
  FOR k IN 1 .. cardinality(fixed) LOOP
    tolerances[k] := coalesce(sqls.color_tolerance(separation, sigmas[k], fixed[k], c), fixed[k]);
  END LOOP;
  RETURN tolerances;
END $$;

CREATE OR REPLACE FUNCTION sqls.colors_agree(differences float8[], tolerances float8[])
RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE agree boolean := true;
BEGIN
  FOR k IN 1 .. cardinality(differences) LOOP
    agree := agree AND sqls_data.below(abs(differences[k]), tolerances[k]);
  END LOOP;
  RETURN agree;
END $$;
COMMENT ON FUNCTION sqls.colors_agree IS 'C1 in any bands: every color agrees within its tolerance.';

-- A row for each reddening vector, with the color differences at the largest E(B-V) of the criteria.
CREATE OR REPLACE FUNCTION sqls_data.reddening_vectors(r sqls_data.releases, c sqls.criteria)
RETURNS float8[] LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  places integer[] := sqls_data.band_places(r, c);
  lost float8[] := r.reddening;
  vectors float8[];
BEGIN
  IF lost IS NULL OR cardinality(places) < 2 THEN
    RETURN NULL;
  END IF;
  vectors := array_fill(0, ARRAY[array_length(lost, 1), cardinality(places) - 1]);
  FOR vector IN 1 .. array_length(lost, 1) LOOP
    FOR k IN 1 .. cardinality(places) - 1 LOOP
      vectors[vector][k] := c.c2_ebv_max * (lost[vector][places[k]] - lost[vector][places[k + 1]]);
    END LOOP;
  END LOOP;
  RETURN vectors;
END $$;

CREATE OR REPLACE FUNCTION sqls.colors_reddened(differences float8[], tolerances float8[], vectors float8[])
RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  vector float8[];
  step float8;
  low float8;
  high float8;
BEGIN
  FOREACH vector SLICE 1 IN ARRAY vectors LOOP
    -- Each color allows the multiples of the vector in some interval. Is one from -1 to 1 in all?
    low := -1;
    high := 1;
    FOR k IN 1 .. cardinality(differences) LOOP
      step := coalesce(nullif(vector[k], 0), 1e-12);
      low := greatest(low, differences[k] / step - (tolerances[k] - 5e-7) / abs(step));
      high := least(high, differences[k] / step + (tolerances[k] - 5e-7) / abs(step));
    END LOOP;
    IF low < high THEN  -- A color that is missing has not narrowed the interval, but might.
      RETURN CASE WHEN array_position(differences, NULL) IS NULL THEN true END;
    END IF;
  END LOOP;
  RETURN false;
END $$;
COMMENT ON FUNCTION sqls.colors_reddened IS
  'C2 in any bands: the colors are within their tolerances of some point on a reddening vector, '
  'whichever image is the redder. Each row of `vectors` is the end of one.';

-- For each color, the largest difference that any of the vectors makes.
CREATE OR REPLACE FUNCTION sqls_data.longest_steps(vectors float8[])
RETURNS float8[] LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  vector float8[];
  longest float8[];
BEGIN
  FOREACH vector SLICE 1 IN ARRAY vectors LOOP
    FOR k IN 1 .. cardinality(vector) LOOP
      longest[k] := greatest(longest[k], abs(vector[k]));
    END LOOP;
  END LOOP;
  RETURN longest;
END $$;

-- The same as sqls.colors_reddened. It is quicker for the many neighbors that are far from every vector.
CREATE OR REPLACE FUNCTION sqls_data.is_reddened(
  differences float8[], tolerances float8[], vectors float8[], longest_steps float8[]
) RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  FOR k IN 1 .. cardinality(differences) LOOP
    IF abs(differences[k]) > tolerances[k] + longest_steps[k] THEN
      RETURN false;
    END IF;
  END LOOP;
  RETURN sqls.colors_reddened(differences, tolerances, vectors);
END $$;

-- Where only one band counts there is no color, C1 and C2 are NULL, and every companion is selected.
CREATE OR REPLACE FUNCTION sqls_data.has_colors(c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT cardinality(sqls_data.counted_bands(c)) > 1 $$;

CREATE OR REPLACE FUNCTION sqls_data.selects_pair(is_companion boolean, c1 boolean, c2 boolean, c sqls.criteria)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT is_companion AND (NOT sqls_data.has_colors(c) OR c1 OR c2)
$$;

-- Color selection of one pair in any survey: the second of the two steps in 25_color.sql.
CREATE OR REPLACE FUNCTION sqls_data.pair_flags(
  separation float8, delta_mag float8, objc_type integer, is_star boolean,
  d_ug float8, d_gr float8, d_ri float8, d_iz float8, t_ug float8, t_gr float8, t_ri float8, t_iz float8,
  differences float8[], tolerances float8[], r sqls_data.releases, c sqls.criteria
) RETURNS TABLE (is_companion boolean, c1 boolean, c2 boolean, selected boolean)
LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT is_companion, c1, c2, sqls_data.selects_pair(is_companion, c1, c2, c)
  FROM (
    SELECT sqls_data.is_companion(separation, delta_mag, objc_type, is_star, c) AS is_companion,
           CASE WHEN sqls_data.is_sdss(c) THEN sdss.c1
                WHEN sqls_data.has_colors(c) THEN sqls.colors_agree(differences, tolerances) END AS c1,
           CASE WHEN sqls_data.is_sdss(c) THEN sdss.c2
                ELSE sqls_data.is_reddened(differences, tolerances, sqls_data.reddening_vectors(r, c),
                                           sqls_data.longest_steps(sqls_data.reddening_vectors(r, c))) END AS c2
    FROM sqls_data.color_flags(separation, delta_mag, objc_type, d_ug, d_gr, d_ri, d_iz,
                               t_ug, t_gr, t_ri, t_iz, c) sdss
  ) rules
$$;

-- The first of those two steps. SDSS has its four tolerances, and other surveys the array.
CREATE OR REPLACE FUNCTION sqls_data.tolerances_of(
  separation float8, sigma_ug float8, sigma_gr float8, sigma_ri float8, sigma_iz float8, sigmas float8[],
  c sqls.criteria
) RETURNS TABLE (
  tolerance_ug float8, tolerance_gr float8, tolerance_ri float8, tolerance_iz float8, tolerances float8[]
) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT CASE WHEN sqls_data.is_sdss(c) AND sqls_data.band_counts('u', c) THEN t_ug END,
         CASE WHEN sqls_data.is_sdss(c) AND sqls_data.band_counts('g', c) THEN t_gr END,
         CASE WHEN sqls_data.is_sdss(c) THEN t_ri END,
         CASE WHEN sqls_data.is_sdss(c) AND sqls_data.band_counts('z', c) THEN t_iz END,
         CASE WHEN NOT sqls_data.is_sdss(c)
              THEN sqls_data.pair_tolerances(separation, sigmas, sqls_data.fixed_tolerances(c), c) END
  FROM sqls_data.color_tolerances(separation, sigma_ug, sigma_gr, sigma_ri, sigma_iz, c)
$$;

-- Both steps.
CREATE OR REPLACE FUNCTION sqls_data.judge_pair(
  p sqls_data.measured_pair, r sqls_data.releases, c sqls.criteria
) RETURNS TABLE (
  tolerance_ug float8, tolerance_gr float8, tolerance_ri float8, tolerance_iz float8, tolerances float8[],
  is_companion boolean, c1 boolean, c2 boolean, selected boolean
) LANGUAGE sql IMMUTABLE PARALLEL SAFE ROWS 1 AS $$
  SELECT tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz, tolerances, flags.*
  FROM (SELECT p.separation, p.d_ug, p.d_gr, p.d_ri, p.d_iz, p.differences, t.*
        FROM sqls_data.tolerances_of(p.separation, p.sigma_ug, p.sigma_gr, p.sigma_ri, p.sigma_iz, p.sigmas, c) t
        OFFSET 0) inputs,
       sqls_data.pair_flags(separation, p.delta_mag, p.objc_type, p.is_star, d_ug, d_gr, d_ri, d_iz,
                            tolerance_ug, tolerance_gr, tolerance_ri, tolerance_iz,
                            differences, tolerances, r, c) flags
$$;
