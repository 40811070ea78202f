"""Pieces of HTML. All text passes through `escape` here, so that a user's text stays text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

from covidlab.app.briefing.words import Fact, Headline
from covidlab.html_parts import html_page, table_html


def asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def headline_html(headline: Headline) -> str:
    look = "doubt" if headline.is_doubt else ""
    role = "alert" if headline.is_doubt else "status"
    return (
        f'<div class="headline {look}" role="{role}"><h2>{escape(headline.text)}</h2>'
        f"<p>{escape(headline.detail)}</p></div>"
    )


def facts_html(facts: Iterable[Fact]) -> str:
    tiles = [
        f"<div>{escape(label)} <b>{escape(value)}</b> {escape(meaning)}</div>"
        for label, value, meaning in facts
    ]
    return f'<div class="facts">{"".join(tiles)}</div>'


def paragraph(text: str, look: str = "") -> str:
    return f'<p class="{look}">{escape(text)}</p>' if text else ""


def list_html(lines: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<ul>{items}</ul>"


def scrolling_table(rows: Sequence[Mapping[str, str]], label: str) -> str:
    """A wide table scrolls within its own box, which the keyboard can reach."""
    if not rows:
        return ""
    table = table_html(list(rows[0]), [list(row.values()) for row in rows])
    box = f'class="table" tabindex="0" role="region" aria-label="{escape(label)}"'
    return f"<div {box}>{table}</div>"


def section(title: str, content: str) -> str:
    return f"<section><h3>{escape(title)}</h3>{content}</section>" if content else ""


def code_html(code: str) -> str:
    return f"<pre>{escape(code)}</pre>"


def report_page(title: str, body: str) -> bytes:
    """One file that needs no script and no network."""
    page = html_page(title, asset("content.css"), body, "covidlab-app report")
    return page.encode()
