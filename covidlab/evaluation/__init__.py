"""Judging forecasts against what then happened."""
