"""The form for a user's file, laid out for a notebook, which lacks the app's script and style."""

from collections.abc import Callable

import ipywidgets as widgets

from covidlab.app.briefing.files.reading import Reading
from covidlab.app.briefing.messages import without_code
from covidlab.app.controls.file_form import FileForm
from covidlab.app.drawing import receipt
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.opening.containers import UPLOAD_ENDINGS
from covidlab.ui.explorer.captions import alert_html

REMEDY = "Mend the file, or correct the reading below."


class OwnFile(widgets.VBox):
    """Calls `accept` whenever a file has been read."""

    def __init__(self, accept: Callable[[Reading], None]) -> None:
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
            shown = receipt.unusual_html(reading) + receipt.routine_html(reading)
        except Question as question:
            self.form.ask(question)
            self.status.value = alert_html(without_code(question.sentence))
        except CovidLabError as refusal:
            self.status.value = alert_html(without_code(str(refusal), REMEDY))
        else:
            self.status.value = f'<div role="status" class="tex2jax_ignore">{shown}</div>'
            self._accept(reading)
