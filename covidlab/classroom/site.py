"""The course as plain web pages. They use no script and fetch nothing, so they open from a USB stick."""

import html
import re
from pathlib import Path

import nbformat
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from covidlab.folders import pages

STYLE = """
body { font: 17px/1.55 system-ui, sans-serif; max-width: 880px; margin: 0 auto; padding: 1em; color: #1a1a1a }
nav { display: flex; justify-content: space-between; gap: 1em; margin: 1em 0 }
a { color: #005a8e } img { max-width: 100%; height: auto } .prompt, .anchor-link { display: none }
pre { font-size: 13px; line-height: 1.35; overflow-x: auto; padding: .6em; margin: .5em 0 }
.input pre { background: #f5f5f5 } .output_area { overflow-x: auto; font-size: 15px }
table { border-collapse: collapse; border: 0; margin: .6em 0; display: block; overflow-x: auto }
td, th { padding: .2em .7em; border: 0; border-bottom: 1px solid #ddd }
summary { cursor: pointer; color: #005a8e } details { margin: .5em 0 }
math[display=block] { margin: .8em 0; overflow-x: auto; overflow-y: hidden; padding: .2em 0 }
""" + HtmlFormatter().get_style_defs(".highlight")
CODE_OR_MATHS = re.compile(r"`[^`]*`|\$\$(.+?)\$\$|\$([^$\n]+)\$", re.S)


def site() -> dict[str, str]:
    """Each page's file name and text, with the pictures that are stored in the lessons."""
    exporter = HTMLExporter(template_name="basic")
    parts = {f"{path.stem}.html": _content(path, exporter) for path in pages()}
    names, texts = list(parts), {}
    for i, (name, (title, body)) in enumerate(parts.items()):
        links = [(names[i - 1], "← Previous")] * (i > 0) + [("index.html", "Contents")]
        links += [(following, "Next →") for following in names[i + 1 : i + 2]]
        nav = f"<nav>{''.join(f'<a href={address!r}>{text}</a>' for address, text in links)}</nav>"
        texts[name] = _page(title, f"{nav}<main>{body}</main>{nav}")
    contents = "".join(f'<li><a href="{name}">{html.escape(title)}</a></li>' for name, (title, _) in parts.items())
    about = "How epidemics are modelled and forecast. These pages are still; run the workbook to move the sliders."
    return {"index.html": _page("covidlab", f"<h1>covidlab</h1><p>{about}</p><ul>{contents}</ul>"), **texts}


def _content(path: Path, exporter: HTMLExporter) -> tuple[str, str]:
    notebook, formulas = nbformat.read(path, 4), []

    def hold(match: re.Match) -> str:  # Markdown would mangle MathML, so a token waits in its place
        if not (latex := match[1] or match[2]):
            return match[0]
        formulas.append(convert(latex.strip(), display="block" if match[1] else "inline"))
        return f"FORMULA{len(formulas) - 1}HERE"

    title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
    for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
        cell.source = re.sub(r"(\]\([\w-]+)\.ipynb", r"\1.html", CODE_OR_MATHS.sub(hold, cell.source))
    for cell in notebook.cells:
        if cell.metadata.get("jupyter", {}).get("source_hidden"):  # folded in the workbook
            cell.metadata["transient"] = {"remove_source": True}
    body = exporter.from_notebook_node(notebook)[0]
    return title, re.sub(r"FORMULA(\d+)HERE", lambda match: formulas[int(match[1])], body)


def _page(title: str, body: str) -> str:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{STYLE}</style></head><body>{body}</body></html>"
    )
