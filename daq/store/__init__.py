"""The store: what the instruments said, kept for ever."""
