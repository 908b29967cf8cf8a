"""A whole stand: its file, its store as a calibrated table, and its simulation."""
