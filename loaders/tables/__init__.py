"""From the cells of a file to checked columns: names, units and missing values."""
