"""What is known of single quasars: which one a name means, and its fits and verdicts."""
