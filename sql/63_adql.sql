-- Checks that the SQL of a TAP query calls, so that a slip gives an error and not wrong rows.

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

-- Joining a string to itself, again and again, would fill the memory.
CREATE OR REPLACE FUNCTION sqls_data.short_text(string text, longest integer)
RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  IF length(string) > longest THEN
    RAISE 'a string is longer than the limit of % characters', longest;
  END IF;
  RETURN string;
END $$;
