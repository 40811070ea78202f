"""The landmarks of a wave, read off a model's curves."""

import numpy as np
import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.text import known_digits, significant, value_text

NOT_KNOWN = "not known yet"
NEVER = np.inf
LEVELS = {"estimate": 0.5, "95% from": 0.025, "to": 0.975}


class Milestones(pd.DataFrame):
    """A table of landmarks that shows its numbers only where the counts support them.

    Before the peak has been seen, or when the fit is in doubt, they are what the model assumes.
    They can still be read with `.loc`, as a what-if.
    """

    _metadata = ["are_known"]
    are_known = True

    @property
    def _constructor(self) -> type:
        return Milestones

    def shown(self) -> pd.DataFrame:
        """As a reader should see them, with words where there is no number to trust."""
        texts = [self._texts(row) for row in self.to_numpy(dtype=object)]
        return pd.DataFrame(texts, self.index, self.columns)

    def _texts(self, row: np.ndarray) -> list[str]:
        if not self.are_known:
            return [NOT_KNOWN] * len(row)
        numbers = [value for value in row if isinstance(value, float) and np.isfinite(value)]
        spread = np.ptp(numbers) if len(numbers) > 1 else 0
        return [_text(value, spread) for value in row]

    def __repr__(self) -> str:
        return repr(self.shown())

    def _repr_html_(self) -> str:
        return self.shown()._repr_html_()  # type: ignore[operator]  # the stubs leave it out


def _text(value: float | pd.Timestamp | None, spread: float) -> str:
    """A landmark in words. A number keeps the digits that an interval this wide can fix."""
    if pd.isna(value):
        return "not in sight"
    if isinstance(value, float) and np.isfinite(value):
        value = known_digits(value, spread) if spread > 1 else significant(value, 3)
    return value_text(value)


def milestones(
    cases: Cases, past: np.ndarray, future: np.ndarray, in_doubt: bool = False
) -> Milestones:
    """Peak size and date, final size and end date, from expected new cases (days by curves).

    The end is the first day after the peak with under one new case. A landmark that the curves do
    not reach is None. With many curves there is a 95% interval around the median.
    """
    curves = np.vstack([past, future])
    peak_day = curves.argmax(axis=0)
    peak_size = curves.max(axis=0)
    # A top on the first day means that the real peak came earlier.
    has_peak = (peak_day > 0) & (peak_day < len(curves) - 1)

    final_size = cases.cumulative.iloc[-1] + future.sum(axis=0)
    has_ebbed = future[-1] < peak_size / 2

    is_past_peak = np.arange(len(curves))[:, None] >= peak_day
    is_quiet = is_past_peak & (curves < 1)
    end_day = is_quiet.argmax(axis=0)
    has_ended = is_quiet.any(axis=0)

    columns = list(LEVELS) if curves.shape[1] > 1 else ["estimate"]
    rows = {
        "peak size": _quantiles(peak_size, has_peak, columns),
        "peak date": _as_dates(_quantiles(peak_day, has_peak, columns), cases),
        "final size": _quantiles(final_size, has_ebbed, columns),
        "end date": _as_dates(_quantiles(end_day, has_ended, columns), cases),
    }
    table = Milestones(list(rows.values()), list(rows), columns, dtype=object)
    peak_was_seen = np.quantile(peak_day, 0.975) < len(past) - WEEK  # to be sure of the fall
    table.are_known = bool(peak_was_seen) and _is_ebbing(cases) and not in_doubt
    return table


def _quantiles(
    landmarks: np.ndarray, is_reached: np.ndarray, columns: list[str]
) -> list[float | None]:
    """One for each column. A curve that never reaches the landmark ranks above all the others."""
    levels = [LEVELS[column] for column in columns]
    quantiles = np.quantile(np.where(is_reached, landmarks, NEVER), levels, method="nearest")
    return [None if value == NEVER else value for value in quantiles.tolist()]


def _as_dates(days: list[float | None], cases: Cases) -> list[pd.Timestamp | None]:
    return [None if day is None else cases.first + pd.Timedelta(days=day) for day in days]


def _is_ebbing(cases: Cases) -> bool:
    """Whether the counts agree that the wave is past: below their top, and not climbing again."""
    weeks = np.convolve(cases.daily.to_numpy(), np.ones(WEEK), "valid")
    last_fortnight = weeks[-(2 * WEEK + 1) :]
    fortnight_ago = last_fortnight[0]
    # Chance moves a count of n by about √n. The last 3 is for weeks of almost nothing.
    noise = 3 * np.sqrt(abs(fortnight_ago)) + 3
    return bool(weeks[-1] < 0.9 * weeks.max() and weeks[-1] < fortnight_ago + noise)
