"""Other loggers' files, read into the store."""
