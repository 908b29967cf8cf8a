"""Running the monthly methods on a system."""
