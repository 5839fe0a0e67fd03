"""The lensing model and the likelihood. It works on arrays, and knows no database."""
