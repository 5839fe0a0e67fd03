"""What the entry points run: their options, the load of a release, and the dry run."""
