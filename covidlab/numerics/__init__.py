"""Algorithms that know nothing of epidemics or pandas."""
