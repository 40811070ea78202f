"""From dated numbers, new or cumulative, weekly or gappy, to one count for every day."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, is_reported_weekly
from covidlab.errors import CovidLabError
from covidlab.sources.files.counts import spans
from covidlab.sources.files.counts.counting import Counted
from covidlab.sources.files.counts.habits import Habits
from covidlab.sources.files.counts.shapes import FEW, TRAILING, are_weekly, gaps
from covidlab.sources.files.counts.spans import DAY
from covidlab.sources.files.decisions import DOUBTFUL, PROOF, Decision, Evidence, Ledger
from covidlab.text import day_text, listed

FORTNIGHT = 2 * WEEK


class Days(NamedTuple):
    daily: pd.Series
    before: float
    step: int
    reports: pd.Series
    """How many days each of the file's numbers covers, by the last of them."""
    shift: pd.Timedelta
    """From a date in the file to that last day."""


def every_day(counted: Counted, habits: Habits, ledger: Ledger) -> Days:
    """Daily counts with no day missing. A week's count is shared evenly between its days."""
    kind, before = counted.kind, counted.before
    start, end = ledger.told.start, ledger.told.end
    values = _between(counted.values, None, end, ledger)
    if kind in TRAILING:
        ledger.note(f"Each number is a {kind}, so every seventh was used, back from the last.")
        values = values[(values.index[-1] - values.index).days % WEEK == 0]
        values = values * WEEK if kind == "7-day mean" else values
    resumed = None if start else spans.resumption(values, kind, counted.is_full, habits, ledger)
    recent = _between(values, start - (WEEK - 1) * DAY if start else resumed, None, ledger)
    period = WEEK if kind in TRAILING else _period(recent, habits, ledger)
    step, shift = WEEK if period in (WEEK, FORTNIGHT) else 1, 0 * DAY
    covers = _days_covered(recent, counted, ledger) if step == WEEK else 1
    if step == WEEK:
        if _starts_its_week(habits.dated.week_evidence, ledger):
            shift = (covers - 1) * DAY
        often = "weekly" if covers == WEEK else "fortnightly"
        ledger.note(f"The counts are {often}. Each was shared evenly between its days.")
        values = _on_one_weekday(values, recent, kind, ledger).shift(shift.days, "D")
        values = _between(values, None, end, ledger)
    if resumed:
        after = values.index[values.index >= resumed + shift - 3 * DAY][0]
        start = _after_gap(values.index, after, step, kind, ledger)

    if kind == "cumulative":
        totals = _across_seasons(values, ledger) if step == WEEK else values
        skipped = 0
        if before is None:
            before = 0.0 if resumed else spans.first_total(totals, step, ledger)
            skipped = int(before != 0 and len(totals) > 1)  # such a total is no day's own count
        new = totals.diff().fillna(totals.iloc[0] - before)[skipped:]
        reports = pd.Series(np.append(step, gaps(totals.index))[skipped:], new.index)
        if missing := _missing(values[start:], step):
            ledger.note(f"{missing} a share of the next rise in the total.")
    elif period == "month":
        new = values.groupby(pd.DatetimeIndex(values.index) + pd.offsets.MonthEnd(0)).sum()
        reports = new.index.to_series().dt.days_in_month
    else:
        new = _with_gaps_filled(values, covers, start, counted, habits, ledger)
        reports = pd.Series(covers, new.index)

    daily = _shared(new, reports.to_numpy())
    before = (before or 0.0) + (daily[daily.index < start].sum() if start else 0)
    days = Days(_between(daily, start, None, ledger), before, step, reports, shift)
    if step == 1 and ledger.told.step in (None, WEEK):
        days = _without_weekly_lumps(days, ledger)
    file_goes_on = counted.values.index[-1] < habits.dated.last and ledger.told.as_of is None
    # A series that goes on after `end` has no zeros before it, unless its silence means none.
    was_cut = end and counted.values.index[-1] > end
    if was_cut and kind != "cumulative":
        was_cut = not (counted.is_full or spans.is_quiet(new, habits))
    if counted.is_count and (file_goes_on or end) and not was_cut:
        last = spans.last_day(new, step, shift, habits, ledger)
        silent = (last - days.daily.index[-1]).days if last > new.index[-1] else 0
        length = len(days.daily) + silent - silent % days.step
        dates = pd.date_range(days.daily.index[0], periods=length)
        days = days._replace(daily=days.daily.reindex(dates, fill_value=0.0))
    return days


