"""The words under an explorer's picture: its numbers, its settings, or what went wrong."""

import html
from collections.abc import Mapping

import ipywidgets as widgets
import pandas as pd

from covidlab.text import value_text


def readout_texts(returned: object) -> dict[str, str]:
    """What a drawing function returned, as names and texts. A lone sentence has no name."""
    if isinstance(returned, str):
        returned = {"": returned}
    if not isinstance(returned, Mapping | pd.Series):
        return {}
    return {str(name): value_text(value) for name, value in returned.items() if str(value)}


def setting_text(control: widgets.ValueWidget) -> str:
    """A control's value, as the control itself shows it."""
    label = getattr(control, "label", value_text(control.value))
    if isinstance(label, tuple):  # several may be chosen
        return ", ".join(label) or "none"
    return str(label)


def readout_html(readout: Mapping[str, str]) -> str:
    pairs = [f"{html.escape(name)} <b>{html.escape(text)}</b>" for name, text in readout.items()]
    return f'<div role="status">{" &emsp; ".join(pairs)}</div>'


def alert_html(message: str) -> str:
    return f'<p role="alert"><b>{html.escape(message)}</b></p>'
