SELECT set_config('statement_timeout', %s, false),
       set_config('default_transaction_read_only', 'on', false),
       -- Starting workers takes longer than most of these queries.
       set_config('max_parallel_workers_per_gather', '0', false)
