"""Simulated systems and quasar spectra made elsewhere."""
