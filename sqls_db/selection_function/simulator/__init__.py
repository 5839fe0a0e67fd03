"""Simulated lenses, from a spectrum and a seed to measured objects. No database here."""
