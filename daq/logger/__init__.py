"""Polling on a schedule, and getting every record into the store."""
