-- The parts of a score. Each is the log10 of how much likelier some evidence is for a lens than for a
-- chance neighbor or a single quasar, and is NULL without that evidence. Nothing here is fitted to known
-- lenses. docs/ranking.md gives the source of each number.

-- In a table with a value at each whole `place` from 0. Beyond its ends, the last value holds.
CREATE OR REPLACE FUNCTION sqls_data.interpolate(known float8[], place float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE k integer := greatest(0, least(floor(place), cardinality(known) - 2));
BEGIN
  RETURN known[k + 1] + greatest(0, least(place - k, 1)) * (known[k + 2] - known[k + 1]);
END $$;

-- The odds before any neighbor is seen. The reference band stands in for i, and 19 for a missing magnitude.
CREATE OR REPLACE FUNCTION sqls_data.lensing_part(redshift float8, mag float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  known CONSTANT float8[] := sqls_data.log_lensing_probabilities();
  across float8 := greatest(0, least(coalesce(mag, 19) - 15, 7.999999));
  down float8 := greatest(0, least(redshift / 0.25 - 1, 18.999999));
  m integer := floor(across) + 1;
  z integer := floor(down) + 1;
BEGIN
  IF redshift IS NULL THEN
    RETURN sqls_data.interpolate(sqls_data.log_mean_lensing_probabilities(), across);
  END IF;
  RETURN (z - down) * ((m - across) * known[z][m] + (across + 1 - m) * known[z][m + 1])
       + (down + 1 - z) * ((m - across) * known[z + 1][m] + (across + 1 - m) * known[z + 1][m + 1]);
END $$;

-- In SQLS, morphology selected 2.9% of the quasars, nearly all of them single.
CREATE OR REPLACE FUNCTION sqls_data.share_of_singles()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 0.029::float8 $$;

-- The separation, flux ratio and density, which add up to lenses / (chance neighbors + single quasars)
-- at this separation and delta m. The first two assume the stars of the Galactic pole, spread over
-- 5 mag, and the third corrects that to the true `density`.
CREATE OR REPLACE FUNCTION sqls_data.pair_parts(
  theta float8, delta_mag float8, chance_density float8, is_extended boolean, is_fitted boolean
) RETURNS sqls_data.score LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  parts sqls_data.score;
  arcsec float8 := greatest(0.1, least(theta, 120));
  ring float8 := 5 * 2 * pi() * arcsec / 3600 ^ 2;
  -- Fitted as pairs, single quasars fall off so fast that 15% are beyond 0.4 arcsec, as in SQLS.
  singles float8 := CASE WHEN is_fitted THEN sqls_data.share_of_singles() / 0.21 * exp(-arcsec / 0.21) ELSE 0 END;
  share_of_images float8 := CASE WHEN is_extended THEN 0.2 ELSE 0.8 END;
  at_the_pole float8 := ring * 800 / 0.8 + singles;
BEGIN
  parts.separation := sqls_data.interpolate(sqls_data.log_lens_separations(), 10 * log(arcsec) + 10) - log(at_the_pole);
  parts.flux_ratio := sqls_data.interpolate(sqls_data.log_lens_delta_mags(), 2 * abs(delta_mag)) - log(0.2);
  parts.density := log(at_the_pole / (ring * chance_density / share_of_images + singles));
  RETURN parts;
END $$;

-- The mean reddening vector in the two bluest colors, for the paper's scatter of 0.1 in E(B-V).
CREATE OR REPLACE FUNCTION sqls_data.typical_reddening(r sqls_data.releases, c sqls.criteria)
RETURNS float8[] LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT ARRAY(
    SELECT 0.1 * avg(lost[vector][places[k]] - lost[vector][places[k + 1]])
    FROM coalesce(r.reddening, ARRAY[sqls_data.sdss_reddening()]) lost, sqls_data.band_places(r, c) places,
         generate_subscripts(lost, 1) vector, generate_series(1, 2) k
    GROUP BY k ORDER BY k)
$$;

-- The images of a lens differ by reddening, by their errors, and by 0.1 mag of microlensing and variability.
-- One lens in ten differs as much as any two objects. Of `counted` chance neighbors, `alike` have the
-- companion's colors. d2 is NULL where only one color counts.
CREATE OR REPLACE FUNCTION sqls_data.color_part(
  d1 float8, d2 float8, sigma1 float8, sigma2 float8, reddening float8[], alike float8, counted float8
) RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  colors integer := num_nonnulls(d1, d2);
  variance1 float8 := 0.1 ^ 2 + coalesce(sigma1, 0) ^ 2;
  variance2 float8 := CASE WHEN colors = 2 THEN 0.1 ^ 2 + coalesce(sigma2, 0) ^ 2 END;
  spread float8 := 1 + reddening[1] ^ 2 / variance1 + coalesce(reddening[2] ^ 2 / variance2, 0);
  along float8 := d1 * reddening[1] / variance1 + coalesce(d2 * reddening[2] / variance2, 0);
  chi2 float8 := d1 ^ 2 / variance1 + coalesce(d2 ^ 2 / variance2, 0) - along ^ 2 / spread;
  images float8 := exp(-least(chi2, 100) / 2) / sqrt((2 * pi()) ^ colors * spread * variance1 * coalesce(variance2, 1));
  any_two float8 := exp(-least((d1 ^ 2 + coalesce(d2, 0) ^ 2) / 0.6 ^ 2, 100) / 2) / (0.6 * sqrt(2 * pi())) ^ colors;
BEGIN
  RETURN CASE WHEN d1 IS NOT NULL THEN log(
    (0.9 * images + 0.1 * any_two)
    / ((coalesce(alike, 0) / 0.2 ^ colors + 100 * any_two) / (coalesce(counted, 0) + 100))) END;
END $$;

-- What the second PSF explains, against what the fit leaves unexplained. It counts for at most a factor of 10.
-- A loaded table of fits has no degrees of freedom to show that a fit is good, so it can only count against.
CREATE OR REPLACE FUNCTION sqls_data.fit_part(chi2_single float8, chi2_double float8, dof float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  expected float8 := greatest(coalesce(dof, chi2_double), 1);
  gain float8 := (chi2_single - chi2_double) / (sqrt(2 * expected) + greatest(chi2_double - expected, 0));
BEGIN
  RETURN CASE WHEN gain IS NOT NULL THEN log(greatest(0.1, least(gain, CASE WHEN dof IS NULL THEN 1 ELSE 10 END))) END;
END $$;

-- From how much likelier each member's values are for a star than for a quasar. In nine of ten chance
-- pairs, one of the two is a star.
CREATE OR REPLACE FUNCTION sqls_data.no_star_part(quasar_odds float8, companion_odds float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  RETURN CASE WHEN num_nonnulls(quasar_odds, companion_odds) > 0
              THEN -log(0.1 + 0.9 * (coalesce(quasar_odds, 1) + coalesce(companion_odds, 1)) / 2) END;
END $$;

-- Those odds by Gaia's astrometry. Stars move by about 3.5 mas a year along each axis. Lensed images are
-- blends, so their errors are doubled, and both distributions are Student's with 3 degrees of freedom.
CREATE OR REPLACE FUNCTION sqls_data.star_odds_by_motion(g anyelement)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  motion2 float8 := g.pmra ^ 2 + g.pmdec ^ 2;
  of_image float8 := nullif(4 * (g.pmra_error ^ 2 + g.pmdec_error ^ 2) / 2, 0);
  of_star float8 := of_image + 3.5 ^ 2;
BEGIN
  RETURN greatest(of_image / of_star * ((3 + motion2 / of_image) / (3 + motion2 / of_star)) ^ 2.5,
                  CASE WHEN sqls_data.has_stellar_motion(g) THEN 100 END);
END $$;

-- The reference band minus W1 (AB) is 1.0 +- 0.6 in quasars, and -1.0 +- 0.7 in stars of like color.
CREATE OR REPLACE FUNCTION sqls_data.wise_likelihood(color float8, mean float8 DEFAULT 1, sigma float8 DEFAULT 0.6)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT (3 + ((color - mean) / sigma) ^ 2) ^ -2 / sigma $$;

-- WISE tells the two apart beyond 3 arcsec, in a survey that has forced photometry of both. Otherwise
-- it has only their sum, which is from both images of a lens, but from only one member of a chance pair.
CREATE OR REPLACE FUNCTION sqls_data.wise_part(
  theta float8, quasar_mag float8, companion_mag float8, quasar_w1 float8, companion_w1 float8, listed_vega_w1 float8
) RETURNS float8 LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE w1 float8;
BEGIN
  IF theta > 3 AND quasar_w1 IS NOT NULL AND companion_w1 IS NOT NULL THEN
    RETURN sqls_data.no_star_part(
      sqls_data.wise_likelihood(quasar_mag - quasar_w1, -1, 0.7) / sqls_data.wise_likelihood(quasar_mag - quasar_w1),
      sqls_data.wise_likelihood(companion_mag - companion_w1, -1, 0.7)
        / sqls_data.wise_likelihood(companion_mag - companion_w1));
  END IF;
  w1 := coalesce(-2.5 * log(10 ^ (-0.4 * quasar_w1) + 10 ^ (-0.4 * companion_w1)), listed_vega_w1 + 2.699);
  RETURN CASE WHEN theta <= 6 THEN  -- WISE's resolution
    log(2 * sqls_data.wise_likelihood(-2.5 * log(10 ^ (-0.4 * quasar_mag) + 10 ^ (-0.4 * companion_mag)) - w1)
        / (sqls_data.wise_likelihood(quasar_mag - w1) + sqls_data.wise_likelihood(companion_mag - w1))) END;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.added_up(parts sqls_data.score)
RETURNS sqls_data.score LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  parts.total := parts.lensing + coalesce(parts.separation, 0) + coalesce(parts.flux_ratio, 0)
    + coalesce(parts.density, 0) + coalesce(parts.color, 0) + coalesce(parts.fit, 0)
    + coalesce(parts.motion, 0) + coalesce(parts.wise, 0);
  RETURN parts;
END $$;

CREATE OR REPLACE FUNCTION sqls_data.companion_score(
  parts sqls_data.score, lensing float8, color float8, motion float8, wise float8
) RETURNS sqls_data.score LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  parts.lensing := lensing;
  parts.color := color;
  parts.motion := motion;
  parts.wise := wise;
  parts.pair := 'companion';
  RETURN sqls_data.added_up(parts);
END $$;

-- The score of a quasar that morphology selects, with its fit or with none. Of a fit and a
-- companion that are different pairs, the better counts.
CREATE OR REPLACE FUNCTION sqls_data.blend_score(
  e sqls_data.evidence, theta float8 DEFAULT NULL, delta_mag float8 DEFAULT NULL, fit_part float8 DEFAULT NULL
) RETURNS sqls_data.score LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
DECLARE
  parts sqls_data.score;
  of_companion sqls_data.score := e.of_companion;
BEGIN
  IF theta IS NOT NULL THEN
    parts := sqls_data.pair_parts(
      theta, delta_mag, e.star_density * 10 ^ (sqls_data.count_slope(false) * least(abs(delta_mag), 6)), false, true);
    parts.fit := fit_part;
    parts.pair := 'fit';
    IF of_companion.total IS NOT NULL AND sqls_data.is_same_pair(theta, e.companion_separation) THEN
      of_companion.fit := parts.fit;
      RETURN sqls_data.added_up(of_companion);
    END IF;
  ELSE  -- All that is known is the shape, which half of all lenses have.
    parts.fit := log(0.5 / sqls_data.share_of_singles());
    parts.pair := 'shape';
  END IF;
  parts.lensing := e.lensing;
  -- A single quasar does not move either, so here Gaia can only speak against it.
  parts.motion := CASE WHEN e.own_motion > 0 THEN 0 ELSE e.own_motion END;
  parts := sqls_data.added_up(parts);
  RETURN CASE WHEN of_companion.total >= parts.total THEN of_companion ELSE parts END;
END $$;
