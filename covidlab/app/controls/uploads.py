"""Files from the browser, in pieces.

ipywidgets' FileUpload sends a file as one message. It shows no progress, takes no dropped file,
and cuts the connection without a word if the file is too large. page.js is the other half of this.
"""

import base64
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets

LARGEST = 110_000_000  # bytes, which is a little over 100 MB by either way of counting


class DropZone(widgets.Box):
    """Calls `accept` with a file's name and content. `name` tells it from the other zones."""

    def __init__(
        self, name: str, prompt: str, endings: str, accept: Callable[[str, bytes], None]
    ) -> None:
        self.name = name
        self._accept = accept
        self._pieces: list[bytes] = []
        zone = widgets.HTML(
            f'<label class="drop"><span>{escape(prompt)}</span><input type="file" '
            f'accept="{endings}" data-zone="{name}" data-largest="{LARGEST}"></label>'
        )
        self.status = widgets.HTML().add_class("working")
        super().__init__([zone, self.status], _dom_classes=["upload"])

    def receive(self, message: dict[str, Any]) -> None:
        """One piece. The page sends the next when it sees this one's number in `status`."""
        size = message["size"]
        file_name = str(message["name"])
        if size > LARGEST:
            self._complain(
                f"{file_name[:80]} is {size / 1e6:,.0f} MB, "
                f"and the most is {LARGEST / 1e6:.0f} MB. "
                "Zip it, or keep only your region's rows."
            )
            return
        if message["start"] == 0:
            self._pieces = []
        if message["start"] != sum(map(len, self._pieces)):
            self._complain("Part of the file went missing on the way. Choose it again.")
            return
        self._pieces.append(base64.b64decode(message["content"]))
        done = sum(map(len, self._pieces))
        if done < size:
            self.status.value = (
                f'<progress value="{done}" max="{size}" data-got="{escape(str(message["id"]))}" '
                'aria-label="Uploading"></progress><span>Uploading…</span>'
            )
            return
        content = b"".join(self._pieces)
        self._pieces = []
        self.status.value = ""
        self._accept(file_name, content)

    def _complain(self, why: str) -> None:
        self._pieces = []
        self.status.value = f'<p role="alert" class="problem">{escape(why)}</p>'
