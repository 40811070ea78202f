"""SEASAR: SEIR with the people who are never tested, fitted by a Kalman filter."""

from covidlab.methods.seasar.fit import SEASAR, SEASARFit

__all__ = ["SEASAR", "SEASARFit"]
