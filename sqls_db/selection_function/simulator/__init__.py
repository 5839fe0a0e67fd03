"""Simulating lenses, from a spectrum and a seed to measured objects. No database is used here."""
