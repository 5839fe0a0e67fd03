"""Turning the cells of a file into checked columns: names, units and missing values."""
