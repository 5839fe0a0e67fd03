"""Quasars, objects and fields, their extinction, and the sweep of a survey."""
