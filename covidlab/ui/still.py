"""Figures and tables that do not move."""

import base64
import html
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pandas as pd
from IPython.display import display

from covidlab.methods.shared.milestones import Milestones
from covidlab.text import value_text
from covidlab.ui.explorer.canvas import Canvas
from covidlab.ui.style import HEIGHT


def image_tag(png: bytes, size: tuple[int, int], alt: str, extra: str = "") -> str:
    """A picture as HTML, the only form in which JupyterLab keeps its alt text."""
    width, height = size
    return (
        f'<img alt="{html.escape(alt)}" width="{width}" height="{height}" '
        f'style="max-width:100%;height:auto" {extra}src="data:image/png;base64,{_as_text(png)}">'
    )


def _as_text(png: bytes) -> str:
    return base64.b64encode(png).decode()


def stored_picture(
    canvas: Canvas, alt: str, caption: str = "", caption_html: str = ""
) -> dict[str, str]:
    """What a notebook keeps, so that a picture shows with no kernel: on GitHub, or on opening."""
    sharp = canvas.png(small=True, sharp=True)
    plain = canvas.png(small=True)  # for viewers that show a picture at its own size
    return {
        "text/plain": f"[{alt}]\n{caption}".strip(),
        "text/html": image_tag(sharp, canvas.size, alt) + caption_html,
        "image/png": _as_text(plain),
    }


@contextmanager
def figure(
    alt: str, panels: int = 1, height: int = HEIGHT, columns: int | None = None
) -> Iterator[Any]:
    """`with figure("what it shows") as ax:` draws in the house style.

    Several panels come as a list of Axes.
    """
    canvas = Canvas(panels, height, columns)
    with canvas.frame() as axes:
        yield axes if panels > 1 else axes[0]
    display(stored_picture(canvas, alt), raw=True)


def table(rows: pd.DataFrame | Mapping[Any, Mapping | pd.Series]) -> pd.DataFrame:
    """A DataFrame, or {row: {column: value}}, with its numbers rounded for reading."""
    if isinstance(rows, Milestones):
        return rows.shown()
    if not isinstance(rows, pd.DataFrame):
        records = [dict(row) for row in rows.values()]
        rows = pd.DataFrame(records, index=list(rows), dtype=object)
    texts = rows.map(value_text)
    if isinstance(rows.index, pd.DatetimeIndex):
        return texts.rename(index=value_text)
    return texts
