"""What several methods use: doubts, paths, the mending of reports, noise and the cache of fits."""
