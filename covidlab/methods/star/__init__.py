"""Smooth-transition autoregression: a rule for quiet days, one for busy days, and a dial."""

from covidlab.methods.star.fit import STAR, STARFit

__all__ = ["STAR", "STARFit"]
