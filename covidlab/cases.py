"""Reported counts for one region: what every source returns and every method takes."""

import html
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from covidlab.errors import CovidLabError, Day, as_day, check_choice, check_number, check_optional
from covidlab.receipt import Receipt, fingerprint
from covidlab.text import WEEK as WEEK
from covidlab.text import count_text, day_text, listed, value_text, with_notes
from covidlab.triangle import checked_versions, latest_values, within


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """New counts for each day, with no day missing. Negative days (corrections) are kept."""

    daily: pd.Series
    name: str = "Unnamed region"
    population: float | None = None
    notes: tuple[str, ...] = ()
    metric: str = "cases"
    before: float = 0.0
    """The total up to the day before the first."""
    previous: float | None = None
    """The count on the day before the first, if it is known."""
    step: int = 1
    """7 where the counts were reported by the week, shared between days or left in lumps."""
    is_count: bool = True
    """False for a rate or a percentage. A week's is shared out too, and `weekly` gives it back."""
    incomplete_from: pd.Timestamp | None = None
    """The first of the last days, if their source marks them as not yet complete."""
    versions: pd.DataFrame | None = None
    """The counts as they were published: a row for each `date`, `as_of` and new or changed `value`.

    A week's count is dated by its last day. A value that was withdrawn is NaN.
    """
    code: str | None = None
    """The file's own code for the place, such as "06"."""
    receipt: Receipt | None = None
    """How `read` made these counts. It is dropped if they are cut, mended or otherwise changed."""
    ceiling: float | None = None
    """The most that a rate can be, such as 100 for a percentage. No forecast passes it."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "daily", _checked(self.daily).rename(self.name))
        self.daily.attrs["kind"] = "daily"  # so that a score can refuse to pair these with weeks
        object.__setattr__(self, "notes", tuple(self.notes))
        check_optional("population", self.population, 1)
        check_number("before", self.before)
        check_optional("ceiling", self.ceiling, 0)
        if self.is_count:  # which only the population limits
            object.__setattr__(self, "ceiling", None)
        check_choice("step", self.step, [1, WEEK])
        if self.incomplete_from is not None:
            day = as_day("incomplete_from", self.incomplete_from)
            object.__setattr__(self, "incomplete_from", day if day <= self.last else None)
        if self.versions is not None:
            object.__setattr__(self, "versions", checked_versions(self.versions))
        if is_reported_weekly(self.daily.to_numpy()):
            object.__setattr__(self, "step", WEEK)
        if self.receipt is not None:
            about = self.name, self.population, self.notes, self.metric, self.is_count
            if self.receipt.fingerprint != fingerprint(self.daily, self.before, *about):
                object.__setattr__(self, "receipt", None)

    @property
    def cumulative(self) -> pd.Series:
        """The running total, including any cases before the first day."""
        return self.before + self.daily.cumsum()

    @property
    def weekly(self) -> pd.Series:
        """Totals of whole 7-day blocks up to the last day, each dated by its own last day.

        A daily rate or percentage cannot be added up, so its week is the mean of its days.
        """
        days = self.daily.iloc[len(self) % WEEK :]
        totals = days.to_numpy().reshape(-1, WEEK).sum(axis=1)
        if not self.is_count and self.step != WEEK:
            totals = totals / WEEK
        weeks = pd.Series(totals, days.index[WEEK - 1 :: WEEK], name=self.name)
        weeks.attrs["kind"] = "weekly"
        return weeks

    @property
    def is_shared(self) -> bool:
        """Whether each day holds a seventh of its week's report, and so knows the days after it."""
        counts = self.daily.to_numpy()
        both_days_report = counts[1:] * counts[:-1] != 0
        return self.step == WEEK and bool(both_days_report.any())

    @property
    def first(self) -> pd.Timestamp:
        return self.daily.index[0]

    @property
    def last(self) -> pd.Timestamp:
        return self.daily.index[-1]

    def __len__(self) -> int:
        return len(self.daily)

    @property
    def _span(self) -> str:
        return f"{day_text(self.first)} to {day_text(self.last)}"

    def between(self, start: Day | None = None, end: Day | None = None) -> "Cases":
        """The days from `start` to `end`, both included. Either may be None.

        Weeks that were shared between their days end whole, or the last would tell of the future.
        For the same reason, versions that came out after the count for `end` are dropped. The
        counts themselves stay as revised; `as_of` gives them as they stood.
        """
        start = self.first if start is None else as_day("start", start)
        end = self.last if end is None else as_day("end", end)
        notes = list(self.notes)
        into_week = (end - self.last).days % WEEK
        if into_week and end < self.last and self.is_shared:
            end -= pd.Timedelta(days=into_week)
            notes.append(f"The counts are weekly, so they end with the week to {day_text(end)}.")
        if max(start, self.first) > min(end, self.last):
            raise CovidLabError(
                f"{self.name} has no days from {day_text(start)} to {day_text(end)}. "
                f"Choose a start and a later end within {self._span}."
            )
        if end > self.last:
            notes.append(
                f"The counts end on {day_text(self.last)}, before the {day_text(end)} asked for."
            )

        days_skipped = max((start - self.first).days, 0)
        days_to_end = (end - self.first).days + 1
        skipped = self.daily.to_numpy()[:days_skipped]
        versions = self.versions
        if versions is not None and (days_skipped or end < self.last):
            versions = within(versions, start, end if end < self.last else None)
        return replace(
            self,
            daily=self.daily.iloc[days_skipped:days_to_end],
            versions=versions,
            before=self.before + float(skipped.sum()),
            previous=float(skipped[-1]) if days_skipped else self.previous,
            notes=tuple(notes),
        )

    def as_of(self, day: Day) -> "Cases":
        """The counts as they stood on `day`, with the versions that had come out by then."""
        day = as_day("day", day)
        if self.versions is None or self.versions.empty:
            raise CovidLabError(
                f"{self.name} has no earlier versions. Read a file with a column as_of, or cut "
                "today's counts with between()."
            )
        versions = self.versions[self.versions["as_of"] <= day]
        values = latest_values(versions).loc[self.first : self.last]
        if values.empty:
            raise CovidLabError(
                f"Nothing for {self.name} stood published on {day_text(day)}. Its versions run "
                f"from {day_text(self.versions['as_of'].min())} to "
                f"{day_text(self.versions['as_of'].max())}. Choose a day among them."
            )
        daily, gaps = self._days_from(values)
        is_latest = len(versions) == len(self.versions)
        return replace(
            self,
            daily=daily,
            notes=(*self.notes, f"The counts are as they stood on {day_text(day)}.", *gaps),
            incomplete_from=self.incomplete_from if is_latest else None,
            versions=versions,
        )

    def _days_from(self, values: pd.Series) -> tuple[pd.Series, list[str]]:
        """A count for every day, from one version's values, and notes."""
        if self.step != WEEK or (self.daily.any() and not self.is_shared):
            return values.asfreq("D", fill_value=0.0), []
        # A report that a holiday moved goes to the nearest end of a week.
        days_ago = (self.last - pd.DatetimeIndex(values.index)).days.to_numpy()
        weeks_ago = np.round(days_ago / WEEK)
        weeks = values.groupby(self.last - pd.to_timedelta(WEEK * weeks_ago, "D")).sum()
        weeks = weeks.asfreq(f"{WEEK}D")
        missing = listed(map(day_text, weeks.index[weeks.isna()]), 4)
        notes = [f"Weeks with no count then were put between their neighbours: {missing}."]
        counts = np.repeat(weeks.interpolate().to_numpy() / WEEK, WEEK)
        daily = pd.Series(counts, pd.date_range(end=weeks.index[-1], periods=len(counts)))
        return daily.loc[self.first :], notes if missing else []

    def tail(self, days: int | None) -> "Cases":
        """The last `days` days: all of them if there are fewer, or if `days` is None."""
        check_optional("days", days, 1, whole=True)
        if days is None or days >= len(self):
            return self
        return self.between(self.daily.index[-days])

    def repaired(self) -> "Cases":
        """No negative days, and the same total.

        A negative day takes back cases counted earlier. Nobody says which, so every earlier day
        shrinks in proportion. What they cannot cover comes off later days, and last of all off the
        count before.
        """
        counts = self.daily.to_numpy(copy=True)
        if counts.min() >= 0:
            return self
        before = self.before
        notes = list(self.notes)
        for day in np.flatnonzero(counts < 0).tolist():
            date = day_text(self.daily.index[day])
            shown = count_text(counts[day], self.is_count)
            notes.append(f"{date}: {shown} set to 0; other days shrunk to match.")
            owed = -counts[day]
            counts[day] = 0
            owed -= _take_back(owed, counts[:day])
            owed -= _take_back(owed, counts[day + 1 :])
            before -= owed
        if before < min(self.before, 0) - 1e-6:
            raise CovidLabError(
                f"The counts for {self.name} add up to less than zero. Check them for a misprint."
            )
        daily = pd.Series(counts, self.daily.index)
        return replace(self, daily=daily, before=before, notes=tuple(notes))

    def evened(self, start: Day, end: Day) -> "Cases":
        """Share the cases from `start` to `end` equally between those days, for a late report."""
        start = self._own_day("start", start)
        end = self._own_day("end", end)
        if start > end:
            raise CovidLabError(f"start is {day_text(start)}. Choose one on or before the end.")
        daily = self.daily.copy()
        daily.loc[start:end] = daily.loc[start:end].mean()
        note = f"{day_text(start)} to {day_text(end)}: shared evenly, {daily[start]:,.1f} a day."
        return replace(self, daily=daily, notes=(*self.notes, note))

    def corrected(self, day: Day, count: float) -> "Cases":
        """Replace one day's count. Unlike the other mends, this changes the total."""
        day = self._own_day("day", day)
        check_number("count", count)
        daily = self.daily.copy()
        daily[daily.index == day] = count
        old, new = (count_text(value, self.is_count) for value in (self.daily[day], count))
        note = f"{day_text(day)}: {old} replaced by {new}."
        return replace(self, daily=daily, notes=(*self.notes, note))

    def _own_day(self, name: str, value: Day) -> pd.Timestamp:
        day = as_day(name, value)
        if not self.first <= day <= self.last:
            raise CovidLabError(f"{name} is {day_text(day)}. Choose a day from {self._span}.")
        return day

    def __repr__(self) -> str:
        if self.receipt is None:
            return with_notes(self._summary(), self.notes)
        return f"{self._summary()}\n{self.receipt}"

    def _repr_html_(self) -> str | None:
        """Without a receipt, a notebook shows the plain text."""
        if self.receipt is None:
            return None
        title, facts = map(html.escape, self._summary().rsplit("\n", 1))
        summary = f'<p class="tex2jax_ignore mathjax_ignore"><b>{title}</b><br>{facts}</p>'
        return summary + self.receipt.html()

    def _summary(self) -> str:
        is_weekly = self.step == WEEK and len(self) >= WEEK
        unit = "week" if is_weekly else "day"
        counts = self.weekly if is_weekly else self.daily
        worst_day = counts.index[int(counts.argmax())]
        people = f"{self.population:,.0f}" if self.population else "unknown"
        title = f"{self.name}: {self.metric} from {self._span} ({len(self):,} days)"
        if not self.is_count:
            return (
                f"{title}\nA rate, not a count: {value_text(counts.iloc[-1])} in the last {unit}; "
                f"highest {value_text(counts.max())} ({day_text(worst_day)})"
            )
        return (
            f"{title}\n"
            f"{self.cumulative.iloc[-1]:,.0f} in all; most in a {unit} {counts.max():,.0f} "
            f"({day_text(worst_day)}); population {people}"
        )


