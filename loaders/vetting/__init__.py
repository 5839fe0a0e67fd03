"""Files about single quasars: fits, GALFIT output, verdicts and known lenses."""