def _between(values: pd.Series, first: Any, last: Any, ledger: Ledger) -> pd.Series:
    """Either day may be None. Only the user's start or end can leave nothing."""
    if len(left := values.loc[first:last] if first or last else values):
        return left
    given = [f"{x}={day_text(day)}" for x in ("start", "end") if (day := getattr(ledger.told, x))]
    raise CovidLabError(f"No counts are left by {' and '.join(given)}. Choose a wider span.")


def _period(values: pd.Series, habits: Habits, ledger: Ledger) -> int | str:
    """The days that each row covers. A few dates with cases say less than the whole file does."""
    dates = habits.dates if len(values) < FEW and spans.is_quiet(values, habits) else values.index
    days = gaps(dates)
    if ledger.told.step is not None:
        has_lumps = ledger.told.step == WEEK and len(days) and np.median(days) < 4
        return 1 if has_lumps else ledger.told.step
    if len(days) > 1 and days.min() >= 28:
        sentence = "These look like monthly counts, which forecast poorly. Share them between days?"
        return ledger.decide(Decision("step", sentence, ["month", 1]))
    is_numbered = habits.dated.week_evidence is None
    return WEEK if are_weekly(dates) or (is_numbered and not len(days)) else 1


def _days_covered(values: pd.Series, counted: Counted, ledger: Ledger) -> int:
    """By each new count, where dates are whole weeks apart."""
    days = gaps(values.index)
    are_new = counted.kind == "daily" and counted.is_count
    is_regular = len(days) > 0 and (days == FORTNIGHT).all()
    if ledger.told.step == FORTNIGHT and not (are_new and is_regular):
        raise CovidLabError("step=14 is for new counts that are all 14 days apart. Leave it out.")
    if not (are_new and is_regular and (len(days) > 3 or ledger.told.step)):
        return WEEK
    note = "The dates are 14 days apart. If each count is of one week only, pass step=7."
    question = "The dates are 14 days apart. How many days does each count cover?"
    evidence = [Evidence(FORTNIGHT, note, DOUBTFUL)]
    return ledger.decide(Decision("step", question, [FORTNIGHT, WEEK], evidence))


def _starts_its_week(evidence: list[Evidence] | None, ledger: Ledger) -> bool:
    if not evidence:
        return False
    sides = list(dict.fromkeys([evidence[0].choice, "end", "start"]))
    question = "The counts are weekly. Does each date start its week, or end it?"
    return ledger.decide(Decision("week_dates", question, sides, evidence)) == "start"


def _after_gap(
    dates: pd.Index, after: pd.Timestamp, step: int, kind: str, ledger: Ledger
) -> pd.Timestamp:
    earlier = dates[dates < after]
    sentence = f"There are no counts between {day_text(earlier[-1])} and {day_text(after)}."
    taken = f"They start after that gap; start= would keep the {len(earlier):,} earlier."
    first = after + DAY if kind == "cumulative" else after - (step - 1) * DAY
    return spans.decide_day("start", sentence, [first, dates[0] - (step - 1) * DAY], ledger, taken)


def _missing(values: pd.Series, step: int) -> str:
    """How a note about them begins, if any days or weeks have no value."""
    number = (gaps(values.index) - step).sum() // step
    unit = "week" if step == WEEK else "day"
    return f"Each missing {unit} ({number:,} in all) was given" if number else ""


