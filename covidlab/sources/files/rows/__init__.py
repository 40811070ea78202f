"""Which rows were asked for, and the date of each."""