def _take_back(owed: float, counts: np.ndarray) -> float:
    """Shrink the positive `counts`, in place, by up to `owed` in all. Returns what was taken."""
    is_positive = counts > 0
    available = counts[is_positive].sum()
    taken = min(owed, available)
    if taken > 0:
        counts[is_positive] *= 1 - taken / available
    return taken


def running_weeks(days: pd.Series, like: Cases) -> pd.Series:
    """For each of these days, the week up to it: its total, or for a daily rate its mean."""
    totals = days.rolling(WEEK).sum()
    return totals if like.is_count or like.step == WEEK else totals / WEEK


def check_cases(who: str, given: object) -> None:
    """Refuse anything but Cases."""
    if not isinstance(given, Cases):
        raise CovidLabError(
            f"{who} was given a {type(given).__name__}. Give it Cases, from cl.load() or cl.read()."
        )


def check_places(who: str, given: object) -> None:
    """Refuse anything but Cases by name."""
    remedy = "Give it a dict of Cases by name, such as cl.read_all() makes."
    if not isinstance(given, Mapping):
        raise CovidLabError(f"{who} was given a {type(given).__name__}. {remedy}")
    if not given:
        raise CovidLabError(f"{who} was given no places. {remedy}")
    for name, cases in given.items():
        if not isinstance(cases, Cases):
            raise CovidLabError(f"{who} was given a {type(cases).__name__} for {name!r}. {remedy}")


