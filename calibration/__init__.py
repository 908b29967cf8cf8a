"""Raw value to physical value. Pure functions on arrays; imports nothing else of ours."""
