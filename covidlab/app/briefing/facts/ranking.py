"""A map's numbers for one day, as its colours, its table and its headline all give them."""

import pandas as pd

from covidlab.app.briefing import atlas
from covidlab.app.briefing.atlas import Atlas, Scale, Shading
from covidlab.app.briefing.words import DECIMALS, Headline, about
from covidlab.app.briefing.work import Work
from covidlab.text import significant

DOUBTED = "in doubt"
SILENT = "no report"
WHY_DOUBTED = {
    "recent": "for a correction larger than the count",
    "total": "for a correction larger than the count",
    "growth": "for late reports, a backlog or a correction",
    "forecast": "by the ensemble's own checks",
}


def shade(
    regions: Atlas, measure: str, per_head: bool, day: pd.Timestamp, counts: pd.Series, scale: Scale
) -> Work[Shading]:
    """`counts` is the day's row of `regions.counted`."""
    if measure == "forecast":
        totals, doubted = yield from regions.next_week(day)
        counts = regions.per_head(totals, per_head)
    elif measure == "growth":
        doubted = _flagged(counts.notna() & pd.Series(regions.uneven.loc[day]))
    else:
        doubted = _flagged(counts < 0)
    withheld = dict.fromkeys(doubted, DOUBTED)
    if measure != "total":  # which is still true of what was reported
        withheld |= dict.fromkeys(_flagged(pd.Series(regions.stopped.loc[day])), SILENT)

    values = counts.drop(list(withheld)).dropna().sort_values(ascending=False, kind="stable")
    # A region is coloured by the number that is printed, or 9.999 would be a "10" under "10+".
    if measure == "growth":
        shown = values.round() + 0  # adding zero turns -0 into 0
        texts = [f"{value:+,.0f}%" if value else "0%" for value in shown]
    else:
        figures = 2 if measure == "forecast" else 3
        shown = values.map(lambda value: significant(value, figures))
        shown = shown.round(DECIMALS if per_head else 0)
        texts = [about(value, figures, whole=not per_head) for value in shown]
    title = atlas.title_of(regions.metric, measure, per_head, day)
    all_texts = dict(zip(values.index, texts)) | withheld
    return Shading(regions, title, values, list(withheld), scale, shown, all_texts)


def _flagged(flags: pd.Series) -> list[str]:
    return list(flags.index[flags])


def headline(shading: Shading, measure: str) -> Headline:
    """The highest region, and an account of every region that has no number."""
    texts = list(shading.texts.values())
    lacking = {
        "No report for a week or more": texts.count(SILENT),
        f"In doubt, {WHY_DOUBTED[measure]}": texts.count(DOUBTED),
        "Left out, for too few counts or no known population": (
            len(shading.atlas.totals.columns) - len(texts)
        ),
    }
    details = [f"{why}: {regions:,}." for why, regions in lacking.items() if regions]
    detail = " ".join([f"{shading.title}.", *details])
    area = atlas.AREAS[shading.atlas.area]
    if shading.values.empty or not shading.values.any():
        return Headline(f"{area}: there is nothing to show for this day.", detail)
    top = shading.values.index[0]
    return Headline(f"{area}: highest in {top}, at {shading.texts[top]}.", detail)
