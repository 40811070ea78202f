"""Exponential smoothing: a level, a trend and a weekly pattern, each nudged by every new count."""

from covidlab.methods.holt_winters.fit import HoltWinters, HoltWintersFit

__all__ = ["HoltWinters", "HoltWintersFit"]
