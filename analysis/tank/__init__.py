"""A storage tank: its layers, its balance and its losses."""
