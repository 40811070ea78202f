"""Gibbons (2021), rerun. Start at paper.py."""
