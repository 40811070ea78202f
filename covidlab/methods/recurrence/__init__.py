"""Grigorian's recurrence: tomorrow is today, less a share, plus a share of an earlier day."""

from covidlab.methods.recurrence.fit import Recurrence, RecurrenceFit, yardstick

__all__ = ["Recurrence", "RecurrenceFit", "yardstick"]
