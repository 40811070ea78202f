"""Figures and tables that do not move."""

import base64
import html
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
from IPython.display import display

from covidlab.methods.milestones import Milestones
from covidlab.text import value_text
from covidlab.ui.canvas import Canvas
from covidlab.ui.style import HEIGHT


def image_tag(png: bytes, size: tuple[int, int], alt: str, extra: str = "") -> str:
    """A picture as HTML, the only form in which JupyterLab keeps its alt text."""
    return (
        f'<img alt="{html.escape(alt)}" width="{size[0]}" height="{size[1]}" style="max-width:100%;height:auto" '
        f'{extra}src="data:image/png;base64,{base64.b64encode(png).decode()}">'
    )


def stored_picture(canvas: Canvas, alt: str, caption: str = "", caption_html: str = "") -> dict[str, str]:
    """What a notebook keeps of a picture, so that it shows with no kernel: on GitHub, or just after opening."""
    sharp = canvas.png(small=True, sharp=True)
    return {
        "text/plain": f"[{alt}]\n{caption}".strip(),
        "text/html": image_tag(sharp, canvas.size, alt) + caption_html,
        "image/png": base64.b64encode(canvas.png(small=True)).decode(),  # shown at its own size
    }


@contextmanager
def figure(alt: str, panels: int = 1, height: int = HEIGHT, columns: int | None = None) -> Iterator[Any]:
    """`with figure("what it shows") as ax:` draws in the house style. Several panels come as a list."""
    canvas = Canvas(panels, height, columns)
    with canvas.frame() as axes:
        yield axes if panels > 1 else axes[0]
    display(stored_picture(canvas, alt), raw=True)


def table(rows: Any) -> pd.DataFrame:
    """A DataFrame, or {row: {column: value}}, with its numbers rounded for reading."""
    if isinstance(rows, Milestones):
        return rows.shown()
    if not isinstance(rows, pd.DataFrame):
        rows = pd.DataFrame([dict(row) for row in rows.values()], list(rows), dtype=object)
    texts = rows.map(value_text)
    return texts.rename(index=value_text) if isinstance(rows.index, pd.DatetimeIndex) else texts
