"""Pixels in, numbers out. Nothing here knows of a database."""
