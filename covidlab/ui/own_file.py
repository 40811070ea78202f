"""A form for `read`: an upload or a path, and a box for each argument that a refusal may ask for."""

import html
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import ipywidgets as widgets

from covidlab.cases import Cases
from covidlab.errors import CovidLabError, Question
from covidlab.sources.files.options import KINDS
from covidlab.sources.files.reader import read

Loader = Callable[[str], Cases]
"""From a metric to its Cases."""

ENDINGS = ".csv,.tsv,.txt,.xlsx,.gz,.zip"
TYPED = ("region", "column", "population", "date_column", "sheet", "encoding", "as_of")
MENUS: dict[str, list[Any]] = {
    "kind": list(KINDS),
    "dayfirst": [True, False],
    "duplicates": ["sum", "first", "last"],
    "decimal": [".", ","],
    "weeks": ["iso", "cdc"],
}


class OwnFile(widgets.VBox):
    """Calls `accept` with the counts and their loader whenever a file has been read."""

    def __init__(self, accept: Callable[[Cases, Loader], None]) -> None:
        self.upload = widgets.FileUpload(accept=ENDINGS, description="Upload")
        self.path = widgets.Text(description="or a path", placeholder="needed for a file over 100 MB")
        self.path.layout.width = "420px"
        self.fields: dict[str, Any] = {
            name: widgets.Text(description=f"{name}=", placeholder="work it out")
            for name in TYPED
        }
        for name, options in MENUS.items():
            pairs = [("work it out", None), *((str(option), option) for option in options)]
            self.fields[name] = widgets.Dropdown(description=f"{name}=", options=pairs)
        self.fields["where"] = widgets.Dropdown(description="where=")
        for field in self.fields.values():
            field.layout.width, field.style.description_width = "205px", "102px"
        self.button, self.status = widgets.Button(description="Read the file"), widgets.HTML()
        self._accept = accept
        self._offer_rows([])
        self.upload.observe(self._uploaded, "value")
        self.button.on_click(self._read)
        fields = widgets.Box(list(self.fields.values()), layout={"flex_flow": "row wrap"})
        super().__init__([widgets.HBox([self.upload, self.path, self.button]), fields, self.status])

    def _offer_rows(self, choices: list[dict]) -> None:
        """`where` is never typed. Its menu is filled by the question that asks for it."""
        texts = ["; ".join(f"{name}: {value}" for name, value in rows.items()) for rows in choices]
        self.fields["where"].options = [("every row", None), *zip(texts, choices)]
        self.fields["where"].index = 0

    def _uploaded(self, _: Any) -> None:
        self._offer_rows([])
        self.path.value = ""  # or an old path would hide the new upload
        self._read()

    def _read(self, _: Any = None) -> None:
        arguments = {name: field.value for name, field in self.fields.items() if field.value not in ("", None)}
        if (people := arguments.get("population", "").replace(",", "").replace(" ", "")).isdecimal():
            arguments["population"] = int(people)
        reader = partial(read, self.path.value.strip().strip('"') or self.upload.value, **arguments)
        try:
            cases = reader()
        except CovidLabError as refusal:
            if isinstance(refusal, Question) and refusal.argument == "where":
                self._offer_rows(refusal.choices)
            self.status.value = f'<p role="alert"><b>{html.escape(str(refusal))}</b></p>'
            return

        @cache
        def loader(metric: str) -> Cases:
            if metric != cases.metric and "column" in arguments:
                raise CovidLabError(f"The column that was read holds {cases.metric}. Read another for {metric}.")
            return cases if metric == cases.metric else reader(metric=metric)

        self.status.value = f'<p role="status">{"<br>".join(map(html.escape, repr(cases).splitlines()))}</p>'
        self._accept(cases, loader)
