"""Pieces of HTML that lessons, the app and the exported pages share."""

import html

STILL = "covidlab-still"
"""The class that marks a widget's stand-in."""


def still_html(content: str, what: str) -> str:
    """A widget's stand-in, with a line on how to wake the widget itself."""
    how = f"To wake {what}, choose <b>Run → Run All Cells</b> in a running workbook."
    return f'{content}<p class="{STILL}"><small>This is a stored copy. {how}</small></p>'


def html_page(title: str, style: str, body: str, body_class: str = "") -> str:
    """A whole web page. `title` is plain text, `style` is CSS, and `body` is HTML."""
    opening = f'<body class="{body_class}">' if body_class else "<body>"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{style}</style></head>"
        f"{opening}{body}</body></html>"
    )
