"""The forecast desk: the app's Forecast page in a size that fits a notebook's cell.

It gives the same answers, from `briefing`, but calls the methods by their names in code.
"""

import base64
import html
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.axes import Axes
from traitlets import Bunch

from covidlab.app.briefing import charts, exports, words
from covidlab.app.briefing.answer import Answer, View, work_out
from covidlab.app.briefing.files.reading import Reading
from covidlab.app.briefing.messages import in_plain_words
from covidlab.app.briefing.method_menu import AUTOMATIC, OFFERED
from covidlab.app.briefing.request import Request, has_seasons
from covidlab.app.briefing.work import finish
from covidlab.app.controls import parts
from covidlab.app.controls.own_file import OwnFile
from covidlab.app.drawing.chart_picture import draw_chart
from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.hubverse import hubverse_csv
from covidlab.forecast import Forecast
from covidlab.sources.catalogue import METRICS, load, regions
from covidlab.text import known_digits, value_text
from covidlab.ui import plots
from covidlab.ui.archive_button import fetch_button
from covidlab.ui.controls import add_options, choice, date_slider, set_days, slider, toggle
from covidlab.ui.explorer.widget import explore

Loader = Callable[[str], Cases]
"""From a metric to its Cases."""

LONGEST_WINDOW = 365  # days
ALT = (
    "A forecast with its 50% and 95% bands over the reported counts, beside its error on each day."
)


def desk(region: str = "Italy") -> "Desk":
    """Choose a region or a file, an origin and a method; see the forecast and download it."""
    return Desk(region)


class Desk(widgets.VBox):
    """`forecasts` holds what is on show, by method."""

    def __init__(self, region: str) -> None:
        self.answer: Answer | None = None
        self.forecasts: dict[str, Forecast] = {}
        self.headline = widgets.HTML()
        self.details = widgets.HTML()
        self._cases = lru_cache(8)(lambda loader, metric: loader(metric))
        self._files: dict[Loader, Callable[[str], Reading]] = {}
        self._measures: dict[Loader, dict[str, str]] = {}

        controls = _controls(load(region))
        controls["loader"].observe(self._new_region, "value")
        self.explorer = explore(self._draw, alt=ALT, live=False, height=280, **controls)
        self.explorer.after_redraw = self._show_details
        self._show_details()
        self.own_file = OwnFile(self._add_file)
        more = widgets.VBox([self.own_file, fetch_button(then=self._add_archive)])
        fold = widgets.Accordion([more], titles=["Your own file, or the archive"])
        rows = [fold, self.headline, self.explorer, self.details]
        super().__init__(rows, layout={"max_width": "880px"})

    def _new_region(self, change: Bunch) -> None:
        measures = dict(zip(METRICS, METRICS))
        if change.new in self._files:
            measures = self._measures[change.new]
        with self.explorer.paused():
            parts.set_menu(self.explorer.controls["metric"], measures)
        for metric in reversed(measures):  # a file may have only one of them
            with suppress(CovidLabError), self.explorer.paused():
                cases = self._cases(change.new, metric)
                set_days(self.explorer.controls["origin"], cases.first, cases.last)

    def _add_archive(self) -> None:
        """New options pass through the first region, whose dates must not move the origin."""
        controls = self.explorer.controls
        origin = controls["origin"].value
        with self.explorer.paused():
            add_options(controls["loader"], _loaders("archive"))
            controls["origin"].value = origin

    def _add_file(self, reading: Reading) -> None:
        cases = reading.cases
        for_metric = lru_cache(reading.of)

        def loader(metric: str) -> Cases:
            return for_metric(metric).cases

        self._files[loader] = for_metric
        self._measures[loader] = reading.measures
        controls = self.explorer.controls
        with self.explorer.paused():
            add_options(controls["loader"], {f"{cases.name} (your file)": loader})
            controls["loader"].value = loader
            controls["metric"].value = reading.as_read.metric
            if has_seasons(cases):
                controls["method"].value = AUTOMATIC
            controls["origin"].value = cases.last
        self.explorer.redraw()

    def _draw(
        self, left: Axes, right: Axes, loader: Loader, metric: str, **settings: Any
    ) -> dict[str, float | str]:
        self.answer = None
        self.headline.value = self.details.value = ""
        company = self._files[loader](metric).company if loader in self._files else None
        request = Request(self._cases(loader, metric), company=company, **settings)
        cases = request.cases
        answer = finish(work_out(request), quietly=False)
        self.answer = answer
        view = answer.possible(View())
        chart = charts.forecast_chart(answer, view)
        draw_chart(left, chart)
        what = f"new {cases.metric}" if cases.is_count else cases.metric[:24]
        left.set(xlabel=cases.name[:24], ylabel=f"{what}, {view.kind}")
        # Without its `step`, so that the bars are by days or by weeks just as the chart is.
        shown = replace(answer.shown(answer.key, view), step=1)
        plots.daily_errors(right, shown, cases)
        return _readout(answer, view)

    def _show_details(self) -> None:
        """The headline above the picture, and the downloads and notes under it."""
        answer = self.answer
        if answer is None or self.explorer.refusal:
            self.forecasts = {}
            return
        self.forecasts = answer.forecasts
        headline = words.headline(answer, View())
        self.headline.value = f"<b>{html.escape(headline.text)}</b> {html.escape(headline.detail)}"
        links = " · ".join(self._download_links(answer))
        notes = [html.escape(note) for note in _notes(answer)]
        lines = "<br>".join([f"Download: {links}", *notes])
        self.details.value = f'<div style="line-height:1.5">{lines}</div>'

    def _download_links(self, answer: Answer) -> list[str]:
        chosen = answer.forecast
        stem = exports.file_stem(chosen.name, chosen.metric, chosen.origin.date())
        links = [_link("picture (PNG)", f"{stem}.png", "image/png", self.explorer.canvas.png())]
        for name in answer.forecasts:
            content = hubverse_csv(answer.shown(name, answer.possible(View()))).encode()
            links.append(_link(f"{name} (CSV)", f"{stem}-{name}.csv", "text/csv", content))
        return links

    def _repr_mimebundle_(self, **kwargs: object) -> dict[str, object]:
        return super()._repr_mimebundle_(**kwargs) | self.explorer.stand_in()


