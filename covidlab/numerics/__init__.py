"""Algorithms that know nothing of epidemics or pandas."""

import numpy as np

Numbers = float | np.ndarray
"""One number, or an array of them, to do the same sum for many at once."""
