"""Monthly design, hybrid, economic and sizing methods. docs/design-equations.md gives their sources.

Monthly values lie along an array's last axis, so a whole sweep is one call. Irradiance is a 24-hour mean.
"""
