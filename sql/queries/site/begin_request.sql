-- No setting outlasts the transaction: behind a pooler, the server's session goes on to another client.
BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;  -- One page shows one state.
SET LOCAL statement_timeout = {timeout};
SET LOCAL max_parallel_workers_per_gather = 0;  -- Starting them takes longer than most of these queries.
SET LOCAL jit = off;
SET LOCAL extra_float_digits = 1;
