"""The landmarks of a wave, read off a model's curves."""

import numpy as np
import pandas as pd

from covidlab.cases import Cases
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
        texts = []
        for value in row:
            if value in numbers:
                value = known_digits(value, spread) if spread > 1 else significant(value, 3)
            texts.append("not in sight" if pd.isna(value) else value_text(value))
        return texts

    def __repr__(self) -> str:
        return repr(self.shown())

    def _repr_html_(self) -> str:
        return self.shown()._repr_html_()


def milestones(
    cases: Cases, past: np.ndarray, future: np.ndarray, in_doubt: bool = False
) -> Milestones:
    """Peak size and date, final size and end date, from expected new cases (days by curves).

    The end is the first day after the peak with under one new case. A landmark that the curves do
    not reach is None. With many curves there is a 95% interval around the median.
    """
    curves = np.vstack([past, future])
    peak = curves.max(axis=0)
    peak_day = curves.argmax(axis=0)
    # A top on the first day means that the real peak came earlier.
    has_peak = (peak_day > 0) & (peak_day < len(curves) - 1)
    has_ebbed = future[-1] < peak / 2
    quiet = (curves < 1) & (np.arange(len(curves))[:, None] >= peak_day)
    each = {
        "peak size": np.where(has_peak, peak, NEVER),
        "peak date": np.where(has_peak, peak_day, NEVER),
        "final size": np.where(has_ebbed, cases.cumulative.iloc[-1] + future.sum(axis=0), NEVER),
        "end date": np.where(quiet.any(axis=0), quiet.argmax(axis=0), NEVER),
    }

    def landmark(name: str, column: str) -> float | pd.Timestamp | None:
        value = float(np.quantile(each[name], LEVELS[column], method="nearest"))
        if value == NEVER:
            return None
        if name in ("peak date", "end date"):
            return cases.first + pd.Timedelta(days=value)
        return value

    columns = list(LEVELS) if curves.shape[1] > 1 else ["estimate"]
    rows = [[landmark(name, column) for column in columns] for name in each]
    table = Milestones(rows, list(each), columns, dtype=object)
    peak_was_seen = np.quantile(peak_day, 0.975) < len(past) - 7  # a week, to be sure of the fall
    table.are_known = bool(peak_was_seen) and _is_ebbing(cases) and not in_doubt
    return table


def _is_ebbing(cases: Cases) -> bool:
    """Whether the counts agree that the wave is past: below their top, and not climbing again."""
    weeks = np.convolve(cases.daily.to_numpy(), np.ones(7), "valid")
    fortnight_ago = weeks[-15:][0]
    noise = 3 * np.sqrt(abs(fortnight_ago)) + 3
    return bool(weeks[-1] < 0.9 * weeks.max() and weeks[-1] < fortnight_ago + noise)
