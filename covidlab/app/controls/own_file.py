"""The form for a user's file, laid out for a notebook, which lacks the app's script and style."""

from collections.abc import Callable
from functools import partial

import ipywidgets as widgets

from covidlab.app.controls.file_form import FileForm
from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.opening.containers import UPLOAD_ENDINGS
from covidlab.ui.explorer.captions import alert_html

Loader = Callable[[str], Cases]
"""From a metric to its Cases."""


class OwnFile(widgets.VBox):
    """Calls `accept` with the counts and their loader whenever a file has been read."""

    def __init__(self, accept: Callable[[Cases, Loader], None]) -> None:
        self._accept = accept
        self.form = FileForm(self._read)
        self.upload = widgets.FileUpload(accept=UPLOAD_ENDINGS, description="Upload")
        self.upload.observe(self._uploaded, "value")
        self.form.path.placeholder = "needed for a file over 100 MB"
        self.button = widgets.Button(description="Read it again")
        self.button.on_click(lambda _: self._read())
        self.status = widgets.HTML()

        boxes = list(self.form.corrections.values())
        for box in boxes:
            box.style.description_width = "130px"
            box.layout.width = "275px"
        source = widgets.HBox([self.upload, self.form.path, self.button])
        corrections = widgets.Box(boxes, layout={"flex_flow": "row wrap"})
        super().__init__([source, self.status, self.form.asked, corrections])

    def _uploaded(self, _: object) -> None:
        for file in self.upload.value:
            self.form.take(file["name"], bytes(file["content"]))

    def _read(self) -> None:
        if self.form.file is None:
            self.status.value = alert_html("There is no file yet. Upload one, or give its path.")
            return
        reading = self.form.reading(self.form.file)
        try:
            cases = reading.cases()
        except Question as question:
            self.form.ask(question)
            self.status.value = alert_html(question.sentence)
        except CovidLabError as refusal:
            self.status.value = alert_html(str(refusal))
        else:
            self.status.value = f'<div role="status">{cases._repr_html_()}</div>'
            self._accept(cases, partial(reading.counts_of, first_read=cases))
