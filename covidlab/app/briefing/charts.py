"""The charts of a forecast, its errors and a track record."""

import pandas as pd

from covidlab.app.briefing import words
from covidlab.app.briefing.answer import TOO_HIGH, Answer, View
from covidlab.app.briefing.chart import Chart, Mark
from covidlab.app.briefing.method_menu import OFFERS
from covidlab.app.briefing.record import Record
from covidlab.cases import WEEK, Cases
from covidlab.html_parts import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from covidlab.methods.star.fit import STARFit

RIVALS = (GREEN, PURPLE, BLACK, SKY, ORANGE)  # not the fit's colour or the forecast's
DASHES = ((8, 3, 2, 3), (2, 3), (12, 4), (5, 2, 1, 2, 1, 2))
FORECAST_DASHES = (6, 3)
TITLES = {"daily": "New {} a day", "weekly": "New {} a week", "cumulative": "Total {}"}


def _title(cases: Cases, view: View) -> str:
    if cases.is_count:
        return f"{TITLES[view.kind].format(words.unit(cases, view))}: {cases.name}"
    step = "day" if view.kind == "daily" else "week"
    how = "each week's mean" if step == "week" and cases.step != WEEK else f"by the {step}"
    return f"{words.capital(cases.metric)}, {how}: {cases.name}"


def _incomplete(counts: pd.Series, cases: Cases) -> tuple[pd.Series, list[Mark]]:
    """The counts that are complete, and a mark for any that their source says are not."""
    if cases.incomplete_from is None or not (counts.index >= cases.incomplete_from).any():
        return counts, []
    is_open = counts.index >= cases.incomplete_from
    return counts[~is_open], [Mark("rings", "marked as incomplete", counts[is_open], ORANGE)]


def rival_line(place: int, label: str, values: pd.Series) -> Mark:
    """Five colours and four patterns make twenty different lines."""
    return Mark("line", label, values, RIVALS[place % len(RIVALS)], DASHES[place % len(DASHES)])


def _band(label: str, low: pd.Series, high: pd.Series, opacity: float) -> Mark:
    return Mark("band", label, low, RED, opacity=opacity, high=high)


def forecast_chart(answer: Answer, view: View) -> Chart:
    """The counts, the forecast with its bands, any rivals, and what then happened."""
    cases = answer.request.cases
    origin = answer.forecast.origin
    table = answer.table(answer.key, view)
    last = table.index[-1]
    days_before = view.past or 3 * (last - origin).days
    counts = answer.counts(view).loc[origin - pd.Timedelta(days=days_before) : last]

    first = min(counts.index[0], origin) if len(counts) else origin
    margin = (last - first) / 60
    bottom, top = _limits(counts, table, view)
    headline = words.headline(answer, view)
    return Chart(
        title=_title(cases, view),
        marks=_forecast_marks(answer, view, counts, table),
        first=first - margin,
        last=last + margin,
        bottom=bottom,
        top=top,
        log=view.log,
        origin=origin,
        caption=f"{headline.text} {headline.detail}",
    )


def _forecast_marks(
    answer: Answer, view: View, counts: pd.Series, table: pd.DataFrame
) -> list[Mark]:
    """From the back of the picture to the front."""
    origin = answer.forecast.origin
    complete, incomplete = _incomplete(counts, answer.request.cases)
    before = counts.loc[:origin]
    after = complete.loc[table.index[0] :]

    def joined(mark: Mark) -> Mark:
        """Totals carry on from the last one that was reported."""
        if view.kind == "daily" or before.empty:
            return mark
        values = pd.concat([before.tail(1), mark.values])
        high = None if mark.high is None else pd.concat([before.tail(1), mark.high])
        return mark._replace(values=values, high=high, is_joined=True)

    marks = [
        joined(_band("95% range", table["95% from"], table["95% to"], opacity=0.13)),
        joined(_band("50% range", table["50% from"], table["50% to"], opacity=0.24)),
    ]
    if view.kind != "daily":
        marks.append(Mark("line", "", before, GREY, opacity=0.5))
    marks.append(Mark("dots", "reported", complete.loc[:origin], GREY))
    marks += _fitted(answer, view, counts.index[0] if len(counts) else origin)
    line = table["forecast"]
    marks.append(joined(Mark("line", _label(answer, answer.key), line, RED, FORECAST_DASHES)))
    marks += _papers_band(answer, view)

    _, *rivals = answer.forecasts
    for place, key in enumerate(rivals):
        line = answer.shown(key, view).point
        marks.append(joined(rival_line(place, _label(answer, key), line)))
    if len(after):
        marks.append(Mark("rings", "what happened", after, BLACK))
    return marks + incomplete


