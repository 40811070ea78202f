"""The forecast desk: any counts, any method, one screen."""

import base64
import html
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import ipywidgets as widgets
import pandas as pd
from matplotlib.axes import Axes

from covidlab.cases import Cases
from covidlab.errors import CovidLabError
from covidlab.evaluation.hubverse import hubverse_csv
from covidlab.evaluation.scores import mae
from covidlab.evaluation.selection import recent_league
from covidlab.forecast import Forecast
from covidlab.methods import METHODS, BayesianSIR, Growth, HoltWinters, Renewal
from covidlab.methods.base import Fit
from covidlab.methods.milestones import NOT_KNOWN
from covidlab.sources.catalogue import load, regions
from covidlab.sources.names import plain
from covidlab.text import known_digits, value_text
from covidlab.ui import plots, style
from covidlab.ui.archive_button import fetch_button
from covidlab.ui.controls import add_options, choice, date_slider, set_days, slider
from covidlab.ui.explorer import explore
from covidlab.ui.own_file import Loader, OwnFile

OFFERED = {name: make() for name, make in METHODS.items()} | {
    "holt-winters": HoltWinters(log=True, damping=0.9),
    "growth": Growth(fast=True),
    "bayesian-sir": BayesianSIR(fast=True),
    "renewal": Renewal(damping=0.5),
}
QUICK = ("ensemble", "naive", "seasonal-naive", "holt-winters", "arima", "recurrence")  # "automatic" tries these
RIVALS = (style.GREEN, style.PURPLE, style.BLACK, style.SKY, style.ORANGE)  # not the fit's or fan's
LONGEST_WINDOW = 365  # days


def desk(region: str = "Italy") -> "Desk":
    """Choose a region or a file, an origin and a method; see the forecast and download it."""
    return Desk(region)


