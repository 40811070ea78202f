"""The course as plain web pages. With no script and nothing fetched, they open from a USB stick.

On a live site (see live/), each also has a link that opens its lesson in JupyterLite.
"""

import html
import math
import re
from pathlib import Path
from typing import NamedTuple

import nbformat
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from covidlab.classroom.reference import reference_html
from covidlab.folders import pages
from covidlab.html_parts import html_page
from covidlab.sources.bundled import CONTACTS_CREDIT, JHU_CREDIT, UN_CREDIT

STYLE = """
body { font: 17px/1.55 system-ui, sans-serif; color: #1a1a1a }
body { max-width: 880px; margin: 0 auto; padding: 1em }
nav { display: flex; justify-content: space-between; gap: 1em; margin: 1em 0 }
a { color: #005a8e }
img { max-width: 100%; height: auto }
.prompt, .anchor-link, .covidlab-still { display: none }
pre { font-size: 13px; line-height: 1.35; overflow-x: auto; padding: .6em; margin: .5em 0 }
.input pre, pre.signature { background: #f5f5f5 }
pre.signature { white-space: pre-wrap }
.output_area { overflow-x: auto; font-size: 15px }
table { border-collapse: collapse; border: 0; margin: .6em 0; display: block; overflow-x: auto }
td, th { padding: .2em .7em; border: 0; border-bottom: 1px solid #ddd }
summary { cursor: pointer; color: #005a8e }
details { margin: .5em 0 }
a.live { display: inline-block; padding: .4em 1em; border-radius: 4px; text-decoration: none }
a.live { background: #005a8e; color: #fff }
math[display=block] { margin: .8em 0; overflow-x: auto; overflow-y: hidden; padding: .2em 0 }
""" + HtmlFormatter().get_style_defs(".highlight")
CODE_OR_MATHS = re.compile(r"`[^`]*`|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.S)
ABOUT = "How epidemics are modelled and forecast."
ONLY_STILL = "These pages are still; run the workbook to move the sliders."
ALSO_LIVE = (
    "Each lesson opens as a still page. The button at its top runs it in your browser, "
    "with nothing to install. Your work then lives in that browser until you download it."
)
CREDIT = (
    f"COVID-19 counts: {JHU_CREDIT}. Populations: {UN_CREDIT}. Contacts: {CONTACTS_CREDIT}. "
    "German influenza: Robert Koch Institute, by way of the R package surveillance, GPL-2."
)
LIVE = "live"  # the folder of the live lessons


class Live(NamedTuple):
    """What the still pages say of the live lessons."""

    bytes_at_first: int
    bytes_later: int
    """All the libraries that are fetched only if something imports them."""
    app: str


class WebPage(NamedTuple):
    name: str
    title: str
    body: str


def site(live: Live | None = None) -> dict[str, str]:
    """Each page's file name and text, with the pictures that are stored in the lessons."""
    exporter = HTMLExporter(template_name="basic")
    course = [_from_notebook(path, exporter, live) for path in pages()]
    course.append(WebPage("reference.html", "Reference: the Python package", reference_html()))

    contents = "".join(f"<li>{_link(page.name, page.title)}</li>" for page in course)
    index = f"<h1>covidlab</h1><p>{ABOUT} {ALSO_LIVE if live else ONLY_STILL}</p>"
    index += f"<ul>{contents}</ul>"
    if live:
        index += "<p>The app gives forecasts, maps and what-ifs, with no code.</p>"
        index += _button("Open the app", live.app, live)
    index += f"<p><small>{CREDIT}</small></p>"
    texts = {"index.html": html_page("covidlab", STYLE, index)}
    for place, page in enumerate(course):
        nav = _navigation(course, place)
        texts[page.name] = html_page(page.title, STYLE, f"{nav}<main>{page.body}</main>{nav}")
    return texts


def _link(address: str, text: str) -> str:
    return f'<a href="{address}">{html.escape(text)}</a>'


def _button(label: str, notebook: str, live: Live, its_bytes: int = 0) -> str:
    first = round((live.bytes_at_first + its_bytes) / 1e6)
    later = math.ceil(live.bytes_later / 1e6)
    return (
        f'<p><a class="live" href="{LIVE}/notebooks/index.html?path={notebook}">'
        f"{label} (downloads {first} MB)</a> "
        f"<small>Fitting models can fetch up to {later} MB more.</small></p>"
    )


def _navigation(course: list[WebPage], place: int) -> str:
    links = []
    if place > 0:
        links.append(_link(course[place - 1].name, "← Previous"))
    links.append(_link("index.html", "Contents"))
    if place + 1 < len(course):
        links.append(_link(course[place + 1].name, "Next →"))
    return f"<nav>{''.join(links)}</nav>"


def _from_notebook(path: Path, exporter: HTMLExporter, live: Live | None) -> WebPage:
    notebook = nbformat.read(path, 4)
    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    formulas: list[str] = []

    def hold(match: re.Match) -> str:
        """Markdown would mangle MathML, so a token waits in its place."""
        block, inline = match.groups()
        if not (block or inline):
            return match[0]
        latex = (block or inline).strip()
        formulas.append(convert(latex, display="block" if block else "inline"))
        return f"FORMULA{len(formulas) - 1}HERE"

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = CODE_OR_MATHS.sub(hold, cell.source)
            cell.source = re.sub(r"(\]\([\w-]+)\.ipynb", r"\1.html", text)
        if cell.metadata.get("jupyter", {}).get("source_hidden"):  # folded in the workbook
            cell.metadata["transient"] = {"remove_source": True}
    body, _ = exporter.from_notebook_node(notebook)
    body = re.sub(r"FORMULA(\d+)HERE", lambda match: formulas[int(match[1])], body)
    if live:
        body = _button("Run it in your browser", path.name, live, path.stat().st_size) + body
    return WebPage(f"{path.stem}.html", title, body)
