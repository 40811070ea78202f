"""Where a series starts and ends: old gaps, a first total, and a region that has gone quiet."""

from itertools import pairwise

import numpy as np
import pandas as pd

from covidlab.cases import WEEK
from covidlab.sources.files.counts.habits import Habits
from covidlab.sources.files.counts.shapes import FEW, are_weekly, gaps
from covidlab.sources.files.decisions import DOUBTFUL, LIKELY, Decision, Evidence, Ledger
from covidlab.text import day_text

DAY = pd.Timedelta(days=1)
YEAR = 366  # days
BUSY = 20  # cases in a report, after which none at all would be a surprise


def omits_zeros(new: pd.Series, habits: Habits) -> bool:
    """Whether only dates with cases have a number, so that silence means none."""
    if (new == 0).any() or (new.min() > 2 and new.tail(5).median() > BUSY):
        return False
    has_holes = np.sum(gaps(new.index) > (WEEK if are_weekly(new.index) else 1)) >= len(new) / 10
    if has_holes and len(new) >= FEW:
        return True
    is_rare = len(new) < min(FEW, len(habits.dates) / 4)
    return not habits.has_zeros and (habits.has_holes or is_rare)


def is_quiet(new: pd.Series, habits: Habits) -> bool:
    """Whether silence means none, and the last counts are small enough to be followed by none."""
    return new.tail(5).median() <= BUSY and omits_zeros(new, habits)


def across_gaps(every: pd.Series, week: int, is_count: bool) -> pd.Series:
    """For each gap of a week or more, the line from the week before it to the week after.

    `every` has NaN for a missing value, and `week` values to a week. So has the result, for a
    shorter gap or one that the next report makes up for: those cases were only reported late.
    """
    values, line = every.fillna(0).to_numpy(), np.full(len(every), np.nan)
    for last, resumed in pairwise(np.flatnonzero(every.notna())):
        length = resumed - last - 1
        if length < week:
            continue
        before, after = values[: last + 1][-week:].mean(), values[resumed:][:week].mean()
        later = values[resumed + 1 :][:week]
        usual = max(before, later.mean() if later.any() else 0)
        if not (is_count and values[resumed] > usual * (1 + 0.75 * length)):
            line[last + 1 : resumed] = np.linspace(before, after, length + 2)[1:-1]
    return pd.Series(line, every.index)


def resumption(
    values: pd.Series, kind: str, is_full: bool, habits: Habits, ledger: Ledger
) -> pd.Timestamp | None:
    """The first date after the last gap that is too long to fill."""
    dates = values.index
    lengths = gaps(dates)
    long_gaps = np.flatnonzero(lengths > 8 * WEEK)
    new = values.diff().dropna() if kind == "cumulative" else values
    means_none = len(long_gaps) and (is_full or is_quiet(new, habits))
    for i in long_gaps[::-1]:
        last, resumed = dates[i], dates[i + 1]
        inside = slice(last + 2 * WEEK * DAY, resumed - 2 * WEEK * DAY)
        if means_none and (lengths[i] <= YEAR or habits.dates.to_series()[inside].size):
            continue
        if lengths[i] > YEAR:
            _ask_about_strays(dates, i, ledger)
            return resumed
        level = min(values.iloc[: i + 1].tail(4).median(), values.iloc[i + 1 :].head(4).median())
        would_show = level >= (1 if lengths[i] > YEAR / 2 else 10) and kind != "cumulative"
        if would_show and len(dates) - i > FEW and lengths[i] > 4 * np.median(lengths):
            return resumed
    return None


def _ask_about_strays(dates: pd.Index, i: int, ledger: Ledger) -> None:
    """A lone date that is far from the rest, at the end or with a hole to fit, may be mistyped."""
    jump = f"from {day_text(dates[i])} to {day_text(dates[i + 1])}"
    sentence = f"The dates jump {jump}, perhaps by a mistyped year."
    if len(dates) - i <= 3 < i + 2:
        decide_day("end", sentence, [dates[i], dates[-1]], ledger)
    holes = pd.date_range(dates[i + 1], dates[-1]).difference(list(dates)).strftime("%d %m")
    if i == 0 and np.median(gaps(dates[1:]).tolist() or 0) == 1 and f"{dates[0]:%d %m}" in holes:
        decide_day("start", sentence, [dates[1], dates[0]], ledger)


def decide_day(
    argument: str, sentence: str, days: list, ledger: Ledger, taken: str = "", how: str = DOUBTFUL
) -> pd.Timestamp:
    """The start or the end. It is asked for, unless a note says why the first day is `taken`."""
    choices = list(dict.fromkeys(day.date().isoformat() for day in days))
    question = f"{sentence} Where should the counts {argument}?"
    evidence = [Evidence(choices[0], f"{sentence} {taken}", how)] if taken else []
    return pd.Timestamp(ledger.decide(Decision(argument, question, choices, evidence)))


def first_total(totals: pd.Series, step: int, ledger: Ledger) -> float:
    """The cases before the series. A first total is those, or else the outbreak's first report."""
    first, date = float(totals.iloc[0]), totals.index[0]
    if first == 0:
        return 0.0
    sentence = f"The total was already {first:,.0f} on {day_text(date)}."
    days = [date + DAY, date - (step - 1) * DAY]
    is_small = len(totals) == 1 or first <= np.diff(totals.to_numpy()[:8]).max()
    taken = "That was taken as new." if is_small else "The new counts start on the next day."
    start = decide_day("start", sentence, days[::-1] if is_small else days, ledger, taken, LIKELY)
    if start == days[1] and not is_small:
        ledger.warn(f"{sentence} Since the counts start there, all of it was taken as new.")
    return 0.0 if is_small or start == days[1] else first


def last_day(
    new: pd.Series, step: int, shift: pd.Timedelta, habits: Habits, ledger: Ledger
) -> pd.Timestamp:
    """A quiet region runs on with zeros to the end of its file. One that stopped reporting ends."""
    own, end = new.index[-1], ledger.told.end
    if end is not None and end < own + step * DAY:
        return own
    files = max(habits.dates[-1] + shift, own)
    if end is not None:
        last = end if end <= files or is_quiet(new, habits) else files
        ledger.warn(f"After {day_text(own)} there is no count, so 0 was taken." * (last > own))
        return last
    sentence = f"The last count is for {day_text(own)}, and the file goes on to {day_text(files)}."
    if is_quiet(new, habits):
        days, taken = [files, own], "It lists only dates with cases, so the rest were taken as 0."
    else:
        days, taken = [own, files], "If there were no cases since, pass end=."
    return decide_day("end", sentence, days, ledger, taken) if files >= own + step * DAY else own
