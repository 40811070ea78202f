"""The charts of a forecast, its errors and a track record."""

import pandas as pd

from covidlab.briefing import words
from covidlab.briefing.answer import Answer, View
from covidlab.briefing.chart import Chart, Mark
from covidlab.briefing.offers import OFFERS
from covidlab.briefing.record import Record
from covidlab.cases import WEEK, Cases
from covidlab.colours import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from covidlab.methods.star import STARFit

RIVALS = (GREEN, PURPLE, BLACK, SKY, ORANGE)  # not the fit's colour or the forecast's
DASHES = ((8, 3, 2, 3), (2, 3), (12, 4), (5, 2, 1, 2, 1, 2))
FORECAST_DASHES = (6, 3)
TITLES = {"daily": "New {} a day", "weekly": "New {} a week", "cumulative": "Total {}"}


def rival_line(place: int, label: str, values: pd.Series) -> Mark:
    """Five colours and four patterns make twenty different lines."""
    return Mark("line", label, values, RIVALS[place % len(RIVALS)], DASHES[place % len(DASHES)])


def forecast_chart(answer: Answer, view: View) -> Chart:
    cases, origin = answer.request.cases, answer.forecast.origin
    table = answer.table(answer.key, view)
    last = table.index[-1]
    past = view.past or 3 * (last - origin).days
    counts = answer.counts(view).loc[origin - pd.Timedelta(days=past) : last]
    before, after = counts.loc[:origin], counts.loc[table.index[0] :]
    start = before.tail(0 if view.kind == "daily" else 1)  # totals carry on from the last one

    def joined(values: pd.Series) -> pd.Series:
        return pd.concat([start, values]) if len(start) else values

    marks = [
        Mark(
            "band", "95% range", joined(table["95% from"]), RED, (), 0.13, joined(table["95% to"])
        ),
        Mark(
            "band", "50% range", joined(table["50% from"]), RED, (), 0.24, joined(table["50% to"])
        ),
        *([] if view.kind == "daily" else [Mark("line", "", before, GREY, (), 0.5)]),
        Mark("dots", "reported", before, GREY),
        *_fitted(answer, view, counts.index[0] if len(counts) else origin),
        Mark("line", OFFERS[answer.key].name, joined(table["forecast"]), RED, FORECAST_DASHES),
        *_papers_band(answer, view),
    ]
    for place, key in enumerate(list(answer.forecasts)[1:]):
        label = OFFERS[key].name + (" (in doubt)" if answer.forecasts[key].doubts else "")
        marks.append(rival_line(place, label, joined(answer.shown(key, view).point)))
    if len(after):
        marks.append(Mark("rings", "what happened", after, BLACK))

    bottom, top = _limits(counts, table, view)
    first = min(counts.index[0], origin) if len(counts) else origin
    margin = (last - first) / 60
    title = f"{TITLES[view.kind].format(words.unit(cases, view))}: {cases.name}"
    headline = words.headline(answer, view)
    caption = f"{headline.text} {headline.detail}"
    return Chart(
        title, marks, first - margin, last + margin, bottom, top, view.log, origin, (), caption
    )


def _fitted(answer: Answer, view: View, first: pd.Timestamp) -> list[Mark]:
    if view.kind != "daily":
        return []
    line = answer.scale(view) * answer.fits[answer.key].fitted.loc[first:]
    return [Mark("line", "fitted", line, BLUE, (), 0.75)] if len(line) > 1 else []


def _papers_band(answer: Answer, view: View) -> list[Mark]:
    """STAR's paper has a formula for its daily band, apart from the simulated futures."""
    fit = answer.fits[answer.key]
    if not isinstance(fit, STARFit) or view.kind != "daily":
        return []
    band = answer.scale(view) * fit.paper_band(len(answer.forecast.point))
    label = "the paper's ± 1.96 σ √h"
    return [
        Mark("line", label, band["low"], GREY, (2, 3)),
        Mark("line", "", band["high"], GREY, (2, 3)),
    ]


