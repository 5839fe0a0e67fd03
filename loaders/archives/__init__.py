"""Downloads from VizieR, SkyServer and the SAS, as ordinary files. Nothing here knows a database."""
