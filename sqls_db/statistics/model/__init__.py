"""The lensing model and the likelihood. They work on arrays and use no database."""
