"""Stepanenko (2021): SIR and Holt-Winters"""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from covidlab import SIR, Cases, HoltWinters, SeasonalNaive, backtest, league, load
from covidlab.cases import WEEK
from covidlab.reproduction.exhibits import (
    Exhibit,
    Note,
    Panels,
    Picture,
    Table,
    TableRows,
    only_tables,
)
from covidlab.reproduction.verdicts import in_each, near, numbers, whether
from covidlab.text import day_text
from covidlab.ui import plots

S, I, R = 315_672_690, 10_266_151, 3_851_465
TABLE_2_1 = {  # by R₀ and days infectious: the paper's five days
    (2, 15): [625_836, 658_220, 691_535, 725_708, 760_649],
    (2, 5): [1_877_508, 2_163_000, 2_468_621, 2_786_178, 3_103_278],
    (1.5, 15): [298_275, 303_794, 309_209, 314_504, 319_662],
    (1.5, 5): [894_824, 942_899, 987_611, 1_027_620, 1_061_474],
}
REPORTED = [109_130, 124_222, 150_486, 149_177, 165_871]  # that table's last row
WINDOW = 42
HER_METHOD = HoltWinters(0.67, 0.3, 0.3, WINDOW, "multiplicative", mend=False)
FIRST_DAYS = pd.to_datetime(["2020-07-24", "2020-11-03", "2021-01-29"])  # of her forecasts
ORIGINS = FIRST_DAYS - pd.Timedelta(days=1)
ALPHAS = {"Brown's α": 2 / (WINDOW + 1), "α = 0.67": 0.67}


def exhibits() -> Iterator[Exhibit]:
    us = load("US", source="archive")
    yield from _sir()
    yield from _holt_winters(us)
    yield from _her_forecasts(us)
    yield from _starting_level(us)


def tables() -> Iterator[tuple[str, TableRows]]:
    return only_tables(exhibits())


def _outbreak(R0: float, days_infectious: float, days: int) -> pd.DataFrame:
    model = SIR(R0 / days_infectious, 1 / days_infectious, solver="euler")
    return model.simulate(days, S + I + R, I, removed=R)


def _sir() -> Iterator[Exhibit]:
    rows = {}
    gaps: list[float] = []
    ratios: list[float] = []
    for (R0, days), printed in TABLE_2_1.items():
        outbreak = _outbreak(R0, days, 5)
        change = outbreak["I"].diff().iloc[1:]
        new_cases = outbreak["new"].iloc[1:]
        gap = (change / printed - 1).abs()
        gaps.extend(gap)
        ratios.extend(new_cases / REPORTED)
        rows[f"R₀ {R0}, {days} days"] = {
            "paper, day 1": printed[0],
            "our change in I": change.iloc[0],
            "worst gap in 5 days, %": 100 * gap.max(),
            "our new cases": new_cases.iloc[0],
        }
    yield Note(
        "Her Table 2.1 is the daily change in I, which she sets against reported new cases. "
        "The model's new cases are a different, larger number."
    )
    yield Table("Table 2.1", rows)
    close = [gap <= 0.001 for gap in gaps]
    yield in_each("Table 2.1, as the change in I", "20 entries", "each within 0.1%", close)

    first = rows["R₀ 2, 15 days"]
    claim = "Its first entry, as new cases"
    yield near(claim, [first["paper, day 1"]], [first["our new cases"]], 0.05)

    rule = "new cases at least 3 times the reported, for each entry"
    too_high = [ratio >= 3 for ratio in ratios]
    yield in_each("SIR is far too high", "3 times or more", rule, too_high)

    alt = "Two SIR outbreaks in the US: S falls, I rises and falls, and R rises."
    yield Picture("Figures 2.1 and 2.2: SIR from 7 November 2020", alt, _draw_outbreaks, 2)


def _draw_outbreaks(panels: Panels) -> None:
    for ax, (R0, days) in zip(panels, [(2, 5), (1.5, 15)]):
        plots.compartments(ax, _outbreak(R0, days, 20 * days))
        ax.set_title(f"R₀ = {R0}, infectious for {days} days")


