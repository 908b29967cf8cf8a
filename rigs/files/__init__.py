"""Logger files in, and tables out."""
