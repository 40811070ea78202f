"""ARIMA: each change in the counts is explained by earlier changes and earlier surprises."""

from covidlab.methods.arima.fit import ARIMA, ARIMAFit

__all__ = ["ARIMA", "ARIMAFit"]
