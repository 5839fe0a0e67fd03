SELECT current_user AS role, current_setting('statement_timeout') AS statement_timeout
