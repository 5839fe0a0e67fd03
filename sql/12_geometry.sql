CREATE OR REPLACE FUNCTION sqls.separation(ra1 float8, dec1 float8, ra2 float8, dec2 float8)
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  -- Haversine, which stays exact at small angles. Unlike least(), float8smaller keeps NULL.
  SELECT 7200 * degrees(asin(float8smaller(1, sqrt(
    sin(radians(dec2 - dec1) / 2) ^ 2
    + cos(radians(dec1)) * cos(radians(dec2)) * sin(radians(ra2 - ra1) / 2) ^ 2))))
$$;
COMMENT ON FUNCTION sqls.separation IS 'Angle in arcsec between two positions given in degrees.';

CREATE OR REPLACE FUNCTION sqls.position_angle(ra1 float8, dec1 float8, ra2 float8, dec2 float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  east float8 := cosd(dec2) * sind(ra2 - ra1);
  north float8 := sind(dec2 - dec1) + 2 * sind(dec1) * cosd(dec2) * sind((ra2 - ra1) / 2) ^ 2;
  angle float8 := atan2d(east, north) + 360;
BEGIN
  RETURN CASE WHEN east <> 0 OR north <> 0 THEN angle - 360 * floor(angle / 360) END;
END $$;
COMMENT ON FUNCTION sqls.position_angle IS
  'Direction from the first position to the second, in degrees east of north, from 0 to 360.';

CREATE OR REPLACE FUNCTION sqls.within(
  ra0 float8, dec0 float8, ra float8, "dec" float8, radius float8
) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT sqls_data.near(ra0 - 360 * floor(ra0 / 360), dec0, ra, "dec", (radius + 0.001) / 3600)
     AND sqls_data.at_most(sqls.separation(ra0, dec0, ra, "dec"), radius)
$$;
COMMENT ON FUNCTION sqls.within IS
  'Cone search: is (ra, dec) within radius arcsec of (ra0, dec0)? Uses the sky index when ra and '
  'dec are columns of sqls.quasars, sqls.objects or sqls.candidates, in a join too.';

-- In arcsec. Two positions this close are one place, in one release or in two.
CREATE OR REPLACE FUNCTION sqls_data.same_place_radius()
RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$ SELECT 2::float8 $$;
