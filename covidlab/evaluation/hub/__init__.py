"""Entering a forecast hub: one file for all its places, by the rules in its tasks.json."""

from covidlab.evaluation.hub.entry import Entry, hub_entry
from covidlab.evaluation.hub.rules import hub_targets

__all__ = ["Entry", "hub_entry", "hub_targets"]
