"""Lens statistics: how many lenses a release should hold, and what their number says of Omega_Lambda."""
