"""Saving a lesson so that it opens whole tomorrow.

A widget lives only as long as its kernel, and a saved one opens as "model not found". Each of ours
comes with a still picture, so the server keeps that and drops the widget as it saves. Jupyter finds
this module through jupyter/jupyter_server_config.d, beside it.
"""

from typing import Any

from covidlab.html_parts import STILL

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def drop_widgets(notebook: dict[str, Any]) -> None:
    """Leave each of our widgets' stand-ins in its place. Other widgets are not ours to touch."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if STILL in "".join(data.get("text/html", "")):
                data.pop(WIDGET_VIEW, None)


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and isinstance(model.get("content"), dict):
        drop_widgets(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(_before_saving)
