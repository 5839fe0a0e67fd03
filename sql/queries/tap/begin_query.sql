SET LOCAL timezone = 'UTC';
SET LOCAL datestyle = 'ISO';
SET LOCAL standard_conforming_strings = on;
SET LOCAL cursor_tuple_fraction = 1;  -- The plan that the query has in psql.