def _holt_winters(us: Cases) -> Iterator[Exhibit]:
    methods = {"her settings": HER_METHOD, "seasonal naive": SeasonalNaive()}
    every_day = pd.date_range("2020-05-01", "2021-03-01")
    results = backtest(methods, us, every_day, WEEK, n_jobs=-1)
    scores = league(results, ["origin", "method"])["NRMSE"].unstack()
    rows = scores.loc[ORIGINS].set_axis(FIRST_DAYS).to_dict("index")
    rows["median, 1 May 2020 to 1 Mar 2021"] = scores.median().to_dict()
    rows["share under 0.15"] = (scores < 0.15).mean().to_dict()
    yield Table("US, NRMSE of the week from each date (paper: under 0.15 in some cases)", rows)
    hers = scores.loc[ORIGINS, "her settings"]
    rule = "at least one of her three weeks is under 0.15"
    paper = "under 0.15 in some cases"
    yield whether("Holt-Winters' NRMSE", paper, numbers(hers), rule, hers.min() < 0.15)


def _her_forecasts(us: Cases) -> Iterator[Exhibit]:
    for number, (origin, first_day) in enumerate(zip(ORIGINS, FIRST_DAYS), start=1):
        day = day_text(first_day)
        title = f"Figure 3.{number}: the US from {day}, with her settings"
        alt = f"Six weeks of US cases, the forecast from {day}, and each day's error in percent."
        yield Picture(title, alt, partial(_draw_forecast, us, origin), 2)


def _draw_forecast(us: Cases, origin: pd.Timestamp, panels: Panels) -> None:
    fit = HER_METHOD.fit(us.between(None, origin))
    forecast = plots.outlook(panels[0], fit, WEEK, us)
    plots.daily_errors(panels[1], forecast, us)


def smoothed(counts: pd.Series, alpha: float, start: float) -> pd.Series:
    """Simple smoothing from any starting level: the level after each day."""
    levels = [start]
    for count in counts.iloc[1:]:
        levels.append(alpha * count + (1 - alpha) * levels[-1])
    return pd.Series(levels, counts.index)


def _starts(counts: pd.Series) -> dict[str, float]:
    return {"first count": counts.iloc[0], "mean": counts.mean(), "given as 0": 0.0}


def _starting_level(us: Cases) -> Iterator[Exhibit]:
    yield Note(
        "Section 3.1 offers three starting levels for simple smoothing: the first count, the mean "
        "or an expert's guess. It gives no result to compare with. Our guess is 0, a bad one, to "
        "show how much of it is remembered. Brown's α is 2 / (days + 1)."
    )
    rows = {}
    for origin, day in zip(ORIGINS, FIRST_DAYS):
        counts = us.between(None, origin).tail(WINDOW).daily
        for label, alpha in ALPHAS.items():
            row: dict[str, float | str] = {}
            for name, start in _starts(counts).items():
                row[name] = smoothed(counts, alpha, start).iloc[-1]
            row["weight left on the start"] = f"{(1 - alpha) ** (WINDOW - 1):.0%}"
            row["reported"] = us.daily[day]
            rows[f"{day_text(day)}, {label}"] = row
    yield Table("One day's US forecast from 42 days, by the starting level", rows)
    alt = "Smoothed US cases from three starting levels. They merge far sooner at the larger α."
    seen = us.between(None, ORIGINS[1]).tail(WINDOW)
    yield Picture("How long the starting level lasts", alt, partial(_draw_starts, seen), 2)


def _draw_starts(seen: Cases, panels: Panels) -> None:
    for ax, (label, alpha) in zip(panels, ALPHAS.items()):
        plots.reported(ax, seen)
        for name, start in _starts(seen.daily).items():
            ax.plot(smoothed(seen.daily, alpha, start), label=name)
        ax.set_title(label)
