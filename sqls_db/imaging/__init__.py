"""Reading SDSS images and fitting PSFs to them. No database is used here."""
