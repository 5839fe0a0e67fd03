SET jit = off;  -- Compiling the inlined rules takes longer than running them.
SET client_encoding = 'UTF8';
SET extra_float_digits = 1;
SELECT set_config('application_name', 'sqls', false),
       set_config('search_path', current_setting('search_path') || ', sqls', false)
