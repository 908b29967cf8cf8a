"""Getting values and keeping them. Knows channels and devices, not collectors."""
