"""Design cases: their file, their climate, measured components, and running a method on them."""
