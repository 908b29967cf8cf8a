"""Guided first runs: the simulated demo, and the example on real data."""
