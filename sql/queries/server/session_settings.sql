-- {local} is true where they must end with the transaction.
SELECT set_config('jit', 'off', {local}),  -- Compiling the inlined rules takes longer than running them.
       set_config('extra_float_digits', '1', {local}),
       set_config('search_path', current_setting('search_path') || ', sqls', {local})
