"""Virtual instruments that speak the real protocols."""