def _controls(start: Cases) -> dict[str, widgets.ValueWidget]:
    places = _loaders("bundled") | _loaders("archive")
    origin = start.last - pd.Timedelta(days=14)
    return {
        "loader": choice("region", places, places[start.name]),
        "metric": choice("count", ["cases", "deaths"]),
        "origin": date_slider("origin", start.first, start.last, origin),
        "method": choice("method", [AUTOMATIC, *OFFERED], "ensemble"),
        "window": slider("window, days", 14, LONGEST_WINDOW, 84),
        "horizon": slider("horizon, days", 1, 56, 14),
        "others": widgets.SelectMultiple(options=list(OFFERED), rows=2, description="compare with"),
        "calibrated": toggle("calibrated bands"),
    }


def _loaders(source: str) -> dict[str, Loader]:
    try:
        names = regions(source)
    except CovidLabError:  # no archive: the button says how to get it
        return {}
    suffix = " (archive)" if source == "archive" else ""
    return {name + suffix: partial(load, name, source=source) for name in names}


def _readout(answer: Answer, view: View) -> dict[str, float | str]:
    forecast = answer.forecast
    is_count = answer.request.cases.is_count
    days = len(forecast.point) if is_count else min(len(forecast.point), WEEK)  # rates do not add
    period = f"next {words.counted(days, 'day')}"
    readout: dict[str, float | str] = {period: "in doubt"}
    if not forecast.doubts and days <= WEEK:  # the headline's days, so its figures
        readout[period], readout["95% from"], readout["to"] = words.first_week(
            answer, answer.key, view
        )
    elif not forecast.doubts:
        low, high = forecast.paths.sum().quantile([0.025, 0.975])
        readout[period] = forecast.point.sum()
        readout["95% from"] = known_digits(low, high - low)
        readout["to"] = known_digits(high, high - low)
    step = "weekly " if view.kind == "weekly" else ""
    for name in answer.forecasts:
        errors = answer.errors(name, view)
        if errors:
            readout[f"{step}MAE of {name}"] = errors["MAE"]
    return readout


def _notes(answer: Answer) -> list[str]:
    notes = []
    if answer.choice is not None:
        scores = answer.choice.league["WIS"].items()
        ranks = ", ".join(f"{name} {value_text(wis)}" for name, wis in scores)
        when = "seasons" if answer.choice.is_of_seasons else "weeks"
        notes.append(f"Chosen by WIS on earlier {when}, which flatter the winner: {ranks}.")
    notes += [f"{name}: {refusal}" for name, refusal in answer.refusals.items()]
    for name, forecast in answer.forecasts.items():
        notes += [f"Doubt about {name}: {doubt}" for doubt in forecast.doubts]
        notes += [f"{name}: {note}" for note in forecast.notes if note not in forecast.doubts]
        landmarks = words.landmarks(answer, name)
        if landmarks:
            notes.append(f"{name}: {landmarks}")
    notes += answer.fits[answer.key].cases.notes[:8]
    return in_plain_words(notes, answer.request.cases.is_count)


def _link(text: str, filename: str, kind: str, content: bytes) -> str:
    address = f"data:{kind};base64,{base64.b64encode(content).decode()}"
    look = "color:#0072B2;text-decoration:underline"
    target = f'download="{html.escape(filename)}" href="{address}"'
    return f'<a style="{look}" {target}>{html.escape(text)}</a>'
