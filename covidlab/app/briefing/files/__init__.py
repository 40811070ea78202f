"""The files that a user brings: their own counts, and the rules of a forecast hub."""
