"""A hub's calendar: which round some counts lead to, and which weeks it asks for."""

import pandas as pd

from covidlab.cases import WEEK, Cases
from covidlab.errors import CovidLabError, Question
from covidlab.evaluation.hub.rules import Round
from covidlab.text import day_text, listed

MOST_BEHIND = 3  # weeks. Older counts than this say too little about a round


def week_end(day: pd.Timestamp, round_: Round) -> pd.Timestamp:
    """The end of the hub's last whole week, up to and including `day`."""
    return day - pd.Timedelta(days=(day - round_.reference).days % WEEK)


def weeks_behind(last: pd.Timestamp, round_: Round) -> int:
    """How many whole weeks end between the counts' `last` day and the round's deadline."""
    return (week_end(round_.last_seen, round_) - week_end(last, round_)).days // WEEK


def weeks_text(weeks: int) -> str:
    return "1 week" if weeks == 1 else f"{weeks:,} weeks"


def round_after(last: pd.Timestamp, rounds: list[Round]) -> Round:
    """The round for which counts up to `last` are the newest that there could be."""
    later = [each for each in rounds if weeks_behind(last, each) >= 0]
    if later and weeks_behind(last, later[0]) == 0:
        return later[0]
    sentence = f"The counts end on {day_text(last)}, and the hub has no round in the week after."
    if not later:
        sentence += f" Its last is {rounds[-1].name}, so get its newest tasks.json, or go back."
    earlier = [each for each in rounds if each not in later]
    nearest = earlier[-1:] + [each for each in later[:1] if weeks_behind(last, each) <= MOST_BEHIND]
    if later:
        sentence += f" Its next is {later[0].name}, which needs newer counts."
    if not nearest:
        raise CovidLabError(sentence)
    raise Question(sentence, "reference_date", [str(each.reference.date()) for each in nearest])


def round_on(day: pd.Timestamp, rounds: list[Round]) -> Round:
    """The round with this reference date."""
    by_nearness = sorted(rounds, key=lambda each: abs(each.reference - day))
    if by_nearness[0].reference == day:
        return by_nearness[0]
    nearest = sorted(str(each.reference.date()) for each in by_nearness[:2])
    sentence = f"The hub has no round with the reference date {day_text(day)}."
    raise Question(sentence, "reference_date", nearest)


def about_the_deadline(round_: Round, rounds: list[Round], today: pd.Timestamp) -> list[str]:
    """A doubt, if the round is over."""
    if today <= (round_.due or round_.reference):
        return []
    if round_.due is None:
        return [f"The round of {day_text(round_.reference)} may be over. Check the counts' age."]
    coming = [each for each in rounds if each.due and each.due >= today]
    if coming and coming[0].due:
        after = f"The next is {coming[0].name}, due on {day_text(coming[0].due)}; get newer counts"
        is_near = weeks_behind(round_.last_seen, coming[0]) <= MOST_BEHIND
        after += f", or pass reference_date='{coming[0].reference.date()}'." if is_near else "."
    else:
        after = "This tasks.json lists no round that is still to come."
    return [f"This round closed on {day_text(round_.due)}, so the file is only practice. {after}"]


def check_weeks(cases: Cases, round_: Round) -> None:
    """Refuse weeks that are not the hub's. Moving them by a few days would be a guess."""
    if cases.is_shared and week_end(cases.last, round_) != cases.last:
        raise CovidLabError(
            f"The weeks of {cases.name} end on a {cases.last:%A}, and the hub's on a "
            f"{round_.reference:%A}. Use the hub's own counts, or say if these are dated by the "
            "start of the week."
        )


def horizons_of(round_: Round) -> tuple[pd.Series, list[str]]:
    """The last day of each week to forecast, by horizon, and notes on any that are left out."""
    task = round_.task
    allowed = task.columns["horizon"]
    ends = {h: round_.reference + pd.Timedelta(days=WEEK * h) for h in sorted(allowed.every)}
    reported = [h for h in ends if ends[h] <= round_.last_seen and h not in allowed.required]
    unlisted = []
    if task.end_column and task.columns[task.end_column].every:
        dates = task.columns[task.end_column].every
        unlisted = [h for h in ends if str(ends[h].date()) not in dates and h not in reported]
    chosen = {h: end for h, end in ends.items() if h not in reported + unlisted}
    if not chosen or set(unlisted) & set(allowed.required):
        raise CovidLabError(
            f"The hub's dates for {round_.name} are not whole weeks ahead of it, so its "
            "tasks.json does not say which week each horizon means. Use hubverse_csv(), and "
            "label the rows by the hub's instructions."
        )
    why = {"already reported, and optional": reported, "past the hub's last date": unlisted}
    notes = [
        f"Horizon {listed(map(str, horizons))} is left out: it is {reason}."
        for reason, horizons in why.items()
        if horizons
    ]
    return pd.Series(chosen), notes
