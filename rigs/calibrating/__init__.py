"""Entering, listing and retracting a stand's calibrations."""
