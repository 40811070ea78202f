"""Forecasting from what followed the most similar weeks, in any place and year."""

from covidlab.methods.analogues.fit import Analogues, AnaloguesFit

__all__ = ["Analogues", "AnaloguesFit"]
