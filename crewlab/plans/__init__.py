"""What a plan remembers, its folder, and the one way to load it."""
