"""The colours and pieces of HTML that lessons, the app and the exported pages share."""

import html
from collections.abc import Iterable, Sequence

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
RED = "#D55E00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
GREY = "#666666"
BLACK = "#000000"

STILL = "covidlab-still"
"""The class that marks a widget's stand-in."""


def still_html(content: str, what: str) -> str:
    """A widget's stand-in, with a line on how to wake the widget itself."""
    how = f"To wake {what}, choose <b>Run → Run All Cells</b> in a running workbook."
    return f'{content}<p class="{STILL}"><small>This is a stored copy. {how}</small></p>'


def html_page(title: str, style: str, body: str, body_class: str = "", head: str = "") -> str:
    """A whole web page. `title` is plain text, `style` is CSS, and `body` and `head` are HTML."""
    opening = f'<body class="{body_class}">' if body_class else "<body>"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"{head}<title>{html.escape(title)}</title><style>{style}</style></head>"
        f"{opening}{body}</body></html>"
    )


class Html(str):
    """Text that is HTML already."""


def safe(text: str) -> str:
    return text if isinstance(text, Html) else html.escape(text)


def table_html(headings: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "") -> str:
    """Each row's first cell names it. Text stays text, unless it is marked as `Html`."""
    title = f"<caption>{safe(caption)}</caption>" if caption else ""
    head = [f'<th scope="col">{safe(text)}</th>' if text else "<td></td>" for text in headings]
    body = []
    for name, *values in rows:
        cells = "".join(f"<td>{safe(value)}</td>" for value in values)
        body.append(f'<tr><th scope="row">{safe(name)}</th>{cells}</tr>')
    top = f"{title}<thead><tr>{''.join(head)}</tr></thead>"
    return f"<table>{top}<tbody>{''.join(body)}</tbody></table>"


def folded_html(title: str, content: str) -> str:
    """`content` is HTML, which stays out of sight until its title is clicked."""
    return f"<details><summary>{safe(title)}</summary>{content}</details>" if content else ""
