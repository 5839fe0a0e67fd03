-- What the SQL of a TAP query calls: ADQL's shapes, and checks that turn a slip into an error.

CREATE OR REPLACE FUNCTION sqls_data.declination("dec" float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1 AS $$
BEGIN
  IF abs("dec") > 90 THEN
    RAISE 'a position has the declination %, beyond a pole. Are ra and dec swapped?', "dec";
  END IF;
  RETURN "dec";
END $$;

-- Whether the sky index can be asked for this cone. The radius is in arcsec.
CREATE OR REPLACE FUNCTION sqls_data.is_cone(ra float8, "dec" float8, radius float8)
RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  IF abs(ra) + abs(radius) >= 'Infinity' THEN  -- So is NaN.
    RAISE 'a position or radius is not a finite number';
  END IF;
  RETURN sqls_data.declination("dec") IS NOT NULL AND radius >= 0;
END $$;

-- ADQL's BOX: its sides are great circles, at right angles to the arms of a cross at its center. So it
-- is a rectangle in the plane that touches the sky there. All angles are in degrees.
CREATE OR REPLACE FUNCTION sqls_data.in_box(
  ra float8, "dec" float8, ra0 float8, dec0 float8, width float8, height float8
) RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  east float8 := cosd("dec") * sind(ra - ra0);
  north float8 := sind("dec") * cosd(dec0) - cosd("dec") * sind(dec0) * cosd(ra - ra0);
  outward float8 := sind("dec") * sind(dec0) + cosd("dec") * cosd(dec0) * cosd(ra - ra0);
BEGIN
  RETURN sqls_data.box_radius(width, height) >= 0
     AND abs(atan2d(east, outward)) <= width / 2 + 1e-10
     AND abs(atan2d(north, outward)) <= height / 2 + 1e-10;
END $$;

-- From the center to a corner, in arcsec.
CREATE OR REPLACE FUNCTION sqls_data.box_radius(width float8, height float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1 AS $$
BEGIN
  IF least(width, height) < 0 OR greatest(width, height) >= 180 THEN
    RAISE 'the sides of a BOX are from 0 to below 180 degrees. For more, use BETWEEN on ra and dec';
  END IF;
  RETURN 3600 * atand(sqrt(tand(width / 2) ^ 2 + tand(height / 2) ^ 2)) + 0.001;
END $$;

-- The RA, Dec and radius in arcsec of a circle that holds a polygon. `corners` are pairs of RA and Dec.
-- With a higher cost, the planner would not pass it into the index lookup.
CREATE OR REPLACE FUNCTION sqls_data.circle_around(corners float8[])
RETURNS float8[] LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1 AS $$
DECLARE
  corner float8[];
  x float8 := 0;
  y float8 := 0;
  z float8 := 0;
  circle float8[];
BEGIN
  FOREACH corner SLICE 1 IN ARRAY corners LOOP
    x := x + cosd(corner[2]) * cosd(corner[1]);
    y := y + cosd(corner[2]) * sind(corner[1]);
    z := z + sind(sqls_data.declination(corner[2]));
  END LOOP;
  IF x IS NULL THEN
    RETURN NULL;
  END IF;
  circle := ARRAY[atan2d(y, x), atan2d(z, sqrt(x ^ 2 + y ^ 2)), 0];
  FOREACH corner SLICE 1 IN ARRAY corners LOOP
    circle[3] := greatest(circle[3], sqls.separation(circle[1], circle[2], corner[1], corner[2]) + 0.001);
  END LOOP;
  IF circle[3] >= 90 * 3600 THEN
    RAISE 'the corners of a POLYGON must lie within 90 degrees of their mean position';
  END IF;
  RETURN circle;
END $$;

-- Seen from a point inside a polygon, its sides add up to a full turn. They do so from the opposite
-- point of the sky too, which `circle` rules out.
CREATE OR REPLACE FUNCTION sqls_data.in_polygon(ra float8, "dec" float8, corners float8[], circle float8[])
RETURNS boolean LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  last integer := array_length(corners, 1);
  corner float8[];
  direction float8 := sqls.position_angle(ra, "dec", corners[last][1], corners[last][2]);
  before float8;
  turned float8 := 0;
BEGIN
  IF sqls.separation(circle[1], circle[2], ra, "dec") > circle[3] THEN
    RETURN false;
  END IF;
  FOREACH corner SLICE 1 IN ARRAY corners LOOP
    before := direction;
    direction := sqls.position_angle(ra, "dec", corner[1], corner[2]);
    turned := turned + direction - before - 360 * round((direction - before) / 360);
  END LOOP;
  RETURN abs(turned) > 180 OR turned IS NULL;  -- A corner has no direction from itself.
END $$;

-- Joining a string to itself, again and again, would fill the memory.
CREATE OR REPLACE FUNCTION sqls_data.short_text(string text, longest integer)
RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  IF length(string) > longest THEN
    RAISE 'a string is longer than the limit of % characters', longest;
  END IF;
  RETURN string;
END $$;
