"""Downloading from VizieR, SkyServer and the SAS to ordinary files. No database is used here."""
