"""A night at a telescope: which candidates are up, and their finder charts."""
