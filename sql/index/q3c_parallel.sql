-- Q3C 2.0.0 leaves these pure functions marked unsafe, which keeps a load on one core.
DO $$ BEGIN
  ALTER FUNCTION @q3c@.q3c_ang2ipix(float8, float8) PARALLEL SAFE;
  ALTER FUNCTION @q3c@.q3c_nearby_it(float8, float8, float8, integer) PARALLEL SAFE;
  ALTER FUNCTION @q3c@.q3c_seloper(float8, @q3c@.q3c_type) PARALLEL SAFE;
EXCEPTION WHEN insufficient_privilege THEN NULL;
END $$;
