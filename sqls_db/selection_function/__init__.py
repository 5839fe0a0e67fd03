"""What the search would find: reddening, simulated lenses and their completeness."""