class Desk(widgets.VBox):
    """`forecasts` holds what is on show, by method."""

    def __init__(self, region: str) -> None:
        start = load(region)
        self.forecasts: dict[str, Forecast] = {}
        self.details = widgets.HTML()
        self._report = ""
        self._fit, self._league = lru_cache(32)(_fit), lru_cache(8)(_league)
        places = _loaders("bundled") | _loaders("archive")
        controls = {
            "loader": choice("region", places, places[start.name]),
            "metric": choice("count", ["cases", "deaths"]),
            "origin": date_slider("origin", start.first, start.last, start.last - pd.Timedelta(days=14)),
            "method": choice("method", ["automatic", *OFFERED], "ensemble"),
            "window": slider("window, days", 14, LONGEST_WINDOW, 84),
            "horizon": slider("horizon, days", 1, 56, 14),
            "others": widgets.SelectMultiple(options=list(OFFERED), rows=2, description="compare with"),
        }
        controls["loader"].observe(self._new_region, "value")
        alt = "A forecast with its 50% and 95% bands over the reported counts, beside its error on each day."
        self.explorer = explore(self._draw, alt=alt, live=False, height=280, **controls)
        self.explorer.after_redraw = self._show_details
        self._show_details()
        self.own_file = OwnFile(self._add_file)
        more = fetch_button(then=self._add_archive)
        fold = widgets.Accordion([widgets.VBox([self.own_file, more])], titles=["Your own file, or the archive"])
        super().__init__([fold, self.explorer, self.details], layout={"max_width": "880px"})

    def _new_region(self, change: Any) -> None:
        for metric in ("deaths", "cases"):  # a file may have only one of them
            with suppress(CovidLabError), self.explorer.paused():
                cases = change.new(metric)
                set_days(self.explorer.controls["origin"], cases.first, cases.last)

    def _add_archive(self) -> None:
        """New options pass through the first region, whose dates must not move the origin."""
        controls = self.explorer.controls
        origin = controls["origin"].value
        with self.explorer.paused():
            add_options(controls["loader"], _loaders("archive"))
            controls["origin"].value = origin

    def _add_file(self, cases: Cases, loader: Loader) -> None:
        controls = self.explorer.controls
        with self.explorer.paused():
            add_options(controls["loader"], {f"{cases.name} (your file)": loader})
            controls["metric"].value, controls["loader"].value = cases.metric, loader
            controls["origin"].value = cases.last
        self.explorer.redraw()

    def _draw(
        self, left: Axes, right: Axes, loader: Loader, metric: str, origin: pd.Timestamp, method: str,
        window: int, horizon: int, others: tuple[str, ...],
    ) -> dict[str, Any]:  # fmt: skip
        self.forecasts, cases, notes = {}, loader(metric), []
        if method == "automatic":
            table = self._league(loader, metric, origin, window, horizon)
            method = table.index[0]
            ranks = (f"{name} {'failed' if row.failed else value_text(row.WIS)}" for name, row in table.iterrows())
            notes.append(f"Chosen by WIS on three earlier origins: {', '.join(ranks)}.")
        fit = self._fit(loader, metric, origin, window, method)
        self.forecasts[method] = plots.outlook(left, fit, horizon, cases)
        plots.daily_errors(right, self.forecasts[method], cases)
        left.set_xlabel(f"{cases.name[:24]}, forecast by {method}")
        fits = {method: fit}
        for name in (name for name in others if name != method):
            try:
                fits[name] = self._fit(loader, metric, origin, window, name)
                self.forecasts[name] = fits[name].forecast(horizon)
            except CovidLabError as refusal:  # one method's refusal must not hide the others
                notes.append(f"{name}: {refusal}")
                continue
            rank = len(self.forecasts) - 2
            look = {"color": RIVALS[rank % len(RIVALS)], "linestyle": style.DASHES[(rank + 2) % 8]}
            left.plot(_as_reported(self.forecasts[name]).point, label=name, **look)
        for name, made in self.forecasts.items():
            notes += [f"Doubt about {name}: {doubt}" for doubt in made.doubts]
            notes += [f"{name}: {note}" for note in made.notes if note not in made.doubts]
        notes += [_landmarks(name, fits[name]) for name in self.forecasts if hasattr(fits[name], "milestones")]
        self._report = "".join(f"<br>{html.escape(note)}" for note in [*notes, *fit.cases.notes[:8]])
        low, high = self.forecasts[method].paths.sum().quantile([0.025, 0.975])
        errors = {}
        for name, made in self.forecasts.items():
            line = _as_reported(made).point[: cases.last]
            counts = cases.daily if line.attrs["kind"] == "daily" else cases.daily.rolling(7).sum()
            if len(line):
                errors[f"MAE of {name}"] = mae(line, counts)
        return {
            f"next {horizon} days": self.forecasts[method].point.sum(),
            "95% from": known_digits(low, high - low),
            "to": known_digits(high, high - low),
            **errors,
        }

    def _show_details(self) -> None:
        """The downloads, then the notes."""
        if self.explorer.refusal:
            self.forecasts, self.details.value = {}, ""
            return
        first = next(iter(self.forecasts.values()))
        stem = f"{plain(first.name).replace(' ', '-')[:40]}-{first.metric}-{first.origin.date()}"
        links = [_link("picture (PNG)", f"{stem}.png", "image/png", self.explorer.canvas.png())]
        for name, forecast in self.forecasts.items():
            links.append(_link(f"{name} (CSV)", f"{stem}-{name}.csv", "text/csv", hubverse_csv(forecast).encode()))
        self.details.value = f'<div style="line-height:1.5">Download: {" · ".join(links)}{self._report}</div>'

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        stored = {kind: data for kind, data in self.explorer._repr_mimebundle_().items() if "widget" not in kind}
        return super()._repr_mimebundle_(**kwargs) | stored


def _loaders(source: str) -> dict[str, Loader]:
    try:
        names = regions(source)
    except CovidLabError:  # no archive: the button says how to get it
        return {}
    return {name + " (archive)" * (source == "archive"): partial(load, name, source=source) for name in names}


def _as_reported(forecast: Forecast) -> Forecast:
    """By weeks, if that is how the counts came."""
    return forecast.weekly() if forecast.step == 7 and len(forecast.point) >= 7 else forecast


def _fit(loader: Loader, metric: str, origin: pd.Timestamp, window: int, method: str) -> Fit:
    return OFFERED[method].fit(loader(metric).between(None, origin).tail(window))


def _league(loader: Loader, metric: str, origin: pd.Timestamp, window: int, horizon: int) -> pd.DataFrame:
    quick = {name: OFFERED[name] for name in QUICK}
    return recent_league(quick, loader(metric).between(None, origin), horizon, window)


def _landmarks(method: str, fit: Any) -> str:
    table = fit.milestones()
    if not table.are_known:
        return f"{method}: the peak and the final size are {NOT_KNOWN}."
    parts = []
    for name, middle, *ends in table.shown().itertuples():
        interval = f" ({ends[0]} to {ends[1]})" if ends else ""
        parts.append(f"{name} {middle}{interval}")
    return f"{method}, if nothing changes: {'; '.join(parts)}."


def _link(text: str, filename: str, kind: str, content: bytes) -> str:
    address = f"data:{kind};base64,{base64.b64encode(content).decode()}"
    look = "color:#0072B2;text-decoration:underline"
    return f'<a style="{look}" download="{html.escape(filename)}" href="{address}">{html.escape(text)}</a>'