def _limits(counts: pd.Series, table: pd.DataFrame, view: View) -> tuple[float, float]:
    """Room for the counts. A wild line or band may leave the chart, or it would flatten them."""
    values = pd.concat([counts, table["forecast"]])
    lowest, highest = values.min(), counts.max() if len(counts) else values.max()
    if view.kind == "cumulative" and not view.log:
        rise = max(highest - lowest, 1e-3 * highest, 1e-6)
        top = min(table["95% to"].max(), highest + 3 * rise)
        return max(lowest - 0.1 * rise, 0), max(top, highest) + 0.1 * rise
    line_top = (
        min(values.max(), (100 if view.log else 5) * highest) if highest > 0 else values.max()
    )
    top = max(line_top, min(table["95% to"].max(), (10 if view.log else 1.8) * line_top))
    top = 1.08 * top if top > 0 else 1.0
    if not view.log:
        return min(max(lowest, -0.2 * top), 0), top
    positive = pd.concat([values, table["50% from"]]).loc[lambda each: each > top / 1e6]
    return min(positive.min() / 1.3 if len(positive) else top / 10, top / 1.5), top


def error_chart(answer: Answer, view: View) -> Chart | None:
    """By what percentage each date's forecast was too high. None until some truth is known."""
    errors = answer.table(answer.key, view)["too high by, %"]
    if errors.isna().all():
        return None
    step = errors.index[0] - answer.forecast.origin
    reach = 1.15 * max(errors.abs().max(), 1e-3)
    return Chart(
        title="How much too high the forecast was, %",
        marks=[Mark("bars", "", errors.dropna(), SKY)],
        first=errors.index[0] - step / 2,
        last=errors.index[-1] + step / 2,
        bottom=min(1.15 * errors.min(), -0.1 * reach),
        top=max(1.15 * errors.max(), 0.1 * reach),
        origin=errors.index[0] - step,
        least_step=step.days,
    )


def record_chart(record: Record, key: str) -> Chart:
    """Each of one method's old forecasts, starting from the week on which it was made."""
    seen = record.request.seen
    rows = record.results[record.results["method"] == key].dropna(subset="point")
    first = record.results["origin"].min()
    weeks = seen.weekly.loc[first:]
    next_weeks = record.next_weeks(key).set_index("date")
    low, high = next_weeks["low95"], next_weeks["high95"]

    marks = [Mark("band", "95% range, a week ahead", low, RED, (), 0.13, high)]
    marks.append(Mark("line", "what happened", weeks, BLACK))
    for origin, old in rows.groupby("origin"):
        line = pd.concat([weeks.loc[[origin]], old.set_index("date")["point"]])
        marks.append(
            Mark("line", f"{OFFERS[key].name}, two weeks ahead", line, RED, FORECAST_DASHES)
        )
    missed = next_weeks.index[~next_weeks["held"]]
    marks.append(Mark("dots", "", weeks.drop(missed), BLACK))
    if len(missed):
        marks.append(Mark("rings", "outside the range", weeks[missed], BLACK))
    highest = max(weeks.max(), 1)
    top = 1.08 * max(highest, min(high.max() if len(high) else 0, 1.6 * highest))
    margin = (seen.last - first) / 60
    title = f"Old forecasts of weekly {seen.metric}, over what happened: {seen.name}"
    caption = f"Its 95% range held in {words.coverage(record, key)}."
    bottom = min(weeks.min(), 0)
    return Chart(title, marks, first - margin, seen.last + margin, bottom, top, caption=caption)


def counts_chart(cases: Cases) -> Chart:
    """All of a region's counts, as they were read."""
    is_weekly = cases.step == WEEK and len(cases) >= WEEK
    counts = cases.weekly if is_weekly else cases.daily
    title = f"{TITLES['weekly' if is_weekly else 'daily'].format(cases.metric)}: {cases.name}"
    margin = max((cases.last - cases.first) / 60, pd.Timedelta(hours=12))
    mark = Mark("dots" if len(counts) < 400 else "line", "", counts, GREY)
    top = 1.08 * max(counts.max(), 1)
    return Chart(
        title, [mark], cases.first - margin, cases.last + margin, min(counts.min(), 0), top
    )
