"""A stand at work: logging, checking and status. Nothing here loads the analysis libraries."""
