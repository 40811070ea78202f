"""Growth curves: the running total follows an S, whose top is the size of the wave."""

from covidlab.methods.growth.fit import Growth, GrowthFit

__all__ = ["Growth", "GrowthFit"]
