"""IVOA TAP 1.1 at /tap."""
