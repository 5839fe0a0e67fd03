INSERT INTO sqls_data.statistics (
  release, criteria, simulation, assumptions, n_source, expected, observed, omega_lambda,
  omega_lambda_low, omega_lambda_high, omega_lambda_low_95, omega_lambda_high_95, warnings, tables,
  stamp, checksum, version, further_results)
VALUES (
  %(release_id)s, %(criteria)s, %(simulation)s, %(assumptions)s, %(n_source)s, %(expected)s,
  %(observed)s, %(omega_lambda)s, %(omega_lambda_low)s, %(omega_lambda_high)s,
  %(omega_lambda_low_95)s, %(omega_lambda_high_95)s, %(warnings)s, %(tables)s,
  %(stamp)s, %(checksum)s, %(version)s, %(further_results)s)
RETURNING id