def need_counts(who: str, cases: Cases, remedy: str = "Read a column of counts.") -> None:
    """Refuse a rate or a percentage."""
    if not cases.is_count:
        raise CovidLabError(
            f"{who} needs counts of people, and {cases.name} is a rate or a percentage. {remedy}"
        )


def is_reported_weekly(counts: np.ndarray) -> bool:
    """Whether daily counts come in lumps, as a rule a week apart, with zeros between."""
    if np.count_nonzero(counts) > len(counts) / 4:
        return False
    reports = np.flatnonzero(counts)
    if len(reports) < 3:
        return False
    gaps = np.diff(reports)
    is_past_chance = len(reports) >= 6 or np.median(counts[reports]) >= 10
    return bool(is_past_chance and np.median(gaps) == WEEK and gaps.min() > 3)


def _checked(daily: object) -> pd.Series:
    """A private float copy of a Series with one finite count for each consecutive day."""
    remedy = "cl.read() makes Cases from a file, and fills and sorts the days."
    index = getattr(daily, "index", None)
    if not isinstance(daily, pd.Series) or not isinstance(index, pd.DatetimeIndex) or daily.empty:
        raise CovidLabError(
            f"Daily counts must be a pandas Series with dates as its index. {remedy}"
        )

    dates = index.tz_localize(None).to_numpy().astype("datetime64[D]")
    days_apart = np.diff(dates).astype(int)
    if index.hasnans or (days_apart != 1).any():
        raise CovidLabError(f"The dates have gaps or repeats, or are out of order. {remedy}")

    numbers = pd.to_numeric(daily, errors="coerce")
    counts = numbers.to_numpy(dtype=float, na_value=np.nan, copy=True)
    bad_dates = dates[~np.isfinite(counts)]
    if len(bad_dates):
        raise CovidLabError(f"The count for {bad_dates[0]} is not a number. {remedy}")
    return pd.Series(counts, pd.date_range(dates[0], periods=len(dates), name="date", unit="ns"))
