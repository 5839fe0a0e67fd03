"""The figures of a release, for a paper and for the site."""
