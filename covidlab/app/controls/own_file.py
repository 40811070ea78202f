"""A form for `read`: an upload or a path, and a box for each argument that it may ask for."""

import html
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

import ipywidgets as widgets

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.opening.containers import UPLOAD_ENDINGS
from covidlab.sources.files.options import KINDS
from covidlab.sources.files.reader import read
from covidlab.ui.explorer.captions import alert_html

Loader = Callable[[str], Cases]
"""From a metric to its Cases."""

TYPED = ("region", "column", "population", "date_column", "sheet", "encoding", "as_of")
MENUS: dict[str, list[str | bool]] = {
    "kind": list(KINDS),
    "dayfirst": [True, False],
    "duplicates": ["sum", "first", "last"],
    "decimal": [".", ","],
    "weeks": ["iso", "cdc"],
}


class OwnFile(widgets.VBox):
    """Calls `accept` with the counts and their loader whenever a file has been read."""

    def __init__(self, accept: Callable[[Cases, Loader], None]) -> None:
        self._accept = accept
        self.upload = widgets.FileUpload(accept=UPLOAD_ENDINGS, description="Upload")
        self.path = widgets.Text(
            description="or a path",
            placeholder="needed for a file over 100 MB",
            layout={"width": "420px"},
        )
        self.button = widgets.Button(description="Read the file")
        self.fields = _fields()
        self.status = widgets.HTML()
        self._offer_rows([])

        self.upload.observe(self._uploaded, "value")
        self.button.on_click(self._read)
        source = widgets.HBox([self.upload, self.path, self.button])
        fields = widgets.Box(list(self.fields.values()), layout={"flex_flow": "row wrap"})
        super().__init__([source, fields, self.status])

    def _offer_rows(self, choices: Sequence[Mapping[str, object]]) -> None:
        """`where` is never typed. Its menu is filled by the question that asks for it."""
        options = [(_rows_text(rows), rows) for rows in choices]
        self.fields["where"].options = [("every row", None), *options]
        self.fields["where"].index = 0

    def _uploaded(self, _: object) -> None:
        self._offer_rows([])
        self.path.value = ""  # or an old path would hide the new upload
        self._read()

    def _arguments(self) -> dict[str, Any]:
        """For `read`, from the fields that have been filled in."""
        arguments = {}
        for name, field in self.fields.items():
            if field.value not in ("", None):
                arguments[name] = field.value
        people = arguments.get("population", "").replace(",", "").replace(" ", "")
        if people.isdecimal():
            arguments["population"] = int(people)
        return arguments

    def _read(self, _: object = None) -> None:
        path = self.path.value.strip().strip('"')  # Windows copies a path with quotes round it
        reader = partial(read, path or self.upload.value, **self._arguments())
        try:
            cases = reader()
        except CovidLabError as refusal:
            if isinstance(refusal, Question) and refusal.argument == "where":
                self._offer_rows(refusal.choices)
            self.status.value = alert_html(str(refusal))
            return
        lines = [html.escape(line) for line in repr(cases).splitlines()]
        self.status.value = f'<p role="status">{"<br>".join(lines)}</p>'
        self._accept(cases, _loader(cases, reader))


def _fields() -> dict[str, widgets.ValueWidget]:
    fields = {}
    for name in TYPED:
        fields[name] = widgets.Text(description=f"{name}=", placeholder="work it out")
    for name, choices in MENUS.items():
        options = [(str(choice), choice) for choice in choices]
        fields[name] = widgets.Dropdown(
            description=f"{name}=", options=[("work it out", None), *options]
        )
    fields["where"] = widgets.Dropdown(description="where=")
    for field in fields.values():
        field.layout.width = "205px"
        field.style.description_width = "102px"
    return fields


def _rows_text(rows: Mapping[str, object]) -> str:
    return "; ".join(f"{heading}: {value}" for heading, value in rows.items())


def _loader(cases: Cases, reader: partial[Cases]) -> Loader:
    """Gives these counts, or reads the same file again for the other metric."""

    @cache
    def load(metric: str) -> Cases:
        if metric == cases.metric:
            return cases
        if "column" in reader.keywords:
            raise CovidLabError(
                f"The column that was read holds {cases.metric}. Read another for {metric}."
            )
        return reader(metric=metric)

    return load
