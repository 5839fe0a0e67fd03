SELECT * FROM {scores} ranked
