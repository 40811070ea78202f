"""From the chosen rows to a count for every day."""
