"""An answer as a CSV file, as a hub's file, and as the Python that gives the same numbers."""

import dataclasses
import pprint

import pandas as pd

from covidlab.app.briefing import words
from covidlab.app.briefing.answer import Answer, View
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.request import FEWEST_DAYS
from covidlab.methods.pooling import is_pooled
from covidlab.sources.names import plain
from covidlab.text import spreadsheet_safe


def file_stem(*parts: object) -> str:
    """Safe as a file's name on any system."""
    pieces = [plain(str(part))[:40] for part in parts]
    return "-".join(pieces).replace(" ", "-").strip("-")


def as_csv(table: pd.DataFrame) -> bytes:
    """With a byte-order mark, without which Excel garbles accented names."""
    safe = table.map(lambda cell: spreadsheet_safe(cell) if isinstance(cell, str) else cell)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.10g").encode("utf-8-sig")


def _decimals(answer: Answer, view: View) -> int:
    return 2 if words.is_whole(answer, view) else words.DECIMALS


def forecast_csv(answer: Answer, view: View) -> bytes:
    """Every method on show, with its doubts in every row, so that they cannot be lost."""
    cases = answer.request.cases
    tables = []
    for key, forecast in answer.forecasts.items():
        about: dict[str, str | pd.Timestamp] = {
            "region": cases.name,
            "counts" if cases.is_count else "measure": f"{view.kind} {words.unit(cases, view)}",
            "method": OFFERS[key].name,
            "origin": forecast.origin,
        }
        numbers = answer.table(key, view).round(_decimals(answer, view)).rename_axis("date")
        table = numbers.reset_index().assign(**about, doubts=" ".join(forecast.doubts))
        tables.append(table[[*about, "date", *numbers.columns, "doubts"]])
    return as_csv(pd.concat(tables))


def constructor(value: object) -> str:
    """`cl.SIR(beta=0.3)`: the call that makes a method or a scenario, less its defaults."""
    if isinstance(value, tuple) and value and dataclasses.is_dataclass(value[0]):
        return "[" + "".join(f"\n    {constructor(each)}," for each in value) + "\n]"
    if hasattr(value, "isoformat"):
        return repr(value.isoformat())
    if not dataclasses.is_dataclass(value):
        return pprint.pformat(value, width=1000)
    settings = []
    for field in dataclasses.fields(value):
        setting = getattr(value, field.name)
        if setting != field.default:
            settings.append(f"{field.name}={constructor(setting)}")
    return f"cl.{type(value).__name__}({', '.join(settings)})"


def _fitting(answer: Answer) -> list[str]:
    """The lines that go from `cases` to `fit`."""
    request = answer.request
    day = repr(str(answer.forecast.origin.date()))
    seen = f"seen = cases.between(None, {day})"
    method = constructor(request.bare(answer.key))
    if not is_pooled(request.bare(answer.key)):
        if request.calibrated:
            method = f"cl.Calibrated({method}, window={request.window})"
        else:
            seen += f".tail({request.window})"
    elif request.company and request.company.places:
        return [
            seen,
            f"places = {request.company.code}",
            "places = {",
            f"    name: each.between(None, {day})",
            "    for name, each in places.items()",
            f"    if len(each.daily[:{day}]) >= {FEWEST_DAYS}",
            "}",
            f"method = {method}",
            "fit = method.fit_all(places | {seen.name: seen})[seen.name]",
        ]
    return [seen, f"method = {method}", "fit = method.fit(seen)"]


def python_code(answer: Answer, view: View, loading: str) -> str:
    """`loading` is the expression that gives the Cases."""
    request = answer.request
    forecast = f"fit.forecast({request.days_ahead})"
    if view.kind == "weekly" or request.is_weekly:
        forecast += ".weekly()"
    if view.kind == "cumulative":
        forecast += ".cumulative()"
    lines = [
        "import covidlab as cl",
        "",
        f"cases = {loading}",
        *_fitting(answer),
        f"forecast = {forecast}",
        "table = forecast.quantiles([0.25, 0.75, 0.025, 0.975]).assign(forecast=forecast.point)",
    ]
    if view.per_head:
        lines.append("table = table * 100_000 / cases.population")
    lines.append(f"print(table.round({_decimals(answer, view)}).to_string())")
    lines += [f"print({f'Doubt: {doubt}'!r})" for doubt in answer.forecast.doubts]
    return "\n".join([*lines, ""])
