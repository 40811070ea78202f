"""A button that downloads the archive."""

import html
from collections.abc import Callable

import ipywidgets as widgets

from covidlab.browser import IN_BROWSER, how_to_get
from covidlab.errors import CovidLabError
from covidlab.html_parts import still_html
from covidlab.sources import archive
from covidlab.sources.catalogue import regions
from covidlab.sources.download import fetch
from covidlab.ui.controls import offer_archive


class _Button(widgets.HBox):
    def _repr_mimebundle_(self, **kwargs: object) -> dict[str, object]:
        text = "[In a running notebook: “Download the archive”]"
        stored = {"text/plain": text, "text/html": still_html(text, "the button")}
        return super()._repr_mimebundle_(**kwargs) | stored


def fetch_button(
    mirror: str | None = None, then: Callable[[], None] = offer_archive
) -> widgets.HBox:
    """Downloads the archive (6 MB) when pressed, and then adds its regions to the menus."""
    button = widgets.Button(description="Download the archive", layout={"min_width": "170px"})
    button.disabled = IN_BROWSER
    status = widgets.HTML(_status())

    def report(name: str, done: int, size: int | None) -> None:
        status.value = f'<progress value="{done}" max="{size or 3e6:.0f}"></progress> {name}'

    def download(_: object) -> None:
        button.disabled = True
        status.value = "Connecting…"
        try:
            fetch(mirror, report=report)
            then()
            status.value = _status()
        except CovidLabError as refusal:
            status.value = f'<span role="alert">{html.escape(str(refusal))}</span>'
        finally:
            button.disabled = False

    button.on_click(download)
    return _Button([button, status])


def _status() -> str:
    if not archive.is_present():
        return how_to_get("6 MB: every country to March 2023, and the US states.")
    try:
        count = len(regions("archive"))
    except CovidLabError as refusal:
        return html.escape(str(refusal))
    return f"The archive is here, with {count} regions. They are at the end of each region menu."
