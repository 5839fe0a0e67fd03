"""Files in: readers, column mapping, validation and COPY. Only the commands are public."""