def _with_gaps_filled(
    new: pd.Series, step: int, start: Any, counted: Counted, habits: Habits, ledger: Ledger
) -> pd.Series:
    """A date with no count had no cases, or else no report. Only in the first case is it 0."""
    has_gaps = (gaps(new.index) > step).any()
    every = new.asfreq(f"{step}D") if has_gaps else new
    if not has_gaps or not every[start:].hasnans:
        return new
    line = spans.across_gaps(every, WEEK // step, counted.is_count)[start:].dropna()
    means_none = counted.is_full or (counted.is_count and spans.omits_zeros(new, habits))
    # A file that writes its zeros would have written these. In any other, 0 must be unlikely.
    is_unknown = not counted.is_count or (new == 0).any() or (line - 1).sum() >= 5
    adds_up = counted.before is not None  # to the total beside it, which leaves no room for more
    is_filled = line.any() and is_unknown and not (means_none or adds_up)
    choices = ["line", "zero"] if is_filled else ["zero", "line"]
    question = "Some dates have no count. Were there no cases, or is the number unknown?"
    taken = ledger.decide(Decision("missing", question, choices, [Evidence(choices[0])]))
    if taken == "line" and len(line):
        every = every.fillna(line)
        added = f", which adds {line.sum():,.0f}" * counted.is_count
        days = listed(map(day_text, line.index[:: WEEK // step]), 3)
        note = f"Weeks with no count were put between their neighbours{added}: {days}."
        ledger.warn(f"{note} If they had no cases, pass missing='zero'.")
    if missing := _missing(every.dropna()[start:], step):
        note = f"{missing} a count of 0, the last on {day_text(every.index[every.isna()][-1])}."
        ledger.note(note, is_unusual=not means_none)
    return every.dropna()


def _on_one_weekday(values: pd.Series, recent: pd.Series, kind: str, ledger: Ledger) -> pd.Series:
    """Weekly reports, with any that came a day or two early or late moved to the usual day."""
    usual = np.bincount(pd.DatetimeIndex(recent.index).day_of_week).argmax()
    weekdays = pd.DatetimeIndex(values.index).day_of_week.to_numpy()
    shifts = (usual - weekdays + 3) % WEEK - 3  # the shorter way round: from -3 to 3 days
    if not shifts.any():
        return values
    moved = values.groupby(values.index + pd.to_timedelta(shifts, "D"))
    ledger.note(f"{np.count_nonzero(shifts)} weekly reports were moved to the usual weekday.")
    return moved.last() if kind == "cumulative" else moved.sum()


def _across_seasons(totals: pd.Series, ledger: Ledger) -> pd.Series:
    """Weekly totals often start again from nothing with each season or year."""
    earlier = totals.shift()
    stays_low = ~(totals.shift(-1) >= earlier)  # a single bad report is put right by the next
    restarts = (earlier >= 50) & (totals < earlier / 4) & stays_low
    for day in totals.index[restarts]:
        ledger.warn(f"The total was taken to start again on {day_text(day)}.")
    return totals + earlier.where(restarts, 0).cumsum()


def _shared(new: pd.Series, lengths: np.ndarray) -> pd.Series:
    """Each value, spread over the days that end on its date."""
    lengths = lengths.astype(int)  # in a browser, NumPy will not repeat by pandas' 64-bit integers
    lasts = np.cumsum(np.append(lengths[0] - 1, gaps(new.index)))
    values = new.to_numpy()
    shares = np.round(values / lengths * 2**20) / 2**20  # binary fractions keep the totals exact
    days_back = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    daily = np.zeros(lasts[-1] + 1)
    daily[np.repeat(lasts, lengths) - days_back] = np.repeat(shares, lengths)
    daily[lasts] = values - shares * (lengths - 1)
    return pd.Series(daily, pd.date_range(end=new.index[-1], periods=len(daily)))


def _without_weekly_lumps(days: Days, ledger: Ledger) -> Days:
    """Some files have a row for every day, yet put each week's cases on one of them."""
    counts = days.daily.to_numpy()
    reports = np.flatnonzero(counts)
    has_one_weekday = len(reports) >= 6 and not (np.diff(reports) % WEEK).any()
    if not (has_one_weekday or is_reported_weekly(counts) or (ledger.told.step and len(reports))):
        if is_reported_weekly(counts[-6 * WEEK :]):
            last = day_text(days.daily.index[reports[-1]])
            ledger.warn(f"Reports have lately been weekly. The last came on {last}.")
        return days
    evidence = [Evidence(WEEK, "", PROOF if has_one_weekday else DOUBTFUL)]
    ledger.decide(Decision("step", "Does each count cover seven days, or one?", [7, 1], evidence))
    lumps = days.daily.iloc[reports]
    lumps = _on_one_weekday(lumps, lumps, "daily", ledger)
    ledger.warn(
        f"The counts are weekly, reported on {lumps.index[0]:%A}s. Each was shared between "
        "7 days, and they end on the last report."
    )
    shift = (WEEK - 1 if ledger.told.week_dates == "start" else 0) * DAY
    covered = pd.Series(WEEK, pd.DatetimeIndex(lumps.index) + shift)
    shared = _shared(lumps.set_axis(covered.index), covered.to_numpy())
    dates = pd.date_range(min(days.daily.index[0], shared.index[0]), shared.index[-1])
    return Days(shared.reindex(dates, fill_value=0.0), days.before, WEEK, covered, shift)