def _label(answer: Answer, key: str) -> str:
    name = OFFERS[key].name
    return f"{name} (in doubt)" if answer.forecasts[key].doubts else name


def _fitted(answer: Answer, view: View, first: pd.Timestamp) -> list[Mark]:
    if view.kind != "daily":
        return []
    line = answer.scale(view) * answer.fits[answer.key].fitted.loc[first:]
    return [Mark("line", "fitted", line, BLUE, opacity=0.75)] if len(line) > 1 else []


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
    lowest = values.min()
    highest_count = counts.max() if len(counts) else values.max()
    band_top = table["95% to"].max()
    if view.kind == "cumulative" and not view.log:
        return _limits_of_totals(lowest, highest_count, band_top)
    top = _top(highest_count, values.max(), band_top, view.log)
    if view.log:
        return _log_bottom(pd.concat([values, table["50% from"]]), top), top
    deepest = max(lowest, -0.2 * top)  # a large correction may leave the chart too
    return min(deepest, 0), top


def _limits_of_totals(lowest: float, highest: float, band_top: float) -> tuple[float, float]:
    """They need not start from zero, which would hide their rise."""
    rise = max(highest - lowest, 1e-3 * highest, 1e-6)
    top = max(min(band_top, highest + 3 * rise), highest)
    return max(lowest - 0.1 * rise, 0), top + 0.1 * rise


def _top(highest_count: float, line_top: float, band_top: float, log: bool) -> float:
    """The line is followed only so far above the counts, and the band only so far above that."""
    line_reach = 100 if log else 5
    band_reach = 10 if log else 1.8
    if highest_count > 0:
        line_top = min(line_top, line_reach * highest_count)
    top = max(line_top, min(band_top, band_reach * line_top))
    return 1.08 * top if top > 0 else 1.0


def _log_bottom(values: pd.Series, top: float) -> float:
    positive = values[values > top / 1e6]
    if positive.empty:
        return top / 10
    return min(positive.min() / 1.3, top / 1.5)


def error_chart(answer: Answer, view: View) -> Chart | None:
    """By what percentage each date's forecast was too high. None until some truth is known."""
    errors = answer.table(answer.key, view)[TOO_HIGH]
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
    seen = record.request.complete
    first = record.results["origin"].min()
    weeks = seen.weekly.loc[first:]
    next_weeks = record.next_weeks(key).set_index("date")
    low, high = next_weeks["low95"], next_weeks["high95"]
    missed = next_weeks.index[~next_weeks["held"]]

    marks = [
        _band("95% range, a week ahead", low, high, opacity=0.13),
        Mark("line", "what happened", weeks, BLACK),
        *_old_forecasts(record, key, weeks),
        Mark("dots", "", weeks.drop(missed), BLACK),
    ]
    if len(missed):
        marks.append(Mark("rings", "outside the range", weeks[missed], BLACK))
    highest = _highest(weeks, seen)
    band_top = min(high.max(), 1.6 * highest) if len(high) else 0
    margin = (seen.last - first) / 60
    return Chart(
        title=f"Old forecasts of weekly {seen.metric}, over what happened: {seen.name}",
        marks=marks,
        first=first - margin,
        last=seen.last + margin,
        bottom=min(weeks.min(), 0),
        top=1.08 * max(highest, band_top),
        caption=f"Its 95% range held in {words.coverage(record, key)}.",
    )


def _highest(values: pd.Series, cases: Cases) -> float:
    """An axis of counts reaches at least one. A proportion's may stop far short of that."""
    return max(values.max(), 1) if cases.is_count or values.max() <= 0 else values.max()


def _old_forecasts(record: Record, key: str, weeks: pd.Series) -> list[Mark]:
    rows = record.results[record.results["method"] == key].dropna(subset="point")
    label = f"{OFFERS[key].name}, two weeks ahead"
    marks = []
    for origin, old in rows.groupby("origin"):
        start = weeks[weeks.index == origin]
        line = pd.concat([start, old.set_index("date")["point"]])
        marks.append(Mark("line", label, line, RED, FORECAST_DASHES, is_joined=True))
    return marks


def counts_chart(cases: Cases) -> Chart:
    """All of a region's counts, as they were read."""
    is_weekly = cases.step == WEEK and len(cases) >= WEEK
    counts = cases.weekly if is_weekly else cases.daily
    complete, incomplete = _incomplete(counts, cases)
    margin = max((cases.last - cases.first) / 60, pd.Timedelta(hours=12))
    return Chart(
        title=_title(cases, View("weekly" if is_weekly else "daily")),
        marks=[Mark("dots" if len(counts) < 400 else "line", "", complete, GREY), *incomplete],
        first=cases.first - margin,
        last=cases.last + margin,
        bottom=min(counts.min(), 0),
        top=1.08 * _highest(counts, cases),
    )
