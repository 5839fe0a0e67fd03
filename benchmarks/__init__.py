"""The product beside its peers, in one run and with the answers compared: `make bench`."""
